"""Which pending approvals can go on after a move or a merge."""

from collections.abc import Iterator

from django.db.models import Q
from django.utils.translation import gettext as _

from apps.accounts.models import PANEL_ROLES, Region, User
from apps.approvals.models import Approval, Step
from apps.approvals.selectors import Chains
from apps.approvals.signable import signable_models
from apps.core.money import MAX_FEN
from apps.core.roles import Role
from apps.mending.reorganisation.plan import Plan


def pending_approvals(plan: Plan) -> Iterator[tuple[Approval, str]]:
    """Each one with a subject in the changing regions, and why it could not go on, if it could not."""
    near = Q(region__path__startswith=plan.region.path) | Q(region__in=plan.region.lineage)
    for approval in Approval.objects.filter(near, status=Approval.Status.PENDING).select_related("region"):
        places = {subject.approval_region for subject in approval.subjects()}
        if changing := [place for place in places if plan.region.pk in place.lineage]:
            yield approval, _fault(plan, approval, changing)


def _fault(plan: Plan, approval: Approval, places: list[Region]) -> str:
    chains, home = Chains(approval.subject_model), plan.after(approval.region)
    if any(home.pk not in plan.after(place).lineage for place in places):
        return _("Approval %(number)d covers records that would leave its region. Have it signed or withdrawn first.")
    if any(chains.steps(place, MAX_FEN) != chains.steps(plan.after(place), MAX_FEN) for place in places):
        return _("Approval %(number)d would fall under another approval chain. Have it signed or withdrawn first.")
    unsigned = approval.steps.filter(signed_by=None).select_related("assignee")
    if plan.region.pk in approval.region.lineage and any(_is_stranded(plan, approval, step) for step in unsigned):
        return _("Approval %(number)d would lose its signer. Have it signed, reassigned or withdrawn first.")
    return ""


def _is_stranded(plan: Plan, approval: Approval, step: Step) -> bool:
    if step.role == Role.EXPERT and step.assignee and step.assignee.holds((Role.EXPERT,)):
        return False
    roles = PANEL_ROLES if step.role == Role.EXPERT else (Role(step.role),)
    now, later = set(User.objects.holding(roles, approval.region)), plan.holders_after(roles, approval.region)
    return step.assignee in now - later if step.assignee else bool(now and not later)


def stranded_signers(plan: Plan) -> Iterator[str]:
    """The people whom a chain names, and who would no longer hold their role where it applies."""
    found = set()
    for model in signable_models().values():
        chains = Chains(model)
        for change in plan.changes:
            for step in chains.steps(change.after, MAX_FEN):
                if step.username and not any(
                    user.username == step.username for user in plan.holders_after((Role(step.role),), change.region)
                ):
                    found.add((step.username, change.after.name))
    for username, region in sorted(found):
        message = _(
            "An approval chain of %(region)s names %(user)s, who will not hold that role there. Change the chain."
        )
        yield message % {"region": region, "user": username}
