from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals import notices
from apps.approvals.models import Approval
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind


@job_kind(notices.NOTICE_JOB, label=_("Email notice"))
def send_notice(context: JobContext) -> None:
    user = User.objects.get(pk=context.params["user"])
    if approval := Approval.objects.visible_to(user).filter(pk=context.params["approval"]).first():
        notices.send(approval, user)
    with context.finishing():
        pass
