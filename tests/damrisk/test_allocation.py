"""Expected values come from enumerating every plan, and from a dynamic programme written here."""

import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

from damrisk import InputError
from damrisk.allocation import InfeasibleError, Option, Portfolio, Unmet, allocate, budget_curve, risk_order_plan
from tests.support.enumeration import keeps_to_the_money


def holds(portfolio, plan, required):
    taken = {option.dam: option.measure for option, _ in plan}
    return (
        len(taken) == len(plan)
        and keeps_to_the_money(portfolio, plan)
        and all(dam in taken for dam in required)
        and all(measure in (None, taken.get(dam)) for dam, measure in portfolio.pinned.items())
        and not taken.keys() & set(portfolio.excluded)
    )


def brute_force(portfolio, dams, required):
    years = range(len(portfolio.budgets))
    per_dam = [[None, *product([o for o in portfolio.options if o.dam == dam], years)] for dam in dams]
    plans = ([choice for choice in plan if choice] for plan in product(*per_dam))
    values = [sum(o.reduction / 1.08**year for o, year in plan) for plan in plans if holds(portfolio, plan, required)]
    return max(values, default=None)


def random_portfolio(rng):
    money, worth = rng.choice([1, 10**4, 10**9]), rng.choice([1e-9, 1, 1e7])
    options = [
        Option(dam, measure, rng.randint(0, 20) * money + rng.choice([0, 0, 1]), rng.randint(0, 30) * worth, dam % 2)
        for dam in range(5)
        for measure in range(rng.randint(1, 2))
    ]
    a, b, c, d, _ = rng.sample(range(5), 5)

    def maybe(value, otherwise):
        return value if rng.random() < 0.35 else otherwise

    return Portfolio(
        options,
        [rng.randint(0, 35) * money for _ in range(rng.randint(1, 2))],
        mandatory=maybe({a, b}, ()),
        pinned=maybe({c: rng.choice([None, 0])}, {}),
        excluded=maybe({d}, ()),
        minimums=maybe({0: rng.randint(0, 20) * money}, {}),
        maximums=maybe({rng.randint(0, 1): rng.randint(5, 30) * money}, {}),
    )


def plan_or_refusal(portfolio):
    try:
        return allocate(portfolio)
    except InfeasibleError as error:
        return error


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_brute_force_under_every_kind_of_constraint(seed):
    rng, seen = random.Random(seed), Counter()
    for _ in range(60):
        portfolio = random_portfolio(rng)
        required = {*portfolio.mandatory, *portfolio.pinned}
        best = brute_force(portfolio, range(5), required)
        plan = plan_or_refusal(portfolio)
        if isinstance(plan, InfeasibleError):
            seen["refused"] += 1
            assert best is None
            assert plan.unmet
            assert all(unmet.amount > 0 for unmet in plan.unmet)
            continue
        if plan.shortfall:
            assert best is None
            best, required = brute_force(portfolio, required, portfolio.pinned), portfolio.pinned
        seen["solved"] += 1
        assert holds(portfolio, plan.chosen, required)
        assert plan.value == pytest.approx(best, rel=1e-6, abs=0)
        assert plan.bound >= best * (1 - 1e-12)
        assert plan.gap <= 1e-6
    assert seen["solved"] > 30
    assert seen["refused"]


@pytest.mark.parametrize("bonus", [None, 100], ids=["uncorrelated", "strongly correlated"])
def test_a_large_knapsack_matches_dynamic_programming(bonus):
    rng = random.Random(7)
    costs = [rng.randint(1, 1000) for _ in range(1000)]
    values = [cost + bonus if bonus else rng.randint(1, 1000) for cost in costs]
    best = np.zeros(5001, int)
    for cost, value in zip(costs, values, strict=True):
        best[cost:] = np.maximum(best[cost:], best[:-cost] + value)
    options = [
        Option(dam, 0, cost * 10**6, value * 1e-9) for dam, (cost, value) in enumerate(zip(costs, values, strict=True))
    ]
    assert allocate(Portfolio(options, [5000 * 10**6])).reduction == pytest.approx(best[-1] * 1e-9, rel=1e-9, abs=0)


def test_a_budget_is_never_exceeded_by_a_fen():
    options = [Option("a", "x", 60_000_000_000, 3), Option("b", "x", 40_000_000_001, 2)]
    assert allocate(Portfolio(options, [10**11])).reduction == 3


def test_a_tiny_benefit_beside_a_huge_one_is_still_funded():
    plan = allocate(Portfolio([Option("a", "x", 5, 1e9), Option("b", "x", 5, 1e-9), Option("c", "x", 6, 1e-8)], [10]))
    assert [choice.option.dam for choice in plan.chosen] == ["a", "b"]


def test_a_shortfall_is_spent_on_mandatory_dams_alone():
    options = [Option("a", "x", 60, 1), Option("b", "x", 50, 2), Option("c", "x", 5, 9)]
    plan = allocate(Portfolio(options, [100], mandatory={"a", "b"}))
    assert (plan.shortfall, [choice.option.dam for choice in plan.chosen]) == (10, ["b"])


def test_a_measure_that_raises_risk_is_not_chosen():
    assert allocate(Portfolio([Option("a", "x", 1, -1.0)], [10], mandatory={"a"})).chosen == ()


@pytest.mark.parametrize(
    ("limits", "unmet"),
    [
        ({"minimums": {"east": 75}}, Unmet("minimum", "east", 15)),
        ({"minimums": {"east": 60, "west": 50}}, Unmet("budget", None, 10)),
        ({"minimums": {"east": 10, "west": 10}}, None),
        ({"mandatory": {"a"}, "maximums": {"east": 40}}, Unmet("maximum", "east", 20)),
    ],
)
def test_what_cannot_be_met_is_named_with_the_amount(limits, unmet):
    with pytest.raises(InfeasibleError) as refusal:
        allocate(Portfolio([Option("a", "x", 60, 1, "east"), Option("b", "x", 50, 2, "west")], [100], **limits))
    assert refusal.value.unmet == (unmet,) if unmet else sum(one.amount for one in refusal.value.unmet) == 10


def test_at_the_time_limit_the_gap_is_honest():
    options = [Option("a", "x", 6, 7), Option("b", "x", 5, 5), Option("c", "x", 5, 5)]
    plan = allocate(Portfolio(options, [10]), time_limit=1e-9)
    assert (plan.value, plan.bound, plan.gap) == (7, pytest.approx(11), pytest.approx(4 / 11))


def test_the_papers_rule_and_the_curve():
    options = [
        Option("a", "full", 90, 10),
        Option("a", "part", 30, 8),
        Option("b", "x", 60, 7),
        Option("c", "x", 10, 1),
    ]
    portfolio = Portfolio(options, [100])
    assert [choice.option[:2] for choice in risk_order_plan(portfolio, "abc").chosen] == [("a", "full"), ("c", "x")]
    assert [plan.reduction for plan in budget_curve(portfolio, [0, 40, 100, 200])] == [0, 9, 16, 18]


@pytest.mark.parametrize(
    "options", [[Option("a", "x", -1, 1)], [Option("a", "x", 1, float("nan"))], [Option("a", "x", 1, 1)] * 2]
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        Portfolio(options, [10])
