"""Returning, rejecting and withdrawing."""

from apps.accounts.models import User
from apps.approvals.models import Approval, KeptContent, Step
from apps.approvals.reading import Reading
from apps.approvals.services.recording import Verb, close, note, pending
from apps.approvals.services.rights import require_may_withdraw, step_for
from apps.approvals.signable import Status
from apps.core.bulk import insert_rows
from apps.core.garbage import without_collecting
from apps.core.stored_json import to_json
from apps.jobs.runs import AT_ONCE, Run, is_large


def return_for_changes(*, actor: User, approval: Approval, version: int, reason: str, run: Run = AT_ONCE) -> Approval:
    return _end(actor, approval, version, reason, run, Verb.RETURN, Approval.Status.RETURNED)


def reject(*, actor: User, approval: Approval, version: int, reason: str, run: Run = AT_ONCE) -> Approval:
    return _end(actor, approval, version, reason, run, Verb.REJECT, Approval.Status.REJECTED)


def withdraw(*, actor: User, approval: Approval, version: int, reason: str, run: Run = AT_ONCE) -> Approval:
    return _end(actor, approval, version, reason, run, Verb.WITHDRAW, Approval.Status.WITHDRAWN)


@without_collecting()
def _end(actor: User, approval: Approval, version: int, reason: str, run: Run, verb: str, outcome: str) -> Approval:
    """What was submitted is kept if the subjects become drafts again, since they can then be changed."""
    is_final = verb == Verb.REJECT
    reading = Reading(
        approval.subjects(), lambda rows: ["" if is_final else to_json(row.signed_content()) for row in rows]
    )
    if is_large(approval.size):
        _entitled(actor, approval, version, verb)
        reading.ahead(run.stage(0, 0.5))
    with run.finishing(approval):
        approval, step = _entitled(actor, approval, version, verb)
        note(actor, approval, verb, reason, step)
        subjects, contents = reading.now()
        if not is_final:
            items = dict(approval.items.values_list("subject_id", "pk"))
            kept = ((items[row.pk], content) for row, content in zip(subjects, contents, strict=True))
            insert_rows(KeptContent, ["item_id", "content"], kept)
        return close(actor, approval, outcome, Status.REJECTED if is_final else Status.DRAFT, reason, subjects)


def _entitled(actor: User, approval: Approval, version: int, verb: str) -> tuple[Approval, Step | None]:
    if verb == Verb.WITHDRAW:
        require_may_withdraw(actor, approval)
        return pending(approval, version), None
    approval = pending(approval, version)
    return approval, step_for(actor, approval)
