"""From a scenario's settings to its plan and summary. It loads SciPy, so only the job imports it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict
from math import fsum
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.core.text import translate
from apps.measures.constants import ConstantsInForce
from apps.measures.unmet import describe_unmet
from apps.portfolio.models import Candidate, Quantity, RankingEntry, Scenario
from apps.portfolio.scenarios.candidates import candidates_of
from damrisk import allocation

# The curve's budgets, as multiples of the scenario's.
_CURVE = (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)
_PLAN_FIGURES = ("cost", "reduction", "value", "bound", "gap", "shortfall", "price")


def solve(scenario: Scenario, progress: Callable[[float], None]) -> tuple[list[Candidate], dict[str, Any]]:
    top = scenario.run.region
    regions = Region.objects.under(top).in_bulk()
    entries = list(scenario.run.entries.ranked_by(scenario.objective).defer("evaluation", "evidence"))
    candidates = list(candidates_of(scenario, entries, regions, lambda share: progress(0.3 * share)))
    # A dam counts towards the limits of the region directly below the ranked one.
    part_of = {pk: region.lineage[min(top.level, region.level - 1)] for pk, region in regions.items()}
    constants = ConstantsInForce().at(top, scenario.first_year)
    mandatory = {entry.dam_id for entry in entries if entry.is_mandatory(scenario.mandatory_zones)}
    portfolio = _portfolio(scenario, candidates, mandatory, part_of, constants.discount_rate)
    try:
        plan = allocation.allocate(
            portfolio, time_limit=scenario.time_limit_s, progress=lambda share: progress(0.3 + 0.5 * share)
        )
    except allocation.InfeasibleError as error:
        causes = [describe_unmet(unmet, lambda pk: regions[pk].name, scenario.first_year) for unmet in error.unmet]
        raise ValidationError([translate(error.message), *causes]) from error
    progress(0.8)
    by_rule = allocation.risk_order_plan(portfolio, [entry.dam_id for entry in entries])
    by_measure: dict[Any, Candidate] = {candidate.measure_id: candidate for candidate in candidates}
    for field, chosen in (("year", plan.chosen), ("risk_order_year", by_rule.chosen)):
        for option, year in chosen:
            setattr(by_measure[option.measure], field, scenario.first_year + year)

    funded = [candidate for candidate in candidates if candidate.year]
    budgets = [int(multiple * scenario.budget_fen) for multiple in _CURVE]
    spent: Counter[int] = Counter()
    for candidate in funded:
        spent[part_of[candidate.entry.region_id]] += candidate.cost_fen
    return candidates, {
        "constants": asdict(constants),
        "plan": {name: getattr(plan, name) for name in _PLAN_FIGURES},
        "before": _state(entries, [], mandatory),
        "after": _state(entries, funded, mandatory),
        "risk_order": _state(entries, [candidate for candidate in candidates if candidate.risk_order_year], mandatory),
        "unknown": {name: sum(getattr(entry, name) is None for entry in entries) for name in Quantity.values},
        "by_year": [
            sum(c.cost_fen for c in funded if c.year == scenario.first_year + year)
            for year in range(len(scenario.budgets_fen))
        ],
        "by_region": [
            {"region": pk, "name": regions[pk].name, "cost_fen": spent[pk]}
            for pk in sorted(set(part_of.values()))
            if pk != top.pk or spent[pk]
        ],
        "curve": [
            [budget, point.reduction]
            for budget, point in zip(budgets, allocation.budget_curve(portfolio, budgets), strict=True)
        ],
    }


def _portfolio(
    scenario: Scenario, candidates: Sequence[Candidate], mandatory: set[int], part_of: dict[int, int], rate: float
) -> allocation.Portfolio:
    """A pin overrides the rules on zones, since it is how one learns what an exception would cost."""
    pinned = {pin["dam"]: pin.get("measure") for pin in scenario.pinned}

    def is_usable(candidate: Candidate) -> bool:
        if candidate.dam_id not in pinned or candidate.barred == Candidate.Bar.OUTDATED:
            return not candidate.barred
        named = pinned[candidate.dam_id]
        return named == candidate.measure_id if named else candidate.barred != Candidate.Bar.RAISES_RISK

    options = [
        allocation.Option(
            c.dam_id, c.measure_id, c.cost_fen, getattr(c, scenario.objective) or 0.0, part_of[c.entry.region_id]
        )
        for c in candidates
        if is_usable(c)
    ]
    if lacking := pinned.keys() - {option.dam for option in options}:
        names = ", ".join(map(str, scenario.run.entries.filter(dam__in=lacking)))
        raise ValidationError(
            _("These pinned dams have no current measure that could be funded: %(names)s.") % {"names": names}
        )
    return allocation.Portfolio(
        options,
        scenario.budgets_fen,
        mandatory=mandatory,
        pinned=pinned,
        excluded=scenario.excluded,
        minimums={limit["region"]: limit["min_fen"] for limit in scenario.limits if limit.get("min_fen")},
        maximums={limit["region"]: limit["max_fen"] for limit in scenario.limits if limit.get("max_fen") is not None},
        discount_rate=rate,
    )


def _state(entries: Sequence[RankingEntry], funded: Sequence[Candidate], mandatory: set[int]) -> dict[str, Any]:
    """The portfolio once these measures are done. Sums are over the dams whose figure is known."""
    zones = {entry.dam_id: entry.zone for entry in entries} | {c.dam_id: c.zone_after for c in funded}
    removed = {name: fsum(getattr(candidate, name) or 0 for candidate in funded) for name in Quantity.values}
    return {
        "dams": len(funded),
        "cost_fen": sum(candidate.cost_fen for candidate in funded),
        "yearly_fen": sum(candidate.yearly_fen for candidate in funded),
        "removed": removed,
        "left": {
            name: max(0.0, fsum(getattr(entry, name) or 0 for entry in entries) - removed[name]) for name in removed
        },
        "zones": Counter(zones.values()),
        "mandatory_unfunded": len(mandatory - {candidate.dam_id for candidate in funded}),
    }
