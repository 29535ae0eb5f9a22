"""The papers' rule (Sheng 2008, section 3), to set beside the optimum."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from itertools import accumulate
from operator import sub

from .planning import make_plan
from .portfolio import Choice, Option, Plan, Portfolio, in_fixed_order


class _Purse:
    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.left, self.total = portfolio, portfolio.free_money, sum(portfolio.free_money)

    def can_pay(self, option: Option, year: int) -> bool:
        if not self.portfolio.is_rolling:
            return option.cost <= self.left[year]
        left = self._after(Choice(option, year))
        return min(accumulate(left) if self.portfolio.carries_over else left) >= 0

    def pay(self, choice: Choice) -> None:
        self.left, self.total = self._after(choice), self.total - choice.option.cost

    def _after(self, choice: Choice) -> list[int]:
        return list(map(sub, self.left, self.portfolio.spending([choice])))


def risk_order_plan(portfolio: Portfolio, ranking: Iterable[Hashable], bound: float = 0.0) -> Plan:
    """Down the ranking, each dam gets the measure with the largest reduction that still fits, in the earliest year.

    Exclusions, regional maximums, timings, commitments and carry-over hold. The rule knows nothing of minimums, of
    running costs or of mandatory and pinned dams.
    """
    portfolio.check_commitments()
    by_dam: dict[Hashable, list[Option]] = defaultdict(list)
    for option in sorted(in_fixed_order(portfolio.usable()), key=lambda option: (-option.reduction, option.cost)):
        if option.reduction > 0:
            by_dam[option.dam].append(option)
    purse, chosen = _Purse(portfolio), []
    spent: Counter[Hashable] = Counter()
    for dam in ranking:
        fitting = (
            Choice(option, year)
            for option in by_dam.pop(dam, ())
            if option.cost <= purse.total
            for year in range(portfolio.timing(option).earliest, len(portfolio.budgets))
            if purse.can_pay(option, year)
            and spent[option.region] + option.cost <= portfolio.maximums.get(option.region, float("inf"))
        )
        if choice := next(fitting, None):
            purse.pay(choice)
            spent[choice.option.region] += choice.option.cost
            chosen.append(choice)
    return make_plan(portfolio, chosen, bound)
