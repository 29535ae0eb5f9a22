"""The rules of a rolling plan by brute force, in exact fractions. It shares no code with the solver."""

from collections import Counter
from fractions import Fraction
from itertools import accumulate, product

from damrisk.allocation import Timing


def _timing(portfolio, option):
    return portfolio.timings.get((option.dam, option.measure), Timing())


def finish(portfolio, option, start):
    return start + len(_timing(portfolio, option).phases or [option.cost]) - 1


def spending(portfolio, plan):
    years, last = Counter(), len(portfolio.budgets) - 1
    for option, start in plan:
        for after, amount in enumerate(_timing(portfolio, option).phases or [option.cost]):
            years[min(start + after, last)] += amount
    return [years[year] for year in range(last + 1)]


def extra_needed(portfolio, plan):
    """The extra money up to and including each year."""
    promised = [*portfolio.committed, *[0] * 5]
    over = [spent + promised[year] - portfolio.budgets[year] for year, spent in enumerate(spending(portfolio, plan))]
    if portfolio.carries_over:
        return list(accumulate(accumulate(over), max, initial=0))[1:]
    return list(accumulate(max(amount, 0) for amount in over))


def _in_region(plan, region):
    return sum(option.cost for option, _start in plan if option.region == region)


def meets_minimums(portfolio, plan):
    return all(_in_region(plan, region) >= amount for region, amount in portfolio.minimums.items())


def _within_ceilings(portfolio, plan):
    is_capped = any(_in_region(plan, region) > amount for region, amount in portfolio.maximums.items())
    return not is_capped and not any(extra_needed(portfolio, plan))


def fits(portfolio, plan):
    dams = [option.dam for option, _start in plan]
    return (
        _within_ceilings(portfolio, plan)
        and meets_minimums(portfolio, plan)
        and len(set(dams)) == len(dams)
        and portfolio.pinned.keys() <= set(dams)
        and all(start >= _timing(portfolio, option).earliest for option, start in plan)
    )


def _choices(portfolio, dam):
    return [
        (option, start)
        for option in portfolio.options
        if option.dam == dam and dam not in portfolio.excluded and portfolio.pinned.get(dam) in (None, option.measure)
        for start in range(_timing(portfolio, option).earliest, len(portfolio.budgets))
    ]


def every_plan(portfolio):
    """With every pin, whatever it costs."""
    dams = sorted({option.dam for option in portfolio.options})
    per_dam = [[*_choices(portfolio, dam), *([] if dam in portfolio.pinned else [None])] for dam in dams]
    return [[choice for choice in plan if choice] for plan in product(*per_dam)]


def _needs(portfolio, mandate):
    """The choices that give the dam what it needs, and those of them that are on time."""
    choices = _choices(portfolio, mandate.dam)
    most = max((mandate.worth.get(option.measure, 0) for option, _start in choices), default=0)
    needed = [choice for choice in choices if most and mandate.worth.get(choice[0].measure) == most]
    return needed, [one for one in needed if mandate.deadline is None or finish(portfolio, *one) <= mandate.deadline]


def meets_every_mandate(portfolio, plan):
    needs = (_needs(portfolio, mandate) for mandate in portfolio.mandates)
    return all(not needed or set(on_time or needed) & set(plan) for needed, on_time in needs)


def value(portfolio, plan):
    price, rate = Fraction(portfolio.running_price), Fraction(1 + portfolio.discount_rate)
    return sum(
        (Fraction(one.reduction) - price * _timing(portfolio, one).running) / rate ** finish(portfolio, one, start)
        for one, start in plan
    )


def _turn(portfolio, mandates, plan):
    """Whether each of a turn's two guarantees holds, its worth on time, and its worth by earliness."""
    guarantees, punctual, early = [True, True], 0, 0
    haste, has_deadline = Fraction(1 + max(portfolio.discount_rate, 0.01)), False
    for mandate in mandates:
        needed, on_time = _needs(portfolio, mandate)
        if not needed:
            continue
        has_deadline |= mandate.deadline is not None
        choice = next((tuple(one) for one in plan if one[0].dam == mandate.dam), None)
        if any(_within_ceilings(portfolio, [one]) for one in on_time):
            guarantees[0] &= choice in on_time
        else:
            guarantees[1] &= choice in needed
        if choice:
            worth, wait = Fraction(mandate.worth.get(choice[0].measure, 0)), finish(portfolio, *choice)
            if not mandate.is_urgent:
                wait = 0 if mandate.deadline is None else max(wait - max(mandate.deadline, -1), 0)
            punctual, early = punctual + worth * (choice in on_time), early + worth / haste**wait
    return guarantees, [punctual * has_deadline, early]


def merit(portfolio, plan):
    """Larger is better: guarantees kept, each turn's worths, the value, and the whole-life cost with a minus sign."""
    guarantees, scores = [], []
    for turn in sorted({mandate.turn for mandate in portfolio.mandates}):
        kept, worths = _turn(portfolio, [mandate for mandate in portfolio.mandates if mandate.turn == turn], plan)
        guarantees, scores = guarantees + kept, scores + worths
    scores = [float(f"{float(score):.9e}") for score in [*scores, value(portfolio, plan)]]
    whole_life = sum(option.cost + _timing(portfolio, option).running for option, _start in plan)
    return [*guarantees, False].index(False), scores, -whole_life
