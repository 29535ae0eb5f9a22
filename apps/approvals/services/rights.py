"""Who may do what with an approval."""

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals.models import Approval, Step
from apps.core.roles import ADMINISTRATORS, Role


def step_for(user: User, approval: Approval) -> Step:
    """The step that the user may act on now. Otherwise says why there is none."""
    steps = list(approval.steps.all())
    if approval.authors.filter(pk=user.pk).exists():
        raise PermissionDenied(_("You wrote or submitted this, so somebody else must sign it."))
    if any(step.signed_by_id == user.pk for step in steps):
        raise PermissionDenied(_("You have signed one step, so somebody else must sign the next."))
    for step in steps:
        on_panel = step.role == Role.EXPERT and user.may_sit_on_panel(approval.region)
        in_role = on_panel or user.holds((Role(step.role),), approval.region)
        allowed = in_role and step.assignee_id in (None, user.pk)
        if allowed and step.position == approval.position and not step.signed_by_id:
            return step
    raise PermissionDenied(_("The step that is due is not yours to sign."))


def may_withdraw(user: User, approval: Approval) -> bool:
    """An administrator can too, for a submitter who has left."""
    own = user.pk == approval.submitted_by_id and user.holds(approval.subject_model.submitter_roles, approval.region)
    return own or user.holds(ADMINISTRATORS, approval.region)


def require_may_withdraw(user: User, approval: Approval) -> None:
    if not may_withdraw(user, approval):
        raise PermissionDenied(_("Only whoever submitted this, or an administrator, can withdraw it."))


def stand_ins(approval: Approval, step: Step) -> QuerySet[User]:
    involved = {pk for pair in approval.steps.values_list("assignee", "signed_by") for pk in pair if pk}
    return (
        User.objects.holding((Role(step.role),), approval.region)
        .exclude(pk__in=involved)
        .exclude(pk__in=approval.authors.all())
    )


def may_comment(user: User, approval: Approval) -> bool:
    roles = (*approval.subject_model.submitter_roles, Role.REVIEWER, Role.APPROVER)
    return user.holds(roles, approval.region) or approval.steps.filter(assignee=user).exists()
