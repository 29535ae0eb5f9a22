"""Which criteria apply where."""

from django.db.models import Q, QuerySet

from apps.accounts.models import Region, User
from apps.approvals.signable import SIGNED, Status
from apps.assessments.models.criteria import CriteriaSet

DEFAULT_KEY = "china"


class CriteriaInForce:
    """The approved sets, read once."""

    def __init__(self) -> None:
        rows = CriteriaSet.objects.filter(Q(region__isnull=False, status=Status.APPROVED) | Q(key=DEFAULT_KEY))
        self._by_region = {row.region_id: row for row in rows}

    def at(self, region: Region) -> CriteriaSet:
        """The nearest approved set up the tree, or else the default."""
        nearest = next((pk for pk in reversed(region.lineage) if pk in self._by_region), None)
        return self._by_region[nearest]


def in_force(region: Region) -> CriteriaSet:
    return CriteriaInForce().at(region)


def usable_sets(user: User) -> QuerySet[CriteriaSet]:
    """The sets under which the user can view an assessment: built-in, approved and superseded ones."""
    return CriteriaSet.objects.visible_to(user).filter(status__in=SIGNED)
