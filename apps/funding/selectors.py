"""The works that programmes have funded, as scenarios and other programmes must know them."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import Exists, F, OuterRef
from django.db.models.functions import Coalesce

from apps.approvals.signable import PENDING, Status
from apps.funding import project_outcomes
from apps.funding.models import Line, Programme, Project
from apps.portfolio.models import RankingRun
from apps.portfolio.scenarios import commitments
from apps.portfolio.scenarios.commitments import Commitments, Identity, Work
from damrisk import Zone

_MEASURE = ("measure", "measure__origin", "measure_name", "measure_kind", "measure__capital_cost_fen")
_FACTS = (
    *("programme__region", "programme__region__name", "programme__year", "programme__scenario"),
    *("zone_after", "leaves_unresolved", "entry__assessment", "project__assessment_after"),
)


def works_at(dams: Any) -> Iterator[Work]:
    """`dams` is a subquery of ids."""
    lines = Line.objects.funded().filter(programme__status__in=(*PENDING, Status.APPROVED), dam__in=dams)
    # An amendment that is being signed repeats lines that are approved already.
    repeated = Line.objects.filter(programme=OuterRef("programme__amends"), measure=OuterRef("measure"))
    lines = lines.exclude(Exists(repeated), programme__status__in=PENDING)
    lacking = dict(lines.overclaiming().values_list("pk", F("measure__capital_cost_fen") - F("amount_fen")))
    fields = (*_MEASURE, *_FACTS, Coalesce("project__works_on", "project__accepted_on"))
    for pk, dam, stage, short_fen, *row in lines.values_list("pk", "dam", "project__stage", "short_fen", *fields):
        state = commitments.ACCEPTED if stage == Project.Stage.ACCEPTED else commitments.UNDER_WAY
        measure, facts = Identity(*row[: len(_MEASURE)]), [*row[len(_MEASURE) :], lacking.get(pk, short_fen)]
        yield Work(dam, measure, state if stage else commitments.PENDING, *facts)


def extreme_but_for_blanks(run: RankingRun) -> Iterable[int]:
    ranked = run.entries.exclude(zone=Zone.EXTREME).exclude(assessment=None).values("assessment")
    projects = Project.objects.live().filter(assessment_after__in=ranked)
    return project_outcomes.extreme_despite_blanks(projects).values_list("dam", flat=True)


def other_works(programme: Programme) -> Commitments:
    """All but the works of the programme's own region and year, which are its own or those that it amends."""
    own = programme.region_id, programme.year
    return Commitments(programme.scenario.run, lambda work: (work.programme_region, work.year) == own)
