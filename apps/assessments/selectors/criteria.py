"""Which criteria apply where."""

from django.db.models import QuerySet

from apps.accounts.models import Region, User
from apps.approvals.signable import SIGNED
from apps.assessments.models.criteria import DEFAULT_KEY, CriteriaInForce, CriteriaSet

__all__ = ["DEFAULT_KEY", "CriteriaInForce", "in_force", "usable_sets"]


def in_force(region: Region) -> CriteriaSet:
    return CriteriaInForce().at(region)


def usable_sets(user: User) -> QuerySet[CriteriaSet]:
    """The sets under which the user can view an assessment: built-in, approved and superseded ones."""
    return CriteriaSet.objects.visible_to(user).filter(status__in=SIGNED)
