"""All that solving a scenario reads from the database, as it stood at one moment."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

import damrisk
from apps.accounts.models import Region
from apps.assessments.evidence import is_screened
from apps.core.db import id_batches, read_snapshot
from apps.core.stored_json import parse_figures, unparsed
from apps.measures.models import Measure
from apps.measures.selectors import ConstantsInForce
from apps.portfolio.models import Scenario
from apps.portfolio.models.rankings import deciding_zone
from apps.portfolio.scenarios.commitments import PENDING, Commitments, Identity


class Ranked(NamedTuple):
    """What a scenario needs of a `RankingEntry`. It loads many times faster."""

    pk: int
    dam_id: int
    region_id: int
    assessment_id: int | None
    grade: str
    zone: str
    best_zone: str
    lower_bounds: str
    failure_probability: float | None
    risk_index: float | None
    life_risk: float | None
    economic_risk: float | None
    inputs_json: str
    zone_today: str | None = None  # only if the ranking was made by an earlier method

    @property
    def inputs(self) -> Any:
        return parse_figures(self.inputs_json)

    @property
    def is_screened(self) -> bool:
        return is_screened(self.grade)

    @property
    def judged_zone(self) -> str:
        """The zone that today's method gives its inputs. For a screened dam, that of its best estimate."""
        if self.zone_today is not None:
            return self.zone_today
        return self.best_zone if is_screened(self.grade) else self.zone

    def is_mandatory(self, zones: Collection[str]) -> bool:
        return deciding_zone(self.grade, self.zone, self.best_zone) in zones

    def by_todays_method(self, criteria: damrisk.Criteria) -> "Ranked":
        result = damrisk.evaluate(damrisk.DamRisk.from_dict(self.inputs), criteria)
        return self._replace(
            lower_bounds=" ".join(result.at_least),
            failure_probability=result.failure_probability,
            risk_index=result.risk_index,
            life_risk=result.life_risk,
            economic_risk=result.economic_risk,
            zone_today=str(result.zone or ""),
        )


class Inputs:
    """`entries` are in the order of the ranking, `measures` by assessment, and `constants` by region."""

    @read_snapshot()
    def __init__(self, scenario: Scenario) -> None:
        run, top = scenario.run, scenario.run.region
        self.regions = Region.with_merged.under(top).in_bulk()
        constants = ConstantsInForce()
        self.constants = {pk: constants.at(region, scenario.first_year) for pk, region in self.regions.items()}
        self.entries = _entries(scenario)
        self.measures = _measures(scenario)
        # The same year's programme that is being signed would have to give way before this plan became one.
        # A five-year plan has charged it as a commitment instead.
        rival = None if scenario.terms else (PENDING, top.pk, scenario.first_year)
        self.commitments = Commitments(run, lambda work: (work.stage, work.programme_region, work.year) == rival)
        self.mandatory = {entry.dam_id for entry in self.entries if entry.is_mandatory(scenario.mandatory_zones)}
        holding = self.commitments.holding
        #: The mandatory dams that works under way take out of their zone.
        self.resolving = {
            entry.dam_id
            for ids in id_batches(self.mandatory.intersection(holding))
            for entry in run.entries.filter(dam__in=ids)
            if holding[entry.dam_id].resolves(scenario, entry)
        }


def _entries(scenario: Scenario) -> list[Ranked]:
    """In the order of `ranked_by`. Sorting them here spares the database a sort on disk."""
    fields = (f"rank_{scenario.objective}", *Ranked._fields[:-2], unparsed("inputs"))
    rows = sorted(scenario.run.entries.order_by().values_list(*fields), key=lambda row: (not row[0], row[0], row[1]))
    return [Ranked(*row[1:]) for row in rows]


def _measures(scenario: Scenario) -> dict[int | None, list[tuple[Any, ...]]]:
    """Only a measure stated against the very assessment that was ranked can be set against the ranking."""
    measures = Measure.objects.live().filter(assessment__in=scenario.run.entries.values("assessment")).order_by()
    fields = ("assessment", "assessment__status", "annual_cost_fen", "lost_benefit_fen", unparsed("content_after"))
    found = defaultdict(list)
    for row in measures.values_list(*fields, *Identity._fields):
        found[row[0]].append(row)
    return found
