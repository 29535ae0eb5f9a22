from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals import notices
from apps.approvals.briefing import FindingsMemo
from apps.approvals.models import Approval
from apps.approvals.services import background
from apps.core.mail import MailError
from apps.jobs.context import JobContext
from apps.jobs.registry import TryLater, job_kind
from apps.jobs.runs import JobRun


@job_kind(background.DECISION_JOB, label=_("Recording a decision"), is_decision=True)
def record_decision(context: JobContext) -> None:
    background.decide(JobRun(context))


@job_kind(FindingsMemo.job_kind, label=_("Checking a batch for its signers"))
def brief_signers(context: JobContext) -> None:
    approval = Approval.objects.get_visible(context.actor, context.params["approval"])
    if memo := FindingsMemo.of(approval, context.actor):
        memo.fill(JobRun(context))


@job_kind(notices.NOTICE_JOB, label=_("Email notice"))
def send_notice(context: JobContext) -> None:
    """Sends nothing once the approval has moved on: the step that moved it has notices of its own."""
    user = User.objects.get(pk=context.params["user"])
    unchanged = Approval.objects.filter(pk=context.params["approval"], version=context.params["version"])
    approval = unchanged.visible_to(user).first()
    if settings.EMAIL_HOST and approval and user in notices.recipients(approval):
        try:
            notices.send(approval, user)
        except MailError as error:
            message = gettext("The email to %(user)s was not sent. %(cause)s") % {"user": user, "cause": error}
            if pause := error.pause_after(context.job.attempt):
                raise TryLater(message, pause) from error
            raise ValidationError(message) from error
