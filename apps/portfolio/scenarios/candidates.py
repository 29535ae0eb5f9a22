"""Each measure of a ranking's dams: what it removes, and whether the rules let it be funded."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import damrisk
from apps.accounts.models import Region
from apps.approvals.signable import Status
from apps.assessments import content as contents
from apps.assessments.labels import SCREENED
from apps.measures.models import Measure
from apps.measures.selectors import ConstantsInForce
from apps.portfolio.models import Candidate, Quantity, RankingEntry, Scenario
from apps.portfolio.scenarios.commitments import Commitments, Identity
from damrisk import appraisal
from damrisk.tolerance import above

Bar = Candidate.Bar


class Standing:
    """A ranked dam before any measure, by the scenario's method."""

    def __init__(self, scenario: Scenario, entry: RankingEntry) -> None:
        self.scenario, self.entry, self.criteria = scenario, entry, scenario.run.criteria_used
        self.risk = damrisk.DamRisk.from_dict(entry.inputs)
        self.result = damrisk.evaluate(self.risk, self.criteria, method=scenario.method_version)

    def effect(self, content_after: Any) -> tuple[dict[str, Any], damrisk.Evaluation]:
        """Return the fields that a candidate or a line keeps of a measure's effect, and the dam's state after it."""
        entry, scenario = self.entry, self.scenario
        risk = contents.dam_risk(content_after, province=self.risk.province, capacity_m3=self.risk.capacity_m3)
        after = damrisk.evaluate(risk, self.criteria, method=scenario.method_version)
        if scenario.has_earlier_method:
            pairs = {name: (getattr(entry, name), getattr(after, name)) for name in Quantity.values}
            falls = {name: damrisk.Reduction(None if None in two else two[0] - two[1]) for name, two in pairs.items()}
        else:
            falls = damrisk.reductions(self.risk, risk, self.criteria)
        return {
            **{name: fall.value for name, fall in falls.items()},
            "at_least": [name for name, fall in falls.items() if fall.is_at_least],
            "zone_after": SCREENED if entry.is_screened else str(after.zone or ""),
            "leaves_unresolved": entry.is_mandatory(scenario.mandatory_zones)
            and after.zone in scenario.mandatory_zones,
            "inputs_after": risk.to_dict(),
        }, after


@dataclass(frozen=True, eq=False, slots=True)
class Offer:
    """A candidate with what only the solver needs of it."""

    candidate: Candidate
    bars: tuple[str, ...]  # all that apply, the weightiest first
    severity_after: int  # of the zone; for a screened dam, that of its best estimate
    relief: float  # the share by which the dam's worst multiple of a limit falls
    known_fall: float  # in the objective, over the modes whose loss is known


def offers_of(
    scenario: Scenario,
    entries: list[RankingEntry],
    regions: dict[int, Region],
    commitments: Commitments,
    progress: Callable[[float], None],
) -> Iterator[Offer]:
    """Only a measure stated against the very assessment that was ranked can be set against the ranking."""
    by_assessment = {entry.assessment_id: entry for entry in entries if entry.assessment_id}
    standing_of = lru_cache(maxsize=1)(lambda assessment: Standing(scenario, by_assessment[assessment]))
    measures = Measure.objects.live().filter(assessment__in=scenario.run.entries.values("assessment"))
    fields = ("assessment", "assessment__status", "annual_cost_fen", "lost_benefit_fen", "content_after")
    rows = list(measures.order_by("-assessment", "-pk").values_list(*fields, *Identity._fields))
    constants, count = ConstantsInForce(), len(rows)
    while rows:
        if len(rows) % 500 == 0:
            progress(1 - len(rows) / count)
        assessment, status, annual, lost, content, *facts = rows.pop()  # so that its memory serves the candidates
        standing, measure = standing_of(assessment), Identity(*facts)
        entry, before = standing.entry, standing.result
        effect, after = standing.effect(content)
        candidate = Candidate(
            scenario=scenario,
            entry=entry,
            dam_id=entry.dam_id,
            measure_id=measure.id,
            name=measure.name,
            kind=measure.kind,
            cost_fen=measure.capital_cost_fen,
            yearly_fen=annual + lost,
            **effect,
        )
        applies: dict[str, Any] = {
            Bar.REMOVED: entry.dam_id in commitments.removed,
            Bar.RETIRED: entry.dam_id in commitments.retired,
            Bar.BUILT: commitments.built(entry.dam_id, measure),
            Bar.COMMITTED: entry.dam_id in commitments.holding,
            Bar.OUTDATED: status != Status.APPROVED,
            _harm(scenario, candidate, before, after): True,
            _zone_bar(scenario, candidate, constants.at(regions[entry.region_id], scenario.first_year)): True,
        }
        bars = tuple(bar for bar, holds in applies.items() if bar and holds)
        candidate.barred = bars[0] if bars else ""
        relief = 1 - _excess(after.verdicts) / excess if (excess := _excess(before.verdicts)) else 0.0
        was, left = (getattr(result, scenario.objective) or 0.0 for result in (before, after))
        yield Offer(candidate, bars, _severity(after), relief, was - left)


def _severity(result: damrisk.Evaluation) -> int:
    return result.zone.severity if result.zone else 0


def _excess(verdicts: Mapping[Any, damrisk.Verdict]) -> float:
    return max((verdict.limit_ratio for verdict in verdicts.values()), default=0.0)


def _harm(scenario: Scenario, candidate: Candidate, before: damrisk.Evaluation, after: damrisk.Evaluation) -> str:
    """Whatever the objective, a measure may not cost lives."""
    if (getattr(candidate, scenario.objective) or 0) < 0:
        return Bar.RAISES_RISK
    if before.zone and _severity(after) > _severity(before):
        return Bar.WORSENS_ZONE
    known = [(getattr(before, name), getattr(after, name)) for name in ("failure_probability", "life_risk")]
    looks_worse = any(None not in pair and above(pair[1], pair[0]) for pair in known)
    if looks_worse if candidate.life_risk is None else candidate.life_risk < 0:
        return Bar.RAISES_RISK
    same = ("failure_probability", "risk_index", "curves")
    return Bar.NO_EFFECT if all(getattr(before, name) == getattr(after, name) for name in same) else ""


def _zone_bar(scenario: Scenario, candidate: Candidate, constants: appraisal.Constants) -> str:
    entry = candidate.entry
    zone = entry.zone
    if entry.is_screened:  # too unsure to be called acceptable: a low estimate only calls for the test of proportion
        zone = damrisk.Zone.TOLERABLE if entry.best_zone == damrisk.Zone.ACCEPTABLE else entry.best_zone
    if entry.is_mandatory(scenario.mandatory_zones):
        return ""  # it needs a measure even where the benefit cannot be counted
    if zone in ("", damrisk.Zone.ACCEPTABLE):
        return Bar.ACCEPTABLE if zone else Bar.NO_ZONE
    if getattr(candidate, scenario.objective) is None:
        return Bar.UNKNOWN
    if zone == damrisk.Zone.TOLERABLE:
        yearly = appraisal.annual_cost(candidate.cost_fen / 100, candidate.yearly_fen / 100, constants.discount_rate)
        if not appraisal.is_worthwhile(yearly, candidate.life_risk, candidate.economic_risk, constants):
            return Bar.SCREENED_LOW if entry.is_screened else Bar.NOT_WORTHWHILE
    return ""
