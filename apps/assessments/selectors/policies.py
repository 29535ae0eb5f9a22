"""Which figure leads in a region, and which grade of evidence an amount needs there."""

from django.utils.functional import cached_property

from apps.accounts.models import Region, User
from apps.assessments.evidence import strength
from apps.assessments.labels import Grade, Quantity
from apps.assessments.models import RiskPolicy

THRESHOLDS = {grade.value: f"{grade}_above_fen" for grade in (Grade.SURVEYED, Grade.ASSESSED, Grade.STUDIED)}
_DEFAULT_THRESHOLDS = {Grade.SURVEYED.value: 0}


class Policies:
    """Every region's policy, read once."""

    def __init__(self) -> None:
        self._by_region = {row.region_id: row for row in RiskPolicy.objects.all()}

    @cached_property
    def _regions(self) -> dict[int, Region]:
        return Region.objects.only("path").in_bulk()

    def _along(self, lineage: list[int]) -> list[RiskPolicy]:
        return [self._by_region[pk] for pk in lineage if pk in self._by_region]

    def lead(self, region: Region) -> Quantity:
        """The nearest choice up the tree, or else expected deaths."""
        chosen = [policy.lead for policy in self._along(region.lineage) if policy.lead]
        return Quantity(chosen[-1]) if chosen else Quantity.LIFE_RISK

    def in_force(self, lineage: list[int]) -> dict[str, int]:
        """By grade, the lowest amount that any of these regions has set. Only the top one can relax a default."""
        found = dict(_DEFAULT_THRESHOLDS) if lineage else {}
        for policy in self._along(lineage):
            own = {grade: fen for grade, field in THRESHOLDS.items() if (fen := getattr(policy, field)) is not None}
            is_top = policy.region_id == lineage[0]
            found |= {grade: fen if is_top else min(fen, found.get(grade, fen)) for grade, fen in own.items()}
        return found

    def thresholds(self, region: Region) -> dict[str, int]:
        """By grade, the amount above which works in the region need it."""
        return self.in_force(region.lineage)

    def grade_lacking(self, grade: str, amount_fen: int, funder: Region, dam_region_id: int) -> str:
        """The grade that works need, if theirs is lower, else "". The funder's rule and the dam's region's hold."""
        rules = [*self.thresholds(funder).items(), *self.thresholds(self._regions[dam_region_id]).items()]
        needed = [wanted for wanted, above in rules if amount_fen > above or not above]
        return max((wanted for wanted in needed if strength(wanted) > strength(grade)), key=strength, default="")


def lead_in(region: Region) -> Quantity:
    return Policies().lead(region)


def lead_for(user: User) -> Quantity:
    """For a list that spans regions: that of the user's highest region."""
    top = Region.objects.visible_to(user).order_by("level", "pk").first()
    return lead_in(top) if top else Quantity.LIFE_RISK
