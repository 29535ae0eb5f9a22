"""From a portfolio to a plan: mandatory dams first, then the most reduction, then the least cost."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from math import fsum

import numpy as np

from .matrix import Matrix
from .portfolio import Choice, InfeasibleError, Option, Plan, Portfolio, in_fixed_order
from .shortfall import least_by_region, money_missing, plainly_unmet
from .stages import Stages

_LEAST_HASTE = 0.01  # a mandate is better met early even where nothing else is discounted
_TIDYING_SECONDS, _TIDYING_GAP = 1.0, 1e-9


def allocate(
    portfolio: Portfolio,
    *,
    gap: float = 1e-6,
    time_limit: float = 60.0,
    progress: Callable[[float], None] | None = None,
) -> Plan:
    """The best plan found within ``gap`` of the bound or, at the time limit, the best so far with its honest gap.

    Of equally good plans it is the cheapest, and the order of the options decides nothing.
    Raises InfeasibleError if pins or regional limits cannot be met.
    """
    start = time.monotonic()

    def tick() -> None:
        if progress:
            progress(min((time.monotonic() - start) / time_limit, 1.0))

    plan = _Planner(portfolio, gap, time_limit, tick).plan(in_fixed_order(portfolio.usable()))
    years = dict(plan.chosen)
    return replace(plan, chosen=tuple(Choice(one, years[one]) for one in portfolio.options if one in years))


def budget_curve(
    portfolio: Portfolio,
    budgets: Sequence[int],
    *,
    time_limit: float = 2.0,
    progress: Callable[[float], None] | None = None,
) -> list[Plan]:
    """The plan for each amount as one year's budget, within 0.1%, without pins or regional limits."""
    plain, plans = replace(portfolio, pinned={}, minimums={}, maximums={}), list[Plan]()
    options = in_fixed_order(plain.usable())
    for budget in budgets:
        if progress:
            progress(len(plans) / len(budgets))
        rules = replace(plain, options=(), budgets=[budget])  # or every option would be checked again
        plans.append(_Planner(rules, 1e-3, time_limit, lambda: None, breaks_ties=False).plan(options))
    return plans


@dataclass(frozen=True)
class _Planner:
    portfolio: Portfolio
    gap: float
    seconds: float
    tick: Callable[[], None]
    breaks_ties: bool = True

    def plan(self, options: Sequence[Option]) -> Plan:
        """``options`` are the usable ones, in fixed order."""
        return self._with_mandates(options) if self.portfolio.mandates else self._with_mandatory(options)

    def _with_mandatory(self, options: Sequence[Option]) -> Plan:
        portfolio = self.portfolio
        required = {*portfolio.mandatory, *portfolio.pinned}
        urgent = [option for option in options if option.dam in required]
        shortfall = sum(least_by_region(urgent).values()) - sum(portfolio.budgets)
        if shortfall <= 0:
            try:
                return self._solve(options, required)
            except InfeasibleError as error:
                # The years' sum may cover the mandatory dams although no division among the years does.
                if portfolio.minimums or not error.unmet or any(unmet.kind != "budget" for unmet in error.unmet):
                    raise
                shortfall = sum(unmet.amount for unmet in error.unmet)
        return replace(self._solve(urgent, portfolio.pinned), shortfall=shortfall)

    def _with_mandates(self, options: Sequence[Option]) -> Plan:
        portfolio, mandates = self.portfolio, {mandate.dam: mandate for mandate in self.portfolio.mandates}
        worth = {one: mandates[one.dam].worth.get(one.measure, 0.0) for one in options if one.dam in mandates}
        needed = {option.dam: amount for option, amount in sorted(worth.items(), key=lambda pair: pair[1]) if amount}
        turns = [
            {dam for dam in needed if mandates[dam].turn == turn}
            for turn in sorted({mandates[dam].turn for dam in needed})
        ]

        def meeting(count: int) -> tuple[list[Option], set[Hashable]]:
            """The options and required dams of the plans that give the first turns all that they need."""
            met = set[Hashable]().union(*turns[:count])
            allowed = [one for one in options if one.dam not in met or worth[one] == needed[one.dam]]
            return allowed, met.union(portfolio.pinned)

        count, timed_out = len(turns), False
        while True:
            allowed, required = meeting(count)
            aims = [[worth[one] if one.dam in dams else 0.0 for one in allowed] for dams in turns]
            try:
                plan = self._solve(allowed, required, aims)
                break
            except InfeasibleError as error:
                if not count:
                    raise
                count, timed_out = count - 1, timed_out or not error.unmet
        if count == len(turns):
            return plan
        everything = meeting(len(turns))
        return replace(
            plan,
            shortfall=money_missing(portfolio, *everything),
            capped=tuple(unmet for unmet in plainly_unmet(portfolio, *everything) if unmet.kind == "maximum"),
            timed_out=plan.timed_out or timed_out,
        )

    def _solve(
        self, options: Sequence[Option], required: Collection[Hashable], aims: Sequence[Sequence[float]] = ()
    ) -> Plan:
        """Each of the ``aims`` has an amount for each option, and comes before the reduction."""
        portfolio, deadline = self.portfolio, time.monotonic() + self.seconds
        if unmet := plainly_unmet(portfolio, options, required):
            raise InfeasibleError(unmet)
        if not options:
            return make_plan(portfolio, [], bound=0.0)
        matrix = Matrix(portfolio, options, required)
        stages = Stages(matrix, self.tick)
        for amounts in aims:
            score = matrix.discounted(amounts, max(portfolio.discount_rate, _LEAST_HASTE))
            stages.hold(score, stages.maximise(score, self.gap, self.seconds / 2 / len(aims)).prices)
        found = stages.maximise(matrix.value, self.gap, max(deadline - time.monotonic(), self.seconds / 2))
        timed_out, tied = not stages.is_proven, np.zeros(len(matrix.starts), bool)
        if self.breaks_ties:
            tied = stages.hold(matrix.value, found.prices)
            thrift = -matrix.cost.astype(float)
            cheapest = stages.maximise(thrift, _TIDYING_GAP, _TIDYING_SECONDS)
            if len(portfolio.budgets) > 1:
                stages.hold(thrift, cheapest.prices)
                stages.maximise(-matrix.year.astype(float), _TIDYING_GAP, _TIDYING_SECONDS)
        dams = list(dict.fromkeys(option.dam for option in options)) if tied.any() else []
        return replace(
            make_plan(portfolio, matrix.choices(stages.picks), found.bound),
            price=float(found.prices[0]) / matrix.unit,
            tied=frozenset(dams[number] for number in np.flatnonzero(tied)),
            timed_out=timed_out,
        )


def make_plan(portfolio: Portfolio, chosen: Sequence[Choice], bound: float) -> Plan:
    """Totals from the options themselves, after one more check of the money that owes nothing to the solver."""
    spent: Counter[int] = Counter()
    for option, year in chosen:
        spent[year] += option.cost
    if len({option.dam for option, _year in chosen}) < len(chosen) or any(
        spent[year] > budget for year, budget in enumerate(portfolio.budgets)
    ):
        raise ArithmeticError("The plan breaks its budget, or gives a dam two measures.")
    value = fsum(option.reduction * portfolio.weight(year) for option, year in chosen)
    bound = max(bound, value)
    gap = (bound - value) / abs(bound) if bound else 0.0
    return Plan(
        tuple(chosen), sum(spent.values()), fsum(option.reduction for option, _year in chosen), value, bound, gap
    )
