"""From a scenario's settings to its plan and summary. It loads SciPy, so only the job imports it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict
from math import fsum
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

import damrisk
from apps.accounts.models import Region
from apps.core.garbage import without_collecting
from apps.core.text import translate
from apps.measures.selectors import ConstantsInForce
from apps.measures.unmet_constraints import describe_unmet
from apps.portfolio.models import Candidate, Quantity, RankingEntry, Scenario
from apps.portfolio.scenarios.candidates import Standing, offers_of
from apps.portfolio.scenarios.causes import Trials
from apps.portfolio.scenarios.commitments import PENDING, Commitments
from apps.portfolio.scenarios.problem import Problem
from apps.portfolio.scenarios.rules import Rule
from damrisk import allocation

# The curve's budgets, as multiples of the scenario's.
_CURVE = (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)
_PLAN_FIGURES = ("cost", "reduction", "value", "bound", "gap", "shortfall", "price", "timed_out")


def solve(scenario: Scenario, progress: Callable[[float], None]) -> tuple[list[Candidate], dict[str, Any]]:
    scenario.method_version = damrisk.METHOD_VERSION
    top = scenario.run.region
    regions, entries = Region.with_merged.under(top).in_bulk(), _entries(scenario)
    # The same year's programme that is being signed would have to give way before this plan became one.
    rival = (PENDING, top.pk, scenario.first_year)
    commitments = Commitments(scenario.run, lambda work: (work.stage, work.programme_region, work.year) == rival)
    committed = commitments.holding
    with without_collecting():
        offers = list(offers_of(scenario, entries, regions, commitments, lambda share: progress(0.3 * share)))
    constants = ConstantsInForce().at(top, scenario.first_year)
    mandatory = {entry.dam_id for entry in entries if entry.is_mandatory(scenario.mandatory_zones)}
    under_way = (entry for entry in entries if entry.dam_id in mandatory and entry.dam_id in committed)
    resolving = {entry.dam_id for entry in under_way if committed[entry.dam_id].resolves(scenario, entry)}
    unresolved = mandatory - resolving - commitments.retired - commitments.removed
    # A dam counts towards the limits of the region directly below the ranked one, by today's borders.
    depth = len(top.lineage)
    part_of = {pk: regions[region.merged_into_id or pk].lineage[: depth + 1][-1] for pk, region in regions.items()}
    problem = Problem(scenario, offers, unresolved, unresolved - committed.keys(), part_of, constants.discount_rate)
    plan = _plan(problem, regions, lambda share: progress(0.3 + 0.3 * share))
    trials = Trials(problem, plan, lambda share: progress(0.6 + 0.3 * share))
    by_rule = allocation.risk_order_plan(problem.portfolio(), [entry.pk for entry in entries])
    for field, chosen in (("year", plan), ("risk_order_year", by_rule)):
        for offer, year in problem.chosen(chosen).values():
            setattr(offer.candidate, field, year)
    candidates, causes = sorted((offer.candidate for offer in offers), key=lambda one: one.measure_id), trials.causes()
    for candidate in candidates:
        candidate.cause = causes.get(candidate.dam_id, "")

    funded = [candidate for candidate in candidates if candidate.year]
    states = {"before": [], "after": funded, "risk_order": [one for one in candidates if one.risk_order_year]}
    return candidates, {
        "constants": asdict(constants),
        "plan": {name: getattr(plan, name) for name in _PLAN_FIGURES},
        **{name: _state(problem, entries, done, mandatory) for name, done in states.items()},
        "unknown": {name: sum(getattr(entry, name) is None for entry in entries) for name in Quantity.values},
        **_spending(problem, funded, regions),
        "curve": _curve(problem),
        "capped": [{"region": regions[one.where].name, "short_fen": one.amount} for one in plan.capped],
        "unresolved": sorted(problem.unresolved(funded)),
        "retired": sorted(commitments.retired.intersection(entry.dam_id for entry in entries)),
        **({"removed": sorted(commitments.removed)} if commitments.removed else {}),
        "committed": {
            str(dam): {"region": work.region_name, "year": work.year, "stage": work.stage}
            for dam, work in sorted(committed.items())
        },
        "rules": {rule: trials.price(rule) for rule in Rule.values if rule in trials.plans},
        "prices": {str(dam): trials.price(dam) for dam in trials.named},
    }


@without_collecting()
def _entries(scenario: Scenario) -> list[RankingEntry]:
    """In the order of the ranking, with figures by today's method, from which the reductions are taken."""
    entries = list(scenario.run.entries.ranked_by(scenario.objective).defer("evaluation", "evidence"))
    for entry in entries if scenario.run.has_earlier_method else ():
        result = Standing(scenario, entry).result
        entry.lower_bounds = " ".join(result.at_least)
        for name in Quantity.values:
            setattr(entry, name, getattr(result, name))
    return entries


def _plan(problem: Problem, regions: dict[Any, Region], progress: Callable[[float], None]) -> allocation.Plan:
    scenario = problem.scenario
    try:
        return problem.solve(time_limit=scenario.time_limit_s, progress=progress)
    except allocation.InfeasibleError as error:
        causes = [describe_unmet(unmet, lambda pk: regions[pk].name, scenario.first_year) for unmet in error.unmet]
        if scenario.reserves_money and any(unmet.kind == "minimum" for unmet in error.unmet):
            causes.append(_("Money that is kept back for mandatory dams cannot go towards a minimum."))
        raise ValidationError([translate(error.message), *causes]) from error


def _spending(problem: Problem, funded: Sequence[Candidate], regions: dict[int, Region]) -> dict[str, Any]:
    scenario, spent = problem.scenario, problem.spent_by_region(funded)
    return {
        "by_year": [
            sum(c.cost_fen for c in funded if c.year == scenario.first_year + year)
            for year in range(len(scenario.budgets_fen))
        ],
        "by_region": [
            {"region": pk, "name": regions[pk].name, "cost_fen": spent[pk]}
            for pk in sorted(set(problem.part_of.values()))
            if pk != scenario.run.region_id or spent[pk]
        ],
    }


def _curve(problem: Problem) -> list[list[float]]:
    budgets = [int(multiple * problem.scenario.budget_fen) for multiple in _CURVE]
    plans = allocation.budget_curve(problem.portfolio([Rule.MANDATORY, Rule.PINS]), budgets)
    return [[budget, plan.reduction] for budget, plan in zip(budgets, plans, strict=True)]


def _state(
    problem: Problem, entries: Sequence[RankingEntry], funded: Sequence[Candidate], mandatory: set[int]
) -> dict[str, Any]:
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
        "removed_at_least": [name for name in removed if any(name in candidate.at_least for candidate in funded)],
        "left_at_least": [
            name for name in removed if any(name in one.lower_bounds or getattr(one, name) is None for one in entries)
        ],
        "zones": Counter(zones.values()),
        "mandatory_unfunded": len(mandatory - {candidate.dam_id for candidate in funded}),
        "mandatory_unresolved": len(problem.unresolved(funded)),
    }
