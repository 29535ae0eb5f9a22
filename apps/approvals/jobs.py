from django.conf import settings
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals import notices
from apps.approvals.models import Approval
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind


@job_kind(notices.NOTICE_JOB, label=_("Email notice"))
def send_notice(context: JobContext) -> None:
    """Sends nothing once the approval has moved on: the step that moved it has notices of its own."""
    user = User.objects.get(pk=context.params["user"])
    unchanged = Approval.objects.filter(pk=context.params["approval"], version=context.params["version"])
    approval = unchanged.visible_to(user).first()
    if settings.EMAIL_HOST and approval and user in notices.recipients(approval):
        notices.send(approval, user)
