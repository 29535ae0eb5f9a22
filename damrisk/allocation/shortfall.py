"""The money that is missing for the dams that must be funded."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace

from .core import Core
from .matrix import Matrix
from .portfolio import Option, Portfolio, Unmet
from .stages import DIAGNOSIS_SECONDS

_MOST_TO_DIVIDE = 300  # so many measures fill each year's budget, near enough


def _by_dam(options: Sequence[Option], pick: Callable[[int, int], int]) -> dict[tuple[Hashable, Hashable], int]:
    costs: dict[tuple[Hashable, Hashable], int] = {}
    for option in options:
        key = option.region, option.dam
        costs[key] = pick(costs.get(key, option.cost), option.cost)
    return costs


def least_by_region(options: Sequence[Option], pick: Callable[[int, int], int] = min) -> Counter[Hashable]:
    """The cost of giving every dam its cheapest measure (or with ``max``, its dearest)."""
    sums: Counter[Hashable] = Counter()
    for (region, _dam), cost in _by_dam(options, pick).items():
        sums[region] += cost
    return sums


def plainly_unmet(portfolio: Portfolio, options: Sequence[Option], required: Collection[Hashable]) -> list[Unmet]:
    """What sums alone rule out."""
    least = least_by_region([option for option in options if option.dam in required])
    most = least_by_region(options, max) if portfolio.minimums else Counter()
    unmet = [Unmet("minimum", region, amount - most[region]) for region, amount in portfolio.minimums.items()]
    least |= Counter(portfolio.minimums)
    unmet += [Unmet("maximum", region, least[region] - amount) for region, amount in portfolio.maximums.items()]
    if (
        not (unmet := [one for one in unmet if one.amount > 0])
        and (over := least.total() - sum(portfolio.free_money)) > 0
    ):
        return [Unmet("budget", None, over)]
    return unmet


def money_missing(portfolio: Portfolio, options: Sequence[Option], required: Collection[Hashable]) -> int:
    """Return what the budgets lack for a measure at every required dam, were there no regional maximums."""
    least = least_by_region([option for option in options if option.dam in required]) | Counter(portfolio.minimums)
    dearest = max(_by_dam([option for option in options if option.dam in required], min).values(), default=0)
    over = max(0, least.total() - sum(portfolio.budgets), dearest - max(portfolio.budgets))
    options = [option for option in options if option.dam in required or portfolio.minimums.get(option.region)]
    if len(options) > _MOST_TO_DIVIDE or (len(portfolio.budgets) == 1 and not portfolio.minimums):
        return over
    # A measure cannot be split between years, and a minimum is met by whole measures.
    matrix = Matrix(replace(portfolio, maximums={}), options, required)
    core = Core.around(matrix, matrix.best_of_each_dam(-matrix.cost.astype(float)))
    nearest = core.least_violation(time.monotonic() + DIAGNOSIS_SECONDS, len(portfolio.budgets))
    return max(over, sum(unmet.amount for unmet in matrix.unmet(nearest)))
