"""What has happened since a scenario was solved that its reader must know."""

from typing import Any

from apps.measures.models import Measure
from apps.portfolio.models import Scenario
from apps.portfolio.scenarios.commitments import PENDING, Commitments


def notices_of(scenario: Scenario) -> dict[str, Any]:
    """Return a sentence for each chosen work that can no longer be funded, and the years that have a programme."""
    run, chosen = scenario.run, scenario.candidates.exclude(year=None)
    commitments = Commitments(run.region, lambda work: False)
    works = [work for group in commitments.works.values() for work in group]
    own = {work.dam for work in works if work.scenario == scenario.pk}
    obstacles = commitments.obstacles(run.entries.all(), Measure.objects.filter(pk__in=chosen.values("measure")))
    names = chosen.values_list("dam", "entry__name", "entry__code") if obstacles.keys() - own else []
    before = scenario.summary.get("committed", {})
    approved = {
        work.year
        for work in works
        if work.programme_region == run.region_id and work.stage != PENDING and str(work.dam) in before
    }
    return {
        "overtaken": [
            obstacles[dam].sentence(name or code) for dam, name, code in names if dam in obstacles and dam not in own
        ],
        "taken_years": [
            *sorted(year for year in approved if 0 <= year - scenario.first_year < len(scenario.budgets_fen))
        ],
    }
