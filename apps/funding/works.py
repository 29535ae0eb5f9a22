"""The works that programmes have funded, as scenarios and other programmes must know them."""

from collections.abc import Iterable, Iterator

from django.db.models import Exists, OuterRef
from django.db.models.functions import Coalesce
from django.utils.functional import cached_property

from apps.accounts.models import Region
from apps.approvals.signable import PENDING, Status
from apps.funding.models import Line, Programme, Project
from apps.measures.models import Measure
from apps.portfolio.scenarios import commitments
from apps.portfolio.scenarios.commitments import Commitments, Identity, Obstacle, Work

_MEASURE = ("measure", "measure__origin", "measure_name", "measure_kind", "measure__capital_cost_fen")
_FACTS = (
    *("programme__region", "programme__region__name", "programme__year", "programme__scenario"),
    *("zone_after", "leaves_unresolved", "entry__assessment", "project__assessment_after"),
)


def works_under(region: Region) -> Iterator[Work]:
    lines = Line.objects.funded().filter(
        programme__status__in=(*PENDING, Status.APPROVED), dam__region__in=Region.objects.under(region)
    )
    begun = Coalesce("project__works_on", "project__accepted_on")
    # An amendment that is being signed repeats lines that are approved already.
    repeated = Line.objects.filter(programme=OuterRef("programme__amends"), measure=OuterRef("measure"))
    lines = lines.exclude(Exists(repeated), programme__status__in=PENDING)
    for dam, stage, *row in lines.values_list("dam", "project__stage", *_MEASURE, *_FACTS, begun):
        state = commitments.ACCEPTED if stage == Project.Stage.ACCEPTED else commitments.UNDER_WAY
        measure, facts = Identity(*row[: len(_MEASURE)]), row[len(_MEASURE) :]
        yield Work(dam, measure, state if stage else commitments.PENDING, *facts)


class OtherWorks(Commitments):
    """All but the works of the programme's own region and year, which are its own or those that it amends."""

    def __init__(self, programme: Programme) -> None:
        own = programme.region_id, programme.year
        super().__init__(programme.region, lambda work: (work.programme_region, work.year) == own)
        self._programme = programme

    @cached_property
    def elsewhere(self) -> dict[int, Work]:
        """By dam id, the works that already deal with the risk that was ranked here."""
        return self.holding(self._programme.scenario.run.entries.all())

    def against(self, measures: Iterable[int | None]) -> dict[int, Obstacle]:
        """By dam id, what keeps the measures with these ids from being funded."""
        return self.obstacles(self._programme.scenario.run.entries.all(), Measure.objects.filter(pk__in=measures))
