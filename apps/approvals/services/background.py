"""Deciding on a large approval in a job. The request checks who asks; the job checks everything again, and acts."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals.hooks import hooks_of
from apps.approvals.models import Approval, Decision
from apps.approvals.services import ending, signing
from apps.approvals.services.recording import MAX_REASON, pending
from apps.approvals.services.rights import require_may_withdraw, step_for
from apps.core.errors import ConflictError
from apps.core.locks import SHARED, one_row
from apps.core.reasons import required_reason
from apps.core.writing import write_transaction
from apps.jobs import runs
from apps.jobs.models import Job
from apps.jobs.services import submit

DECISION_JOB = "approvals.decision"
Verb = Decision.Verb
_SERVICES: dict[str, Callable[..., Approval]] = {
    Verb.SIGN: signing.sign_as_confirmed,
    Verb.RETURN: ending.return_for_changes,
    Verb.REJECT: ending.reject,
    Verb.WITHDRAW: ending.withdraw,
}


def needs_job(approval: Approval) -> bool:
    """Whether the pages decide on it in a job."""
    if approval.size > 1:
        return runs.is_large(approval.size)
    size = hooks_of(approval.subject_model).size
    return size is not None and runs.is_large(sum(map(size, approval.subjects())))


def start_decision(
    *,
    actor: User,
    approval: Approval,
    verb: str,
    version: int,
    reason: str,
    password: str = "",
    acknowledged: bool = False,
    seen: str = "",
) -> Job:
    """Queue `sign`, `return`, `reject` or `withdraw`. The password is checked here, and goes no further."""
    if verb not in _SERVICES:
        raise ValidationError(_("Choose what to do."))
    values: dict[str, Any] = {"version": version, "reason": required_reason(reason, MAX_REASON)}
    if verb == Verb.SIGN:
        signing.require_password(actor, approval, password)
        values |= {"acknowledged": acknowledged, "seen": seen}
    with write_transaction(SHARED, one_row(approval), one_row(actor)):
        approval = pending(approval, version)
        (require_may_withdraw if verb == Verb.WITHDRAW else step_for)(actor, approval)
        if other := decision_jobs(approval).active().first():
            message = _("A decision by %(person)s is being recorded. Yours was not: wait until that has ended.")
            raise ConflictError(message % {"person": other.submitted_by})
        params = {"approval": approval.pk, "verb": verb, "values": values}
        link = approval.get_absolute_url()
        return submit(actor=actor, kind=DECISION_JOB, region=approval.region, params=params, link=link)


def decide(run: runs.JobRun) -> None:
    """The job."""
    actor, params = run.context.actor, run.context.params
    approval = Approval.objects.get_visible(actor, params["approval"])
    _SERVICES[params["verb"]](actor=actor, approval=approval, run=run, **params["values"])


def decision_jobs(approval: Approval) -> Any:
    return runs.jobs_of(approval.get_absolute_url(), DECISION_JOB).select_related("submitted_by")


def unrecorded_decision(user: User, approval: Approval) -> Job | None:
    """The user's last job here, if it failed or was cancelled and they have done nothing since."""
    job: Job | None = decision_jobs(approval).filter(submitted_by=user).first()
    if job and job.can_be_retried and not approval.decisions.filter(actor=user, at__gt=job.created_at).exists():
        return job
    return None
