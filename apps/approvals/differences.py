"""Two signed contents of any kind of subject, compared in the audit log's words."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.signable import Signable
from apps.audit import display
from apps.audit.models import AuditEvent
from apps.core.stored_json import canonical_json
from apps.core.text import UNKNOWN, labelled, number, significant

Change = tuple[str, str, str]
Row = Mapping[str, Any]
_DIGITS = 6
# Names for the parts of a content that are no fields. A model can give others in `audit_labels`.
_PARTS = {
    "lines": _("Dam"),
    "nodes": _("Element"),
    "panel": _("Panel"),
    "remarks": _("Remark"),
    "scores": _("Scores"),
    "triggers": _("Links between failure modes"),
}


def differences(model: type[Signable], before: Row, after: Row) -> list[Change]:
    """Return the label, old value and new value of all that differs. It is empty only if the contents are equal.

    A model words a key with `describe_KEY`, as for the audit log. A list of rows is labelled by the fields of
    the related model that has the list's key as its related name.
    """
    children = {relation.name: relation.related_model for relation in model._meta.related_objects}
    labels = _PARTS | getattr(model, "audit_labels", {})
    found: list[Change] = []
    for key in {**before, **after}:
        old, new, label = before.get(key), after.get(key), str(labels.get(key, key))
        if old == new:
            continue
        if hasattr(model, f"describe_{key}") or not isinstance(old or new, list):
            found += _fields(model, {key: old}, {key: new})
        elif key == "panel":
            found.append((label, _people(old or ()), _people(new or ())))
        elif key in children and isinstance((old or new or [None])[0], dict):
            found += _rows(children[key], label, old or [], new or [])
        else:
            found.append(_counted(label, old or [], new or []))
    return found or ([] if before == after else [(gettext("Other details"), UNKNOWN, gettext("Changed"))])


def _fields(model: Any, before: Row, after: Row) -> list[Change]:
    return display.changes(AuditEvent(object_type=model._meta.label_lower, before=before, after=after), _name)


def _name(model: Any, pk: int) -> str:
    return str(model._default_manager.filter(pk=pk).first() or pk)


def _people(ids: Sequence[int]) -> str:
    return ", ".join(map(str, User.objects.filter(pk__in=ids).order_by("pk"))) or UNKNOWN


def _without(rows: Sequence[Any], others: Sequence[Any]) -> list[Any]:
    known = set(map(canonical_json, others))
    return [row for row in rows if canonical_json(row) not in known]


def _counted(label: str, old: Sequence[Any], new: Sequence[Any]) -> Change:
    counts = {"count": number(len(new)), "changed": number(len(_without(new, old)))}
    return label, number(len(old)), gettext("%(count)s, of which %(changed)s new or changed") % counts


def _rows(model: Any, label: str, old: Sequence[Row], new: Sequence[Row]) -> Iterator[Change]:
    """Rows are paired by their first value, where only one on each side has it."""
    key = next(iter((old or new)[0]))
    gone, come = _without(old, new), _without(new, old)
    times = Counter(row[key] for row in come)
    once = {value for value, count in Counter(row[key] for row in gone).items() if count == 1 == times[value]}
    paired = {row[key]: row for row in gone if row[key] in once}
    for row in come:
        title = labelled(label, _title(model, key, row))
        if row[key] in paired:
            changes = _fields(model, _readable(model, paired[row[key]]), _readable(model, row))
            yield from ((f"{title} · {name}", was, now) for name, was, now in changes)
        else:
            yield title, UNKNOWN, _whole(model, row)
    for row in gone:
        if row[key] not in paired:
            yield labelled(label, _title(model, key, row)), _whole(model, row), UNKNOWN


def _title(model: Any, key: str, row: Row) -> str:
    if row[key] and (related := model._meta.get_field(key).related_model):
        return _name(related, row[key])
    return " ".join(str(row[name]) for name in ("code", "name") if row.get(name)) or display.shown(row[key])


def _readable(model: Any, row: Row) -> dict[str, Any]:
    """Leave out the row's key, and the working values that have no label for readers."""
    labelled_fields = {field.name for field in model._meta.concrete_fields if not isinstance(field.verbose_name, str)}
    return {
        name: significant(value, _DIGITS) if isinstance(value, float) else value
        for name, value in list(row.items())[1:]
        if name in labelled_fields and f"{name}_name" not in row  # a name that was copied is the one signed
    }


def _whole(model: Any, row: Row) -> str:
    filled = {name: value for name, value in _readable(model, row).items() if value}
    return "\n".join(labelled(name, value) for name, _old, value in _fields(model, {}, filled)) or UNKNOWN
