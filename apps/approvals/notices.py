"""Email to whoever an approval now waits for, or to its submitter once it has ended."""

from django.conf import settings
from django.template.loader import render_to_string
from django.utils import translation

from apps.accounts.models import User
from apps.approvals.models import Approval
from apps.core import mail
from apps.core.roles import Role
from apps.core.text import one_line
from apps.jobs.services import Order, submit_follow_ups

NOTICE_JOB = "approvals.notice"


def signers(approval: Approval) -> list[User]:
    """Those who could sign now."""
    steps = list(approval.steps.all())
    barred = {step.signed_by_id for step in steps} | set(approval.authors.values_list("pk", flat=True))
    people: set[User] = set()
    for step in steps:
        if approval.is_pending and step.position == approval.position and not step.signed_by_id:
            people.update(
                [step.assignee] if step.assignee else User.objects.holding((Role(step.role),), approval.region)
            )
    return sorted((user for user in people if user.is_active and user.pk not in barred), key=str)


def recipients(approval: Approval) -> list[User]:
    people = signers(approval) if approval.is_pending else [approval.submitted_by]
    return [user for user in people if user.email and user.is_active]


def announce(actor: User, approval: Approval) -> None:
    """One job a recipient, so that a refused address holds up nobody else and a retry repeats nothing."""
    if not settings.EMAIL_HOST:
        return
    params, link = {"approval": approval.pk, "version": approval.version}, approval.get_absolute_url()
    others = (user for user in recipients(approval) if user != actor)
    orders = (Order(approval.region, {"user": user.pk, **params}, link) for user in others)
    submit_follow_ups(actor=actor, kind=NOTICE_JOB, orders=orders)


def send(approval: Approval, user: User) -> None:
    with translation.override(user.language):
        subject = one_line(f"[{approval.get_status_display()}] {approval}")
        last = approval.last_step_taken()
        context = {"approval": approval, "last": last, "site": settings.SITE_URL}
        body = render_to_string("approvals/notice.txt", context)
    mail.send(subject=subject, body=body, to=user.email)
