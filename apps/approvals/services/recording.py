"""What every step of an approval writes: its decision, and the statuses of its subjects."""

from collections.abc import Sequence
from functools import partial

from django.db.models import F
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals import actions, notices
from apps.approvals.models import Approval, Decision, Step
from apps.approvals.signable import Signable, Status
from apps.audit import log
from apps.core.db import id_batches
from apps.core.errors import StaleVersionError
from apps.core.reasons import required_reason
from apps.core.statistics import note_changed
from apps.core.stored_json import fingerprint

MAX_REASON = 4000
Verb = Decision.Verb


class OvertakenError(StaleVersionError):
    """Says who acted first, and lets the page offer the approval as it now stands."""

    def __init__(self, current: Approval) -> None:
        super().__init__(current)
        last = current.last_step_taken()
        self.args = (
            _("Somebody acted on this after you opened it (%(what)s). Yours was not recorded.") % {"what": last},
        )


def pending(approval: Approval, version: int) -> Approval:
    approval = approval.current()
    if approval.version != version or not approval.is_pending:
        raise OvertakenError(approval)
    return approval


def combined_fingerprint(prints: dict[int, str]) -> str:
    """A single subject's own fingerprint, or that of a batch's list of ids and fingerprints."""
    return next(iter(prints.values())) if len(prints) == 1 else fingerprint(sorted(prints.items()))


def note(actor: User, approval: Approval, verb: str, reason: str, step: Step | None = None, detail: str = "") -> None:
    reason = reason if verb == Verb.READ else required_reason(reason, MAX_REASON)
    after = (
        {"fingerprint": approval.fingerprint}
        | ({"step": str(step)} if step else {})
        | ({"detail": detail} if detail else {})
    )
    decision = partial(
        approval.decisions.create,
        verb=verb,
        step=step,
        actor=actor,
        actor_name=actor.signature,
        reason=reason,
        detail=detail,
        at=timezone.now(),
    )
    action = actions.DECIDED[verb]
    log.record(
        actor=actor,
        action=action,
        subject=approval,
        after=after,
        reason=reason,
        then=lambda head: decision(audit_head=head),
    )


def close(
    actor: User, approval: Approval, outcome: str, status: Status, reason: str, subjects: Sequence[Signable]
) -> Approval:
    approval.save_changes({"status": outcome, "closed_at": timezone.now()})
    set_status(actor, subjects, status, reason)
    notices.announce(actor, approval)
    return approval


def set_status(actor: User, subjects: Sequence[Signable], status: Status, reason: str) -> None:
    moving = [subject for subject in subjects if subject.status != status]
    for ids in id_batches(subject.pk for subject in moving):
        type(moving[0])._default_manager.filter(pk__in=ids).update(status=status, version=F("version") + 1)
        note_changed(type(moving[0]), len(ids))
    log.record_many(
        actor=actor,
        entries=(
            log.Entry(actions.STATUS_CHANGED, subject, {"status": subject.status}, {"status": status}, reason)
            for subject in moving
        ),
    )
    for subject in moving:
        subject.status, subject.version = status, subject.version + 1
