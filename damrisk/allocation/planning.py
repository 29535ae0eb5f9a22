"""From a portfolio to a plan: mandatory dams, shortfalls, and naming what cannot be met."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from math import fsum

import numpy as np

from .core import Core
from .matrix import Matrix
from .portfolio import Choice, InfeasibleError, Option, Plan, Portfolio, Unmet
from .search import search

_DIAGNOSIS_SECONDS = 10.0


def allocate(
    portfolio: Portfolio,
    *,
    gap: float = 1e-6,
    time_limit: float = 60.0,
    progress: Callable[[float], None] | None = None,
) -> Plan:
    """The best plan found within ``gap`` of the bound or, at the time limit, the best so far with its honest gap.

    Raises InfeasibleError if pins or regional limits cannot be met.
    """
    start = time.monotonic()

    def solve(options: Sequence[Option], required: Collection[Hashable]) -> Plan:
        def tick() -> None:
            if progress:
                progress(min((time.monotonic() - start) / time_limit, 1.0))

        return _solve(portfolio, options, required, gap, time.monotonic() + time_limit, tick)

    options = portfolio.usable()
    required = {*portfolio.mandatory, *portfolio.pinned}
    urgent = [option for option in options if option.dam in required]
    shortfall = sum(_least_by_region(urgent).values()) - sum(portfolio.budgets)
    if shortfall <= 0:
        try:
            return solve(options, required)
        except InfeasibleError as error:
            # The years' sum may cover the mandatory dams although no division among the years does.
            if portfolio.minimums or not error.unmet or any(unmet.kind != "budget" for unmet in error.unmet):
                raise
            shortfall = sum(unmet.amount for unmet in error.unmet)
    return replace(solve(urgent, portfolio.pinned), shortfall=shortfall)


def budget_curve(portfolio: Portfolio, budgets: Sequence[int], *, time_limit: float = 2.0) -> list[Plan]:
    """The plan for each amount as one year's budget, within 0.1%, without pins or regional limits."""
    plain = replace(portfolio, pinned={}, minimums={}, maximums={})
    return [allocate(replace(plain, budgets=[budget]), gap=1e-3, time_limit=time_limit) for budget in budgets]


def _solve(
    portfolio: Portfolio,
    options: Sequence[Option],
    required: Collection[Hashable],
    gap: float,
    deadline: float,
    tick: Callable[[], None],
) -> Plan:
    if unmet := _plainly_unmet(portfolio, options, required):
        raise InfeasibleError(unmet)
    if not options:
        return make_plan(portfolio, [], bound=0.0)
    matrix = Matrix(portfolio, options, required)
    found = search(matrix, gap, deadline, tick)
    if found.picks is None:
        cheapest = matrix.best_of_each_dam(-matrix.cost.astype(float))
        others = np.setdiff1d(np.arange(len(matrix.cost)), cheapest)
        nearest = Core(matrix, cheapest, others).least_violation(time.monotonic() + _DIAGNOSIS_SECONDS)
        found.offer(matrix, nearest)
        if found.picks is None:
            raise InfeasibleError(matrix.unmet(nearest) if found.bound == -np.inf else ())
    return replace(make_plan(portfolio, matrix.choices(found.picks), found.bound), price=found.price)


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


def _least_by_region(options: Sequence[Option], pick: Callable[[int, int], int] = min) -> Counter[Hashable]:
    """The cost of giving every dam its cheapest measure (or with ``max``, its dearest)."""
    costs: dict[tuple[Hashable, Hashable], int] = {}
    for option in options:
        key = option.region, option.dam
        costs[key] = pick(costs.get(key, option.cost), option.cost)
    sums: Counter[Hashable] = Counter()
    for (region, _dam), cost in costs.items():
        sums[region] += cost
    return sums


def _plainly_unmet(portfolio: Portfolio, options: Sequence[Option], required: Collection[Hashable]) -> list[Unmet]:
    """What sums alone rule out."""
    least = _least_by_region([option for option in options if option.dam in required])
    most = _least_by_region(options, max) if portfolio.minimums else Counter()
    unmet = [Unmet("minimum", region, amount - most[region]) for region, amount in portfolio.minimums.items()]
    least |= Counter(portfolio.minimums)
    unmet += [Unmet("maximum", region, least[region] - amount) for region, amount in portfolio.maximums.items()]
    if not (unmet := [one for one in unmet if one.amount > 0]) and (over := least.total() - sum(portfolio.budgets)) > 0:
        return [Unmet("budget", None, over)]
    return unmet
