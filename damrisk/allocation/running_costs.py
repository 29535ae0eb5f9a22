"""What running costs are worth in reduction, so that a measure without capital cost is not free."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from .portfolio import Portfolio


def running_cost_price(portfolio: Portfolio) -> float:
    """Return the reduction that one more unit of money buys if every option is charged its cost and running costs.

    All the years' money for new works is one budget, options may be taken in part, and mandates, pins and regional
    limits are ignored. The price is 0 if the money covers every dam's best option.
    """
    excluded, years = set(portfolio.excluded), len(portfolio.budgets)
    by_dam: dict[Hashable, list[tuple[int, float]]] = defaultdict(list)
    for option in portfolio.options:
        timing = portfolio.timing(option)
        if option.reduction > 0 and timing.earliest < years and option.dam not in excluded:
            by_dam[option.dam].append((option.cost + timing.running, option.reduction))
    left = max(sum(portfolio.free_money), 0)
    for rate, cost in sorted((step for points in by_dam.values() for step in _steps(points)), reverse=True):
        if (left := left - cost) < 0:
            return rate
    return 0.0


def _steps(points: Iterable[tuple[int, float]]) -> list[tuple[float, int]]:
    """Return the rate and cost of each step along the upper convex hull of a dam's costs and reductions."""
    hull, rates = [(0, 0.0)], list[float]()
    for cost, reduction in sorted(points, key=lambda point: (point[0], -point[1])):
        if reduction <= hull[-1][1]:
            continue
        if not cost:
            hull = [(0, reduction)]
            continue
        while rates and (reduction - hull[-1][1]) / (cost - hull[-1][0]) >= rates[-1]:
            del hull[-1], rates[-1]
        rates.append((reduction - hull[-1][1]) / (cost - hull[-1][0]))
        hull.append((cost, reduction))
    return [(rate, hull[at + 1][0] - hull[at][0]) for at, rate in enumerate(rates)]
