"""Signing a step of an approval."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.accounts.services import confirm_password
from apps.approvals import actions, notices
from apps.approvals.briefing import Briefing
from apps.approvals.hooks import hooks_of
from apps.approvals.models import Approval
from apps.approvals.reading import Reading
from apps.approvals.services.recording import MAX_REASON, Verb, close, combined_fingerprint, note, pending, set_status
from apps.approvals.services.rights import step_for
from apps.approvals.signable import PENDING, Signable, Status
from apps.audit import log
from apps.core.errors import ConflictError
from apps.core.garbage import without_collecting
from apps.core.reasons import required_reason
from apps.core.stored_json import DocumentField, fingerprint
from apps.jobs.runs import AT_ONCE, Run, is_large


def sign(
    *,
    actor: User,
    approval: Approval,
    version: int,
    reason: str,
    password: str = "",
    acknowledged: bool = False,
    seen: str = "",
) -> Approval:
    """`seen` is that of the `Briefing` which the signer was shown, if they were shown one."""
    require_password(actor, approval, password)
    return sign_as_confirmed(
        actor=actor, approval=approval, version=version, reason=reason, acknowledged=acknowledged, seen=seen
    )


def require_password(actor: User, approval: Approval, password: str) -> None:
    """Before the transaction, as hashing a password is slow and other writers would wait for it."""
    failure = log.Entry(actions.WRONG_PASSWORD, approval)
    if approval.subject_model.needs_password and not confirm_password(actor=actor, password=password, failure=failure):
        raise ValidationError({"password": _("To sign this, enter your password again.")})


@without_collecting()
def sign_as_confirmed(
    *, actor: User, approval: Approval, version: int, reason: str, acknowledged: bool, seen: str, run: Run = AT_ONCE
) -> Approval:
    """For a signer who has passed `require_password`."""
    hooks = hooks_of(approval.subject_model)
    reading = Reading(approval.subjects(), _examine)
    earlier = _alike(approval, hooks.one_per)
    if is_large(approval.size):
        step_for(actor, pending(approval, version))
        reading.ahead(run.stage(0, 0.5))
        if approval.steps.filter(signed_by=None).count() == 1:
            earlier.ahead(run.stage(0.5, 0.6))
    with run.finishing(approval):
        approval = pending(approval, version)
        step, reason = step_for(actor, approval), required_reason(reason, MAX_REASON)
        subjects, examined = reading.now()
        _require_as_submitted(approval, subjects, {pk: own for pk, own, _finding in examined})
        findings = {pk: finding for pk, _own, finding in examined}
        briefing = Briefing.of_findings(hooks.batch, findings) if hooks.batch else Briefing.of(subjects)
        briefing.require_taken_in(seen, acknowledged)
        step.signed_by, step.signed_at = actor, timezone.now()
        step.save()
        note(actor, approval, Verb.SIGN, reason, step, briefing.statement)
        following = approval.steps.filter(signed_by=None).first()
        if following is None:
            set_status(actor, _superseded(earlier, subjects, hooks.one_per), Status.SUPERSEDED, reason)
            close(actor, approval, Approval.Status.APPROVED, Status.APPROVED, reason, subjects)
            for subject in subjects:
                hooks.take_effect(actor, subject)
        elif following.position != approval.position:
            approval.save_changes({"position": following.position})
            set_status(actor, subjects, Status.REVIEWED, reason)
            notices.announce(actor, approval)
    return approval


def _examine(subjects: Sequence[Signable]) -> list[tuple[int, str, Any]]:
    """Each one's id, the fingerprint of its stored content, and its finding if its kind has those."""
    batch = hooks_of(type(subjects[0])).batch if subjects else None
    findings = batch.findings(subjects) if batch else {}
    return [(row.pk, fingerprint(row.signed_content()), findings.get(row.pk)) for row in subjects]


def _alike(approval: Approval, columns: Sequence[str]) -> Reading[Any]:
    """The approved rows that have, in each of these columns, the value of some subject; and their values."""
    model = approval.subject_model
    # By subquery, since a batch can hold more ids than SQLite takes parameters.
    alike = {f"{column}__in": approval.subjects().values(column) for column in columns}
    bulky = [field.name for field in model._meta.fields if isinstance(field, DocumentField)]
    rows = model.with_relations().filter(status=Status.APPROVED, **alike).defer(*bulky)
    return Reading(rows if columns else rows.none(), lambda found: [attrgetter(*columns)(row) for row in found])


def _superseded(alike: Reading[Any], subjects: Sequence[Signable], columns: Sequence[str]) -> list[Signable]:
    """Those that have the same values in all the columns as one of the subjects."""
    if not columns:
        return []
    keys = set(map(attrgetter(*columns), subjects))
    return [row for row, key in zip(*alike.now(), strict=True) if key in keys]


def _require_as_submitted(approval: Approval, subjects: Sequence[Signable], prints: dict[int, str]) -> None:
    if combined_fingerprint(prints) != approval.fingerprint or any(row.status not in PENDING for row in subjects):
        raise ConflictError(_("The content is no longer what was submitted. Return it, and tell your auditor."))
    if not all(subject.approval_region.path.startswith(approval.region.path) for subject in subjects):
        raise ConflictError(_("Something here has moved to another region. Return it, to be submitted there."))
