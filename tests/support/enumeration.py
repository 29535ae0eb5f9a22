"""The rules of docs/allocation.md by brute force, in exact fractions. It shares no code with the solver."""

from collections import Counter
from fractions import Fraction
from itertools import product


def _allowed(portfolio, dam):
    named = portfolio.pinned.get(dam)
    options = [one for one in portfolio.options if one.dam == dam and named in (None, one.measure)]
    return [] if dam in portfolio.excluded else options


def keeps_to_the_money(portfolio, plan):
    years, regions = Counter(), Counter()
    for option, year in plan:
        years[year] += option.cost
        regions[option.region] += option.cost
    return (
        all(years[year] <= budget for year, budget in enumerate(portfolio.budgets))
        and all(regions[region] >= amount for region, amount in portfolio.minimums.items())
        and all(regions[region] <= amount for region, amount in portfolio.maximums.items())
    )


def _fits(portfolio, plan):
    return keeps_to_the_money(portfolio, plan) and portfolio.pinned.keys() <= {option.dam for option, _year in plan}


def every_plan(portfolio):
    dams, years = {option.dam for option in portfolio.options}, range(len(portfolio.budgets))
    per_dam = [[None, *product(_allowed(portfolio, dam), years)] for dam in dams]
    plans = ([choice for choice in plan if choice] for plan in product(*per_dam))
    return [plan for plan in plans if _fits(portfolio, plan)]


def _rounded(amount):
    return float(f"{float(amount):.9e}")


def merit(portfolio, plan):
    """Larger is better: turns met in full, each turn's worth, the reduction, and the cost with a minus sign."""
    assert _fits(portfolio, plan)
    taken = {option.dam: (option.measure, year) for option, year in plan}
    met, worths = [], []
    for turn in sorted({mandate.turn for mandate in portfolio.mandates}):
        is_met, total = all(met), 0
        for dam, worth, *_ in (mandate for mandate in portfolio.mandates if mandate.turn == turn):
            measure, year = taken.get(dam, (None, 0))
            is_met &= worth.get(measure, 0) == max([0, *(worth.get(o.measure, 0) for o in _allowed(portfolio, dam))])
            total += Fraction(worth.get(measure, 0)) / Fraction(1 + max(portfolio.discount_rate, 0.01)) ** year
        met.append(is_met)
        worths.append(_rounded(total))
    value = sum(Fraction(option.reduction) / Fraction(1 + portfolio.discount_rate) ** year for option, year in plan)
    return sum(met), worths, _rounded(value), -sum(option.cost for option, _year in plan)


def best_plans(portfolio):
    """The plans that are best but for their cost, cheapest first."""
    rated = sorted(((merit(portfolio, plan), plan) for plan in every_plan(portfolio)), key=lambda x: x[0], reverse=True)
    return [plan for rating, plan in rated if rating[:-1] == rated[0][0][:-1]]
