"""Each measure of a ranking's dams: what it removes, and whether the rules let it be funded."""

from collections.abc import Callable, Iterator
from typing import Any

import damrisk
from apps.accounts.models import Region
from apps.approvals.signable import Status
from apps.assessments import content as contents
from apps.assessments.labels import SCREENED
from apps.measures.constants import ConstantsInForce
from apps.measures.models import Measure
from apps.portfolio.models import Candidate, Quantity, RankingEntry, Scenario
from damrisk import appraisal

Bar = Candidate.Bar


def removed(entry: RankingEntry, content_after: Any, criteria: damrisk.Criteria) -> dict[str, Any]:
    """A measure's effect, judged like the entry itself: the reduction of each quantity, and the zone left."""
    risk = contents.dam_risk(content_after, province=entry.inputs["province"], capacity_m3=entry.inputs["capacity_m3"])
    after = damrisk.evaluate(risk, criteria)
    pairs = {name: (getattr(entry, name), getattr(after, name)) for name in Quantity.values}
    reductions = {name: None if None in pair else pair[0] - pair[1] for name, pair in pairs.items()}
    zone = SCREENED if entry.is_screened else str(after.zone or "")
    return {**reductions, "zone_after": zone, "inputs_after": risk.to_dict()}


def candidates_of(
    scenario: Scenario, entries: list[RankingEntry], regions: dict[int, Region], progress: Callable[[float], None]
) -> Iterator[Candidate]:
    """Only a measure stated against the very assessment that was ranked can be set against the ranking."""
    by_assessment = {entry.assessment_id: entry for entry in entries if entry.assessment_id}
    measures = Measure.objects.live().filter(assessment__in=scenario.run.entries.values("assessment"))
    fields = (
        "pk",
        "assessment",
        "assessment__status",
        "name",
        "kind",
        "capital_cost_fen",
        "annual_cost_fen",
        "lost_benefit_fen",
        "content_after",
    )
    rows, constants = list(measures.values_list(*fields)), ConstantsInForce()
    for done, (pk, assessment, status, name, kind, capital, annual, lost, content) in enumerate(rows):
        if done % 500 == 0:
            progress(done / len(rows))
        entry = by_assessment[assessment]
        candidate = Candidate(
            scenario=scenario,
            entry=entry,
            dam_id=entry.dam_id,
            measure_id=pk,
            name=name,
            kind=kind,
            cost_fen=capital,
            yearly_fen=annual + lost,
            **removed(entry, content, scenario.run.criteria_used),
        )
        local = constants.at(regions[entry.region_id], scenario.first_year)
        candidate.barred = _bar(scenario, candidate, local) if status == Status.APPROVED else Bar.OUTDATED
        yield candidate


def _bar(scenario: Scenario, candidate: Candidate, constants: appraisal.Constants) -> str:
    entry, reduction = candidate.entry, getattr(candidate, scenario.objective)
    zone = entry.zone
    if entry.is_screened:  # too unsure to be called acceptable: a low estimate only calls for the test of proportion
        zone = damrisk.Zone.TOLERABLE if entry.best_zone == damrisk.Zone.ACCEPTABLE else entry.best_zone
    if reduction is not None and reduction < 0:
        return Bar.RAISES_RISK
    if entry.is_mandatory(scenario.mandatory_zones):
        return ""  # it must get something, even where the benefit cannot be counted
    if zone in ("", damrisk.Zone.ACCEPTABLE):
        return Bar.ACCEPTABLE if zone else Bar.NO_ZONE
    if reduction is None:
        return Bar.UNKNOWN
    if zone == damrisk.Zone.TOLERABLE:
        yearly = appraisal.annual_cost(candidate.cost_fen / 100, candidate.yearly_fen / 100, constants.discount_rate)
        if not appraisal.is_worthwhile(yearly, candidate.life_risk, candidate.economic_risk, constants):
            return Bar.SCREENED_LOW if entry.is_screened else Bar.NOT_WORTHWHILE
    return ""
