"""What changes no subject: commenting, reassigning a step and marking a rejection as read."""

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals import notices
from apps.approvals.models import Approval
from apps.approvals.services.recording import Verb, note, pending
from apps.approvals.services.rights import may_comment, stand_ins
from apps.core.errors import ConflictError
from apps.core.locks import SHARED, one_row
from apps.core.roles import ADMINISTRATORS, Role
from apps.core.writing import writes_to


@writes_to(SHARED, lambda approval, **_arguments: one_row(approval))
def comment(*, actor: User, approval: Approval, reason: str) -> Approval:
    if not may_comment(actor, approval):
        raise PermissionDenied(_("Only those who write or sign this can comment on it."))
    note(actor, approval, Verb.COMMENT, reason)
    return approval


@writes_to("approval")
def reassign(*, actor: User, approval: Approval, version: int, position: int, username: str, reason: str) -> Approval:
    """Hand an unsigned step of the chain to another holder of its role, as when its signer is away."""
    actor.require(ADMINISTRATORS, approval.region)
    approval = pending(approval, version)
    step = approval.steps.filter(position=position, signed_by=None).exclude(role=Role.EXPERT).first()
    if step is None:
        raise ValidationError({"position": _("Choose a step of the chain that has not been signed.")})
    if (user := stand_ins(approval, step).exclude(pk=actor.pk).filter(username=username).first()) is None:
        message = _("Choose somebody else who holds the step's role here, and has no other part in this approval.")
        raise ValidationError({"username": message})
    step.assignee = user
    step.save()
    note(actor, approval, Verb.REASSIGN, reason, step, user.signature)
    approval.version += 1
    approval.save(update_fields=["version"])
    notices.announce(actor, approval)
    return approval


@writes_to(SHARED, lambda approval, **_arguments: one_row(approval))
def mark_read(*, actor: User, approval: Approval) -> Approval:
    """Take a rejection off the actor's tasks. Doing so again changes nothing."""
    approval = approval.current()
    if not approval.authors.filter(pk=actor.pk).exists():
        raise PermissionDenied(_("Only those who wrote or submitted this can mark it as read."))
    if approval.status != Approval.Status.REJECTED:
        raise ConflictError(_("Only a rejection can be marked as read."))
    if Approval.objects.rejected_for(actor).filter(pk=approval.pk).exists():
        note(actor, approval, Verb.READ, "")
    return approval
