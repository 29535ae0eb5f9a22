"""Rolling plans. Expected values come from enumerating every plan in exact fractions."""

import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from operator import add

import pytest

from damrisk.allocation import InfeasibleError, Mandate, Option, Portfolio, Timing, allocate, risk_order_plan
from tests.support import rolling_enumeration as brute


def random_portfolio(rng, money=1, odd=0, dams=4):
    """Few distinct values, so that ties are common. Amounts are multiples of ``money``, plus up to ``odd``."""

    def amount(most):
        return rng.randint(0, most) * money + rng.randint(0, odd)

    def maybe(value, otherwise, chance=0.3):
        return value if rng.random() < chance else otherwise

    years, worth, options, timings = rng.randint(1, 3), rng.choice([2**-20, 1, 2**20]), [], {}
    pinned, excluded = rng.sample(range(dams), 2)
    for dam in range(dams):
        for measure in range(rng.randint(1, 2)):
            phases = tuple(amount(4) for _ in range(rng.randint(1, 3)))
            options.append(Option(dam, measure, sum(phases), rng.randint(0, 4) * worth, dam % 2))
            earliest = maybe(rng.randint(0, years - (dam == pinned)), 0)
            timings[dam, measure] = Timing(maybe((), phases, 0.2), earliest, maybe(rng.randint(0, 6) * money, 0))
    mandates = [
        Mandate(
            dam,
            {measure: rng.randint(0, 3) * worth for measure in range(2)},
            rng.randint(0, 1),
            maybe(None, rng.randint(-1, years + 1), 0.2),
            rng.random() < 0.5,
        )
        for dam in rng.sample(range(dams), rng.randint(0, dams))
    ]
    return Portfolio(
        options,
        [amount(9 * dams // 4) + money for _ in range(years)],
        pinned=maybe({pinned: rng.choice([None, 0])}, {}),
        excluded=maybe({excluded}, (), 0.1),
        minimums=maybe({0: amount(6)}, {}),
        maximums=maybe({rng.randint(0, 1): amount(3 * dams)}, {}),
        discount_rate=rng.choice([0, 0.25]),
        mandates=mandates,
        timings=timings,
        committed=maybe([amount(3) for _ in range(rng.randint(1, years))], (), 0.5),
        carries_over=rng.random() < 0.5,
        running_price=maybe(worth / 2 / money, 0.0, 0.5),
    )


def topped_up(portfolio, plan):
    return replace(portfolio, budgets=list(map(add, portfolio.budgets, plan.missing)))


@pytest.mark.parametrize("seed", range(3))
def test_the_plan_is_best_by_each_rule_in_turn(seed):
    rng, seen = random.Random(seed), Counter()
    for _ in range(30):
        portfolio = random_portfolio(rng, rng.choice([1, 2**20]))
        feasible = [plan for plan in brute.every_plan(portfolio) if brute.fits(portfolio, plan)]
        if not feasible:
            with pytest.raises(InfeasibleError) as refusal:
                allocate(portfolio)
            assert refusal.value.unmet
            continue
        plan = allocate(portfolio)
        assert brute.fits(portfolio, plan.chosen)
        assert brute.merit(portfolio, plan.chosen) == max(brute.merit(portfolio, other) for other in feasible)
        assert plan.value == pytest.approx(float(brute.value(portfolio, plan.chosen)), rel=1e-9)
        assert list(plan.spent) == brute.spending(portfolio, plan.chosen)
        assert not plan.timed_out
        seen.update(solved=1, short=bool(plan.shortfall), late_start=any(year for _option, year in plan.chosen))
    assert min(seen.values()) > 0


@pytest.mark.parametrize("seed", range(2))
def test_the_missing_money_is_the_least_and_latest_and_is_enough(seed):
    rng, short = random.Random(seed), 0
    for _ in range(30):
        portfolio = replace(random_portfolio(rng), maximums={})
        plans = [plan for plan in brute.every_plan(portfolio) if brute.meets_minimums(portfolio, plan)]
        extras = [brute.extra_needed(portfolio, plan) for plan in plans if brute.meets_every_mandate(portfolio, plan)]
        if not (portfolio.mandates and extras and any(brute.fits(portfolio, plan) for plan in plans)):
            continue
        plan, least = allocate(portfolio), min((extra[-1], sum(extra)) for extra in extras)
        best = [extra for extra in extras if (extra[-1], sum(extra)) == least]
        assert plan.missing in {tuple(after - before for before, after in pairwise([0, *extra])) for extra in best}
        assert plan.shortfall == least[0]
        again = allocate(topped_up(portfolio, plan))
        assert brute.meets_every_mandate(portfolio, again.chosen)
        assert not any(again.missing)
        short += bool(plan.shortfall)
    assert short > 3


@pytest.mark.parametrize("seed", range(2))
def test_no_year_is_overcommitted_by_one_unit_in_ten_trillion(seed):
    rng, solved = random.Random(seed), 0
    for _ in range(20):
        portfolio = random_portfolio(rng, 10**13, odd=1)
        if not any(brute.fits(portfolio, plan) for plan in brute.every_plan(portfolio)):
            with pytest.raises(InfeasibleError):
                allocate(portfolio)
            continue
        plan, solved = allocate(portfolio), solved + 1
        assert brute.fits(portfolio, plan.chosen)
        assert brute.fits(replace(portfolio, pinned={}, minimums={}), risk_order_plan(portfolio, range(4)).chosen)
        if plan.shortfall and not portfolio.maximums and not portfolio.minimums:
            assert brute.meets_every_mandate(portfolio, allocate(topped_up(portfolio, plan)).chosen)
    assert solved > 8
