"""The papers' rule (Sheng 2008, section 3), to set beside the optimum."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable

from .planning import make_plan
from .portfolio import Choice, Option, Plan, Portfolio, in_fixed_order


def risk_order_plan(portfolio: Portfolio, ranking: Iterable[Hashable], bound: float = 0.0) -> Plan:
    """Down the ranking, each dam gets the measure with the largest reduction that still fits, in the earliest year.

    Exclusions and regional maximums hold. The rule knows nothing of minimums or of mandatory and pinned dams.
    """
    by_dam: dict[Hashable, list[Option]] = defaultdict(list)
    for option in sorted(in_fixed_order(portfolio.usable()), key=lambda option: (-option.reduction, option.cost)):
        if option.reduction > 0:
            by_dam[option.dam].append(option)
    left, chosen = list(portfolio.budgets), []
    spent: Counter[Hashable] = Counter()
    for dam in ranking:
        fitting = (
            Choice(option, year)
            for option in by_dam.pop(dam, ())
            for year, money in enumerate(left)
            if option.cost <= money
            and spent[option.region] + option.cost <= portfolio.maximums.get(option.region, float("inf"))
        )
        if choice := next(fitting, None):
            left[choice.year] -= choice.option.cost
            spent[choice.option.region] += choice.option.cost
            chosen.append(choice)
    return make_plan(portfolio, chosen, bound)
