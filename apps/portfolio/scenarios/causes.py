"""What each rule costs, and which rule decided for each dam. Both come from solving again without the rule."""

from collections.abc import Callable, Hashable, Iterator
from functools import partial
from math import fsum
from typing import Any

from apps.portfolio.models import Quantity
from apps.portfolio.scenarios.offers import Offer
from apps.portfolio.scenarios.problem import LIFTABLE, Problem
from apps.portfolio.scenarios.rules import IS_DUE, NO_GAIN, OWN_MAXIMUM, OWN_MINIMUM, RUNNING_COSTS, TIE, Rule
from damrisk import allocation
from damrisk.tolerance import above

Chosen = dict[int, tuple[Offer, int]]
MOST_PRICED = 20  # pins and exclusions that get a price each
_LEAST_SECONDS = 2.0


def _report(progress: Callable[[float], None], done: int, count: int, share: float) -> None:
    progress((done + share) / count)


class Trials:
    def __init__(self, problem: Problem, plan: allocation.Plan, progress: Callable[[float], None]) -> None:
        self.problem, self.plan, self.chosen = problem, plan, problem.chosen(plan)
        self.rules = list(self._rules_in_force())
        scenario = problem.scenario
        groups = {Rule.PINS: [pin["dam"] for pin in scenario.pinned], Rule.EXCLUSIONS: scenario.excluded}
        self.named = {dam: rule for rule, dams in groups.items() for dam in dams}
        alone = [dam for dam, rule in self.named.items() if len(groups[rule]) > 1 and len(self.named) <= MOST_PRICED]
        trials: list[Any] = [*self.rules, *([Rule.ALL] if len(self.rules) > 1 else []), *alone]
        self._seconds = max(_LEAST_SECONDS, scenario.time_limit_s / max(len(trials), 1))
        self.plans: dict[Hashable, allocation.Plan | None] = {}
        for done, trial in enumerate(trials):
            report = partial(_report, progress, done, len(trials))
            report(0.0)
            self.plans[trial] = self._without(trial, report)
        self.plans |= {dam: self.plans[rule] for dam, rule in self.named.items() if len(groups[rule]) == 1}

    def _rules_in_force(self) -> Iterator[str]:
        problem, scenario = self.problem, self.problem.scenario
        bars = {bar for offer in problem.offers for bar in offer.bars}
        in_force: dict[str, Any] = {
            Rule.MAXIMUMS: problem.limits("max_fen"),
            Rule.MINIMUMS: scenario.has_minimums,
            Rule.PINS: scenario.pinned,
            Rule.RESERVE: scenario.reserves_money and problem.waiting,
            Rule.MANDATORY: problem.waiting,
            Rule.DEADLINES: problem.aims,
            Rule.EXCLUSIONS: scenario.excluded,
            **{rule: bars & lifted for rule, lifted in LIFTABLE.items()},
        }
        return (rule for rule in Rule if in_force.get(rule))

    def _without(self, trial: Any, progress: Callable[[float], None]) -> allocation.Plan | None:
        """The best plan without a rule, or without one dam's pin or exclusion. None if none was found."""
        freed, lifted = (trial, []) if trial in self.named else (None, self.rules if trial == Rule.ALL else [trial])
        try:
            gap = max(self.problem.gap, self.plan.gap)
            other = self.problem.solve(lifted, freed, time_limit=self._seconds, gap=gap, progress=progress)
        except allocation.InfeasibleError:
            return None
        # A plan that keeps the rule unasked differs from ours only by the solver's tolerance, or by a tie.
        chosen, dams = self.problem.chosen(other), self.named if freed is None else [freed]
        return other if any(self._breaks(rule, chosen, dams) for rule in lifted or [self.named[trial]]) else self.plan

    def _breaks(self, rule: str, chosen: Chosen, dams: Any) -> bool:
        problem = self.problem
        spent = problem.spent_by_region(offer for offer, _year in chosen.values())
        measures = {dam: offer.measure_id for dam, (offer, _year) in chosen.items()}
        pins = [pin for pin in problem.scenario.pinned if pin["dam"] in dams]
        tests: dict[str, Iterator[bool]] = {
            Rule.MAXIMUMS: (spent[region] > fen for region, fen in problem.limits("max_fen").items()),
            Rule.MINIMUMS: (spent[region] < fen for region, fen in problem.limits("min_fen").items()),
            Rule.PINS: (
                pin["dam"] not in chosen or pin.get("measure") not in (None, measures[pin["dam"]]) for pin in pins
            ),
            Rule.RESERVE: (dam not in self.chosen for dam in chosen),
            Rule.MANDATORY: (
                chosen.get(dam) != self.chosen.get(dam)
                for dam in (*problem.mandatory, *(chosen if problem.scenario.reserves_money else ()))
            ),
            Rule.DEADLINES: (chosen.get(dam) != self.chosen.get(dam) for dam in problem.aims),
            Rule.EXCLUSIONS: (dam in chosen for dam in problem.scenario.excluded if dam in dams),
        }
        unusual = (offer for dam, (offer, _year) in chosen.items() if offer != self.chosen.get(dam, (None,))[0])
        return any(tests.get(rule) or (not LIFTABLE[rule].isdisjoint(offer.bars) for offer in unusual))

    def price(self, trial: Hashable) -> dict[str, Any]:
        """The plan without it, less ours. `value` is in the objective, discounted. Empty if it is not known."""
        if (other := self.plans.get(trial)) is None:
            return {}
        ours, theirs = ({offer for offer, _year in self.problem.chosen(plan).values()} for plan in (self.plan, other))

        def lost(name: str) -> float | None:
            gained, dropped = ([getattr(one, name) for one in side] for side in (theirs - ours, ours - theirs))
            return None if None in gained + dropped else fsum(gained) - fsum(dropped)

        return {
            "value": other.value - self.plan.value,
            **{name: lost(name) for name in Quantity.values},
            "freed_fen": other.cost - self.plan.cost,
            "is_rough": self.plan.timed_out or other.timed_out,
        }

    def causes(self) -> dict[int, str]:
        """By dam id, what decided its outcome, where that was more than the best use of the money."""
        problem = self.problem
        others = {rule: problem.chosen(plan) for rule in Rule if (plan := self.plans.get(rule))}
        maximums, minimums = problem.limits("max_fen"), problem.limits("min_fen")
        twins = {self._likeness(offer) for dam, (offer, _year) in self.chosen.items() if dam not in self.named}
        first_with = {dam: rule for rule, chosen in reversed(others.items()) for dam in chosen}
        causes = {}
        for dam, offers in problem.by_dam.items():
            entry = offers[0].entry
            region = problem.part_of[entry.region_id]
            needed = problem.needed(dam) if dam in problem.aims else []
            useful = [offer for offer in offers if not offer.bars and (offer in needed or self._helps(offer))]
            if dam in self.chosen:
                if needed and dam not in problem.mandatory and problem.aims[dam].is_served_by(self.chosen[dam][0]):
                    causes[dam] = IS_DUE
                elif minimums.get(region) and dam not in others.get(Rule.MINIMUMS, self.chosen):
                    causes[dam] = OWN_MINIMUM
            elif useful and min(offer.cost_fen for offer in useful) > maximums.get(region, float("inf")):
                causes[dam] = OWN_MAXIMUM
            elif needed and dam not in others.get(Rule.MAXIMUMS, ()) and dam not in problem.mandatory:
                causes[dam] = IS_DUE
            elif rule := first_with.get(dam):
                causes[dam] = OWN_MAXIMUM if rule == Rule.MAXIMUMS and region in maximums else rule
            elif not useful:
                causes[dam] = NO_GAIN
            elif dam not in problem.mandatory and all(map(self._costs_too_much_to_run, useful)):
                causes[dam] = RUNNING_COSTS
            elif entry.pk in self.plan.tied or any(self._likeness(offer) in twins for offer in useful):
                causes[dam] = TIE
        return causes

    def _helps(self, offer: Offer) -> bool:
        relieves = offer.relief > 0 or not offer.leaves_unresolved
        return offer.reduction > 0 or (offer.dam_id in self.problem.mandatory and relieves)

    def _costs_too_much_to_run(self, offer: Offer) -> bool:
        return not above(offer.reduction, self.problem.running_price * self.problem.running_fen(offer))

    def _likeness(self, offer: Offer) -> Hashable:
        """Dams that are alike in this can change places. The solver looks for ties only in small cases."""
        problem = self.problem
        region = problem.part_of[offer.entry.region_id] if problem.scenario.limits else None
        timing = offer.phasing, offer.earliest_year, problem.running_fen(offer), offer.dam_id in problem.aims
        return offer.cost_fen, offer.reduction, region, offer.dam_id in problem.mandatory, timing
