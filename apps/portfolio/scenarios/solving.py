"""From a scenario's settings to its plan and summary. It loads SciPy, so only the job imports it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict
from math import fsum
from operator import attrgetter
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

import damrisk
from apps.accounts.models import Region
from apps.core.garbage import collecting_seldom
from apps.core.text import translate
from apps.measures.unmet_constraints import describe_unmet
from apps.portfolio.models import Clearance, Quantity, Scenario
from apps.portfolio.scenarios.candidates import offers_of
from apps.portfolio.scenarios.causes import Trials
from apps.portfolio.scenarios.clearances import clearances
from apps.portfolio.scenarios.concerns import Concerns
from apps.portfolio.scenarios.inputs import Inputs, Ranked
from apps.portfolio.scenarios.offers import Offer
from apps.portfolio.scenarios.problem import Problem
from apps.portfolio.scenarios.rules import Rule
from apps.portfolio.scenarios.terms import by_year
from damrisk import allocation

# The curve's budgets, as multiples of the scenario's.
_CURVE = (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3)
_PLAN_FIGURES = ("cost", "reduction", "value", "bound", "gap", "shortfall", "price", "timed_out")


@collecting_seldom()
def solve(scenario: Scenario, progress: Callable[[float], None]) -> tuple[list[Offer], list[Clearance], dict[str, Any]]:
    scenario.method_version = damrisk.METHOD_VERSION
    inputs = Inputs(scenario)
    if scenario.run.has_earlier_method:  # the reductions are taken from today's figures
        for at, entry in enumerate(inputs.entries):
            progress(0.05 * at / len(inputs.entries))
            inputs.entries[at] = entry.by_todays_method(scenario.run.criteria_used)
    concerns = Concerns(scenario, inputs.entries, inputs.commitments)
    offers = list(offers_of(scenario, inputs, concerns, lambda share: progress(0.05 + 0.35 * share)))
    top, regions, entries, mandatory = scenario.run.region, inputs.regions, inputs.entries, inputs.mandatory
    commitments, committed, constants = inputs.commitments, inputs.commitments.holding, inputs.constants[top.pk]
    unresolved = mandatory - inputs.resolving - commitments.retired - commitments.removed
    # A dam counts towards the limits of the region directly below the ranked one, by today's borders.
    depth = len(top.lineage)
    part_of = {pk: regions[region.merged_into_id or pk].lineage[: depth + 1][-1] for pk, region in regions.items()}
    aims = {dam: aim for dam, aim in concerns.aims.items() if dam not in committed}
    waiting = unresolved - committed.keys()
    problem = Problem(scenario, offers, unresolved, waiting, part_of, constants.discount_rate, aims)
    plan = _plan(problem, regions, lambda share: progress(0.4 + 0.2 * share))
    trials = Trials(problem, plan, lambda share: progress(0.6 + 0.2 * share))
    by_rule = allocation.risk_order_plan(problem.portfolio(), [entry.pk for entry in entries])
    for field, chosen in (("year", plan), ("risk_order_year", by_rule)):
        for offer, year in problem.chosen(chosen).values():
            setattr(offer, field, year)
    causes = trials.causes()
    offers.sort(key=attrgetter("measure_id"))
    for offer in offers:
        offer.cause = causes.get(offer.dam_id, "")

    funded, totals = [offer for offer in offers if offer.year], _Totals(entries)
    states = {"before": [], "after": funded, "risk_order": [offer for offer in offers if offer.risk_order_year]}
    cleared = list(clearances(problem, plan, concerns, entries))
    summary: dict[str, Any] = {
        "constants": asdict(constants),
        "plan": {name: getattr(plan, name) for name in _PLAN_FIGURES},
        **{name: _state(problem, totals, done, mandatory) for name, done in states.items()},
        "unknown": totals.unknown,
        **_spending(problem, funded, regions),
        "curve": _curve(problem, lambda share: progress(0.8 + 0.1 * share)),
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
    if problem.running_price:
        summary["running_price"] = problem.running_price
    if concerns.aims:
        summary["due"] = {"dams": len(concerns.aims), "missed": len({row.entry_id for row in cleared if row.is_missed})}
    if terms := scenario.plan_terms:
        summary["missing_fen"] = list(map(terms.budget_for, plan.missing))
    return offers, cleared, summary


class _Totals:
    """The ranking before any measure. Sums are over the dams whose figure is known."""

    def __init__(self, entries: Sequence[Ranked]) -> None:
        figures = {name: list(map(attrgetter(name), entries)) for name in Quantity.values}
        bounded = " ".join({entry.lower_bounds for entry in entries})
        self.zones = {entry.dam_id: entry.zone for entry in entries}
        self.sums = {name: fsum(filter(None, values)) for name, values in figures.items()}
        self.unknown = {name: values.count(None) for name, values in figures.items()}
        self.at_least = [name for name in figures if self.unknown[name] or name in bounded]


def _plan(problem: Problem, regions: dict[Any, Region], progress: Callable[[float], None]) -> allocation.Plan:
    scenario = problem.scenario
    try:
        return problem.solve(time_limit=scenario.time_limit_s, gap=problem.gap, progress=progress)
    except allocation.InfeasibleError as error:
        causes = [describe_unmet(unmet, lambda pk: regions[pk].name, scenario.first_year) for unmet in error.unmet]
        if scenario.reserves_money and any(unmet.kind == "minimum" for unmet in error.unmet):
            causes.append(_("Money that is kept back for mandatory dams cannot go towards a minimum."))
        raise ValidationError([translate(error.message), *causes]) from error


def _spending(problem: Problem, funded: Sequence[Offer], regions: dict[int, Region]) -> dict[str, Any]:
    scenario, spent = problem.scenario, problem.spent_by_region(funded)
    return {
        "by_year": by_year([(offer.year or 0, offer.instalments) for offer in funded], scenario.years),
        "by_region": [
            {"region": pk, "name": regions[pk].name, "cost_fen": spent[pk] + problem.funded_in(pk)}
            for pk in sorted(set(problem.part_of.values()))
            if pk != scenario.run.region_id or spent[pk]
        ],
    }


def _curve(problem: Problem, progress: Callable[[float], None]) -> list[list[float]]:
    budgets = [int(multiple * problem.scenario.budget_fen) for multiple in _CURVE]
    plans = allocation.budget_curve(
        problem.portfolio([Rule.MANDATORY, Rule.DEADLINES, Rule.PINS]), budgets, progress=progress
    )
    return [[budget, plan.reduction] for budget, plan in zip(budgets, plans, strict=True)]


def _state(problem: Problem, totals: _Totals, funded: Sequence[Offer], mandatory: set[int]) -> dict[str, Any]:
    """The portfolio once these measures are done."""
    zones = totals.zones | {c.dam_id: c.zone_after for c in funded}
    removed = {name: fsum(getattr(candidate, name) or 0 for candidate in funded) for name in Quantity.values}
    return {
        "dams": len(funded),
        "cost_fen": sum(candidate.cost_fen for candidate in funded),
        "yearly_fen": sum(candidate.yearly_fen for candidate in funded),
        "removed": removed,
        "left": {name: max(0.0, totals.sums[name] - removed[name]) for name in removed},
        "removed_at_least": [name for name in removed if any(name in candidate.at_least for candidate in funded)],
        "left_at_least": totals.at_least,
        "zones": Counter(zones.values()),
        "mandatory_unfunded": len(mandatory - {candidate.dam_id for candidate in funded}),
        "mandatory_unresolved": len(problem.unresolved(funded)),
    }
