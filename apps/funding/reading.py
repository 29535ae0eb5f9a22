"""An open programme as its checks read it. A long one has too many lines to load each with its entry and plan."""

from typing import Any, NamedTuple

from django.db.models import Value
from django.db.models.functions import Coalesce, NullIf
from django.utils.functional import cached_property

from apps.dams.records import merged_groups
from apps.funding.models import Line, Programme
from apps.funding.models.programmes import DEPARTS
from apps.funding.plans.money import Charge
from apps.funding.selectors import other_works
from apps.portfolio.scenarios.chosen import grades_needed
from apps.portfolio.scenarios.commitments import Commitments, Obstacle, Offered


class Brief(NamedTuple):
    """The fields of a line, and of its ranked entry, that the checks need."""

    pk: int
    dam_id: int
    entry_id: int
    measure_id: int | None
    planned_id: int | None
    version: int
    is_mandatory: bool
    amount_fen: int
    short_fen: int
    life_risk: float | None
    zone_after: str
    leaves_unresolved: bool
    departure_reason: str
    interim_control: str
    # The rest are no columns of the line.
    name: str
    assessment_id: int | None
    zone: str
    grade: str
    rank: int | None
    is_departure: bool

    is_unedited = Line.is_unedited  # type: ignore[misc]
    is_funded_elsewhere = Line.is_funded_elsewhere  # type: ignore[misc]

    def __str__(self) -> str:
        return self.name


class Reading:
    """Each part is read once, when it is first needed."""

    def __init__(self, programme: Programme) -> None:
        self.programme = programme

    @cached_property
    def lines(self) -> list[Brief]:
        name = Coalesce(NullIf("entry__name", Value("")), "entry__code")
        of_entry = ("assessment", "zone", "grade", f"rank_{self.programme.scenario.objective}")
        derived: tuple[Any, ...] = (name, *(f"entry__{field}" for field in of_entry), DEPARTS)
        rows = self.programme.lines.order_by().values_list(*Brief._fields[: -len(derived)], *derived)
        return list(map(Brief._make, sorted(rows)))

    @cached_property
    def ranked(self) -> list[Brief]:
        """The lines in the order of the ranking."""
        return sorted(self.lines, key=lambda line: (line.rank is None, line.rank))

    @cached_property
    def others(self) -> Commitments:
        return other_works(self.programme)

    @cached_property
    def charge(self) -> Charge | None:
        return Charge.of(self.programme)

    @cached_property
    def measures(self) -> Offered:
        return Offered(line.measure_id for line in self.lines)

    @cached_property
    def obstacles(self) -> dict[int, Obstacle]:
        return self.others.obstacles_to(self.measures)

    @cached_property
    def groups(self) -> dict[int, list[int]]:
        return merged_groups()

    @cached_property
    def approved(self) -> dict[int, int]:
        """By measure id, the amounts of the programme that this one amends."""
        return Line.objects.filter(programme=self.programme.amends_id or 0).amounts_by_measure()

    @cached_property
    def grades_lacking(self) -> dict[int, str]:
        """By dam id, the grade that a funded line's amount needs under today's rules, where the ranked one is lower.

        A line that an amendment takes over, with the same measure and no more money, has been approved already.
        """
        new = (
            line for line in self.lines if line.measure_id and line.amount_fen > self.approved.get(line.measure_id, -1)
        )
        return grades_needed(((line.dam_id, line.grade, line.amount_fen) for line in new), self.programme.region)
