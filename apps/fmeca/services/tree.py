"""Changes to a review's subsystems, elements and modes. Codes are assigned here, and nobody types one."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.writing import writes_to
from apps.fmeca.access import facilitate
from apps.fmeca.models import MAX_MODES, Mode, Node, Review
from apps.fmeca.outline import MODE_TEXTS, NODE_FIELDS
from apps.fmeca.rewording import PARTS
from apps.fmeca.services.rewording import note_rewording
from damrisk.fmeca import SCALES

NODE_ADDED = action("fmeca.node_added", _("Subsystem or element added"))
NODE_CHANGED = action("fmeca.node_changed", _("Subsystem or element changed"))
NODE_DELETED = action("fmeca.node_deleted", _("Subsystem or element deleted"))
SCREENED_OUT = action("fmeca.screened_out", _("Element screened out"))
BROUGHT_BACK = action("fmeca.brought_back", _("Element brought back"))
MODE_ADDED = action("fmeca.mode_added", _("Failure mode added"))
MODE_CHANGED = action("fmeca.mode_changed", _("Failure mode changed"))
MODE_DELETED = action("fmeca.mode_deleted", _("Failure mode deleted"))


@writes_to("review")
def add_node(*, actor: User, review: Review, parent: Node | None = None, name: str, module: str = "") -> Node:
    """A subsystem; under one, a second-level subsystem; under that, an element."""
    review = facilitate(actor, review)
    if parent is not None and (parent.current().review_id != review.pk or parent.is_element):
        raise ValidationError({"parent": _("Choose a subsystem of this review.")})
    code = _next_code(parent.code if parent else "", review.nodes.values_list("code", flat=True))
    node = Node(review=review, code=code, name=name.strip(), module=module.strip())
    _check_node(node, {"name": node.name, "module": node.module})
    node.clean_fields()
    node.save()
    log.record(actor=actor, action=NODE_ADDED, subject=node, after=_filled(node, NODE_FIELDS))
    return node


@writes_to("node.review")
def update_node(
    *, actor: User, node: Node, version: int, values: Mapping[str, str], keep_scores: bool | None = None
) -> Node:
    """`keep_scores` says whether the scores of the modes under it still apply after a change of name."""
    review = facilitate(actor, node.review)
    node, values = node.current(version), _stripped(only(values, NODE_FIELDS))
    _check_node(node, values)
    if (name := values.get("name", node.name)) != node.name:
        under = review.modes.filter(code__startswith=node.code)
        note_rewording(actor, review, under, {node.code: (node.name, name)}, keep_scores)
    return _change_node(actor, NODE_CHANGED, node, values)


@writes_to("element.review")
def screen_out(*, actor: User, element: Node, version: int, reason: str) -> Node:
    """Its modes stay on the record, but are neither scored nor ranked."""
    facilitate(actor, element.review)
    element = element.current(version)
    if not element.is_element:
        raise ValidationError(_("Only an element can be screened out."))
    if not reason.strip():
        raise ValidationError({"reason": _("Say why this element need not be analysed.")})
    return _change_node(actor, SCREENED_OUT, element, {"screened_out_because": reason.strip()})


@writes_to("element.review")
def bring_back(*, actor: User, element: Node, version: int) -> Node:
    facilitate(actor, element.review)
    return _change_node(actor, BROUGHT_BACK, element.current(version), {"screened_out_because": ""})


@writes_to("node.review")
def delete_node(*, actor: User, node: Node, version: int) -> None:
    """With everything under it."""
    review = facilitate(actor, node.review)
    node = node.current(version)
    _delete_modes(actor, review.modes.filter(code__startswith=node.code))
    nodes = review.nodes.filter(code__startswith=node.code)
    fields = (*NODE_FIELDS, "screened_out_because")
    log.record_many(actor=actor, entries=[log.Entry(NODE_DELETED, one, _filled(one, fields)) for one in nodes])
    nodes.delete()


@writes_to("element.review")
def add_mode(
    *, actor: User, element: Node, name: str, function: str = "", triggers: Iterable[Mode] = (), **texts: str
) -> Mode:
    """`texts` are `cause`, `direct_effect`, `final_effect` and `evidence`."""
    review = facilitate(actor, element.review)
    element = element.current()
    if not element.is_element:
        raise ValidationError({"element": _("A failure mode belongs to an element, not to a subsystem.")})
    require_room(review.modes.count() + 1)
    values = _stripped(only({"name": name, "function": function, **texts}, MODE_TEXTS))
    mode = Mode(review=review, element=element, **values)
    mode.code = _code_for(mode, mode.function)
    mode.clean_fields()
    mode.save()
    linked = _link(mode, triggers)[1]
    log.record(actor=actor, action=MODE_ADDED, subject=mode, after=_filled(mode, MODE_TEXTS) | linked)
    return mode


@writes_to("mode.review")
def update_mode(
    *, actor: User, mode: Mode, version: int, values: Mapping[str, Any], keep_scores: bool | None = None
) -> Mode:
    """A mode that moves to another function takes that function's code. For `keep_scores`, see `note_rewording`."""
    review = facilitate(actor, mode.review)
    mode = mode.current(version)
    texts = _stripped(only({name: value for name, value in values.items() if name != "triggers"}, MODE_TEXTS))
    if texts.get("function", mode.function) != mode.function:
        texts["code"] = _code_for(mode, texts["function"])
    before, after = mode.save_changes(texts)
    unlinked, linked = _link(mode, values["triggers"]) if "triggers" in values else ({}, {})
    if linked and not after:
        mode.version += 1
        mode.save(update_fields=["version"])
    if after or linked:
        log.record(actor=actor, action=MODE_CHANGED, subject=mode, before=before | unlinked, after=after | linked)
    reworded = {part: (before[part], after[part]) for part in PARTS if part in after}
    note_rewording(actor, review, [mode], reworded, keep_scores)
    return mode


@writes_to("mode.review")
def delete_mode(*, actor: User, mode: Mode, version: int) -> None:
    review = facilitate(actor, mode.review)
    _delete_modes(actor, review.modes.filter(pk=mode.current(version).pk))


def require_room(modes: int) -> None:
    if modes > MAX_MODES:
        raise ValidationError(_("A review has at most %(most)d failure modes.") % {"most": MAX_MODES})


def _next_code(prefix: str, codes: Iterable[str]) -> str:
    """After the last one, so that a gap left by a deletion is filled only when nothing else is free."""
    taken = {int(code[-2:]) for code in codes if code[:-2] == prefix}
    free = [number for number in range(1, 100) if number not in taken]
    if not free:
        raise ValidationError(_("All 99 codes at this level are in use. Divide the part above it in two."))
    last = max(taken, default=0)
    return f"{prefix}{last + 1 if last < 99 else free[0]:02}"


def _code_for(mode: Mode, function: str) -> str:
    others = list(mode.element.modes.exclude(pk=mode.pk).values_list("code", "function"))
    if shared := [code for code, named in others if function and named == function]:
        return str(shared[0])
    codes = [code for code, _function in others]
    return mode.code if mode.code and mode.code not in codes else _next_code(mode.element.code, codes)


def _link(mode: Mode, targets: Iterable[Mode]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Set what the mode can trigger. Returns the links before and after, if they differ."""
    wanted = {target.pk for target in targets}
    old, new = list(mode.triggers.all()), list(mode.review.modes.filter(pk__in=wanted).exclude(pk=mode.pk))
    if len(new) != len(wanted):
        raise ValidationError({"triggers": _("A mode can trigger only other modes of the same review.")})
    if old == new:
        return {}, {}
    mode.triggers.set(new)
    return {"triggers": list(map(str, old))}, {"triggers": list(map(str, new))}


def _delete_modes(actor: User, modes: QuerySet[Mode]) -> None:
    if held := modes.filter(Q(rounds__isnull=False) | Q(remarks__isnull=False)).first():
        message = _("%(mode)s has been before the panel, and stays on the record. Screen out its element instead.")
        raise ConflictError(message % {"mode": held})
    fields = (*MODE_TEXTS, *SCALES)
    log.record_many(actor=actor, entries=[log.Entry(MODE_DELETED, mode, _filled(mode, fields)) for mode in modes])
    modes.delete()


def _check_node(node: Node, values: Mapping[str, str]) -> None:
    if values.get("name") == "":
        raise ValidationError({"name": _("Give it a name.")})
    if values.get("module") and not node.is_element:
        raise ValidationError({"module": _("Only an element can belong to a module.")})


def _change_node(actor: User, code: str, node: Node, values: Mapping[str, str]) -> Node:
    log.save_changes(actor, code, node, values)
    return node


def _stripped(values: Mapping[str, str]) -> dict[str, str]:
    """Browsers send line ends as CR LF, which would make an untouched text look changed."""
    return {name: text.replace("\r\n", "\n").strip() for name, text in values.items()}


def _filled(row: Node | Mode, fields: Iterable[str]) -> dict[str, Any]:
    return {name: value for name, value in snapshot(row, fields).items() if value}
