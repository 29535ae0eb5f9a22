"""Each measure of a ranking's dams: what it removes, and whether the rules let it be funded."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from math import isclose
from typing import Any

import damrisk
from apps.approvals.signable import Status
from apps.assessments import content as contents
from apps.assessments.labels import SCREENED
from apps.core.stored_json import parse_figures, to_json
from apps.portfolio.models import Candidate, RankingEntry, Scenario
from apps.portfolio.scenarios.commitments import Commitments, Identity
from apps.portfolio.scenarios.concerns import Concerns
from apps.portfolio.scenarios.inputs import Inputs, Ranked
from apps.portfolio.scenarios.offers import Offer
from damrisk import appraisal
from damrisk.evaluation import Outline, outline
from damrisk.expected import QUANTITIES, Exposure
from damrisk.tolerance import above

Bar = Candidate.Bar
_SEVERITY: dict[str | None, int] = {None: 0, "": 0} | {zone: zone.severity for zone in damrisk.Zone}
_ACCEPTABLE, _TOLERABLE = damrisk.Zone.ACCEPTABLE, damrisk.Zone.TOLERABLE
_APPROVED = Status.APPROVED


class Standing:
    """A ranked dam before any measure, by the scenario's method."""

    def __init__(self, scenario: Scenario, entry: RankingEntry | Ranked) -> None:
        self.scenario, self.entry, self.criteria = scenario, entry, scenario.run.criteria_used
        self.risk = damrisk.DamRisk.from_dict(entry.inputs)
        self.is_mandatory, self.is_screened = entry.is_mandatory(scenario.mandatory_zones), entry.is_screened
        self._exposure = None if scenario.has_earlier_method else Exposure(self.risk, self.criteria)

    @cached_property
    def result(self) -> Outline:
        return outline(self.risk, self.criteria, self.scenario.method_version)

    def effect(self, content_after: Any) -> tuple[dict[str, Any], Outline]:
        """Return the fields that a candidate or a line keeps of a measure's effect, and the dam's state after it."""
        entry, scenario = self.entry, self.scenario
        risk = contents.dam_risk(content_after, province=self.risk.province, capacity_m3=self.risk.capacity_m3)
        after = outline(risk, self.criteria, scenario.method_version)
        if self._exposure:
            falls = self._exposure.reductions(Exposure(risk, self.criteria))
        else:
            pairs = [(getattr(entry, name), getattr(after, name)) for name in QUANTITIES]
            falls = [damrisk.Reduction(None if None in two else two[0] - two[1]) for two in pairs]
        fields: dict[str, Any] = {
            "at_least": [],
            "zone_after": SCREENED if self.is_screened else str(after.zone or ""),
            "leaves_unresolved": self.is_mandatory and after.zone in scenario.mandatory_zones,
            "inputs_after": risk.to_dict(),
        }
        for name, (value, is_at_least) in zip(QUANTITIES, falls, strict=True):
            fields[name] = value
            if is_at_least:
                fields["at_least"].append(name)
        return fields, after


def offers_of(
    scenario: Scenario, inputs: Inputs, concerns: Concerns, progress: Callable[[float], None]
) -> Iterator[Offer]:
    """In the order of the entries' ids. It empties `inputs.measures`, so that their memory serves the offers."""
    count = len(inputs.measures)
    for done, entry in enumerate(sorted(inputs.entries)):
        if done % 500 == 0:
            progress(1 - len(inputs.measures) / (count or 1))
        if measures := inputs.measures.pop(entry.assessment_id, None):
            standing, constants = Standing(scenario, entry), inputs.constants[entry.region_id]
            for measure in measures:
                yield _offer(standing, entry, measure, inputs.commitments, concerns, constants)


def _offer(
    standing: Standing,
    entry: Ranked,
    row: Sequence[Any],
    commitments: Commitments,
    concerns: Concerns,
    constants: appraisal.Constants,
) -> Offer:
    _assessment, status, annual, lost, content, *facts = row
    measure, objective = Identity(*facts), standing.scenario.objective
    effect, after = standing.effect(parse_figures(content))
    effect["inputs_after"] = to_json(effect["inputs_after"])
    offer = Offer(
        entry, entry.dam_id, measure.id, measure.name, measure.kind, measure.capital_cost_fen, annual + lost, **effect
    )
    bars = _obstacles(entry.dam_id, measure, commitments)
    if status != _APPROVED:
        bars.append(Bar.OUTDATED)
    if bar := _harm(standing, offer, after):
        bars.append(bar)
    if bar := concerns.apply(offer, after.zone):
        bars.append(bar)
    is_wanted = standing.is_mandatory or concerns.is_aimed_at(offer)  # even where the benefit cannot be counted
    if not is_wanted and (bar := _zone_bar(standing, offer, constants)):
        bars.append(bar)
    offer.bars, offer.severity_after = tuple(bars), _SEVERITY[after.zone]
    offer.reduction = getattr(offer, objective) or 0.0
    offer.known_fall = (getattr(entry, objective) or 0.0) - (getattr(after, objective) or 0.0)
    if is_wanted and (excess := _excess(standing.result.verdicts)):
        offer.relief = 1 - _excess(after.verdicts) / excess
    return offer


def _obstacles(dam: int, measure: Identity, commitments: Commitments) -> list[str]:
    bars: list[str] = []
    if dam in commitments.removed:
        bars.append(Bar.REMOVED)
    if dam in commitments.retired:
        bars.append(Bar.RETIRED)
    if dam in commitments.works and commitments.built(dam, measure):
        bars.append(Bar.BUILT)
    if dam in commitments.holding:
        bars.append(Bar.COMMITTED)
    return bars


def _excess(verdicts: Mapping[Any, damrisk.Verdict]) -> float:
    return max((verdict.limit_ratio for verdict in verdicts.values()), default=0.0)


def _harm(standing: Standing, offer: Offer, after: Outline) -> str:
    """Whatever the objective, a measure may not cost lives."""
    before = offer.entry
    if (getattr(offer, standing.scenario.objective) or 0) < 0:
        return Bar.RAISES_RISK
    if before.judged_zone and _SEVERITY[after.zone] > _SEVERITY[before.judged_zone]:
        return Bar.WORSENS_ZONE
    if offer.life_risk is None:
        known = (before.failure_probability, after.failure_probability), (before.life_risk, after.life_risk)
        if any(was is not None and left is not None and above(left, was) for was, left in known):
            return Bar.RAISES_RISK
    elif offer.life_risk < 0:
        return Bar.RAISES_RISK
    # The stored figures may be another machine's, so they can only show that something changes.
    if not isclose(before.failure_probability or 0, after.failure_probability or 0):
        return ""
    same = ("failure_probability", "risk_index", "curves")
    return Bar.NO_EFFECT if all(getattr(standing.result, name) == getattr(after, name) for name in same) else ""


def _zone_bar(standing: Standing, offer: Offer, constants: appraisal.Constants) -> str:
    entry = offer.entry
    zone = entry.zone
    if standing.is_screened:  # too unsure to be called acceptable: a low estimate only calls for the test of proportion
        zone = _TOLERABLE if entry.best_zone == _ACCEPTABLE else entry.best_zone
    if zone in ("", _ACCEPTABLE):
        return Bar.ACCEPTABLE if zone else Bar.NO_ZONE
    if getattr(offer, standing.scenario.objective) is None:
        return Bar.UNKNOWN
    if zone == _TOLERABLE:
        yearly = appraisal.annual_cost(offer.cost_fen / 100, offer.yearly_fen / 100, constants.discount_rate)
        if not appraisal.is_worthwhile(yearly, offer.life_risk, offer.economic_risk, constants):
            return Bar.SCREENED_LOW if standing.is_screened else Bar.NOT_WORTHWHILE
    return ""
