"""Drafting a decision on a dam's status, and carrying it out. Submitting and signing it is `apps.approvals`."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.hooks import Hooks, register
from apps.approvals.services.drafts import editable_draft, save_draft
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.dams.services import set_decided_status
from apps.dams.services.attachments import store_attachment
from apps.retirement import grounds
from apps.retirement.cautions import cautions_of, hindrance
from apps.retirement.models import StatusDecision
from apps.retirement.today import state_of

PROPOSED = action("retirement.proposed", _("Decision on a dam's status proposed"))
CHANGED = action("retirement.changed", _("Proposed decision on a dam's status changed"))

Values = Mapping[str, Any]


@writes_to("dam")
def propose_decision(*, actor: User, dam: Dam, new_status: str, values: Values) -> StatusDecision:
    """`values` may give the dam's files as `attachments`, and a new `file`."""
    dam = dam.current()
    actor.require(EDITORS, dam.region)
    if dam.status_decisions.open().exists():
        raise ConflictError(_("This dam already has an open decision on its status. Finish or discard that one."))
    decision = StatusDecision(dam=dam, new_status=new_status, author=actor, author_ids=[actor.pk])
    _require_a_change(decision)
    for name, value in _checked(actor, decision, values).items():
        setattr(decision, name, value)
    decision.clean_fields()
    decision.save()
    after = snapshot(decision, ["new_status", *StatusDecision.CASE, "attachments"])
    log.record(actor=actor, action=PROPOSED, subject=decision, after=after)
    return decision


@writes_to("decision")
def update_decision(*, actor: User, decision: StatusDecision, version: int, values: Values) -> StatusDecision:
    decision = editable_draft(actor, decision, version)
    return save_draft(actor, decision, CHANGED, _checked(actor, decision, values))


def _checked(actor: User, decision: StatusDecision, values: Values) -> dict[str, Any]:
    given = dict(only(values, (*StatusDecision.CASE, "attachments", "file")))
    file, chosen = given.pop("file", None), given.pop("attachments", None)
    case = snapshot(decision, StatusDecision.CASE) | given
    case |= {name: text.replace("\r\n", "\n").strip() for name, text in case.items() if isinstance(text, str)}
    if faults := grounds.faults(decision.new_status, case):
        raise ValidationError(faults)
    if any(attachment.dam_id != decision.dam_id for attachment in chosen or ()):
        raise ValidationError({"attachments": _("This file belongs to another dam.")})
    files = decision.attachments if chosen is None else [attachment.reference() for attachment in chosen]
    if file:
        files = [*files, store_attachment(actor=actor, dam=decision.dam, file=file).reference()]
    return case | {
        "grounds": [key for key in grounds.Ground.values if key in case["grounds"]],
        "attachments": list({each["id"]: each for each in files}.values()),
    }


def _require_a_change(decision: StatusDecision) -> None:
    if decision.dam.removal:
        raise ConflictError(_("The dam is no longer in the register."))
    if decision.new_status == decision.dam.status:
        raise ValidationError({"new_status": _("The dam already has this status.")})


def _keep_dam_state(decisions: Sequence[StatusDecision]) -> None:
    for decision in decisions:
        decision.as_submitted = dict(state_of(decision.dam))
        decision.save(update_fields=["as_submitted"])


def _carry_out(actor: User, decision: StatusDecision) -> None:
    if fault := hindrance(decision):
        raise ConflictError(fault)
    set_decided_status(actor=actor, dam=decision.dam, status=decision.new_status, reason=decision.explanation)


register(
    Hooks(
        StatusDecision,
        check=_require_a_change,
        prepare=_keep_dam_state,
        cautions=cautions_of,
        one_per=("dam_id",),
        take_effect=_carry_out,
    )
)
