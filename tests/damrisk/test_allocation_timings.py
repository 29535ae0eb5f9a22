"""Phases, commitments, deadlines and running costs. Expected values are worked out, or from a linear programme."""

import random
from dataclasses import replace
from operator import add

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.allocation import rolling, with_deadlines
from damrisk import InputError
from damrisk.allocation import (
    InfeasibleError,
    Mandate,
    Option,
    Portfolio,
    Timing,
    Unmet,
    allocate,
    budget_curve,
    risk_order_plan,
    running_cost_price,
)
from tests.support import rolling_enumeration as brute


def starts(plan):
    return {option.dam: year for option, year in plan.chosen}


def test_instalments_after_the_last_year_are_set_aside_in_it():
    portfolio = Portfolio([Option("a", "x", 100, 8)], [30, 70], timings={("a", "x"): Timing((30, 40, 30))})
    plan = allocate(replace(portfolio, discount_rate=1))
    assert (plan.spent, plan.cost, plan.reduction, plan.value, plan.missing) == ((30, 70), 100, 8, 2, ())
    assert allocate(replace(portfolio, budgets=[30, 69])).chosen == ()


@pytest.mark.parametrize(("carries_over", "unmet"), [(False, {1: 15, 2: 2}), (True, {1: 5, 2: 2})])
def test_commitments_beyond_the_budget_are_named_by_year(carries_over, unmet):
    portfolio = Portfolio([Option("a", "x", 1, 1)], [10] * 3, committed=[0, 25, 12], carries_over=carries_over)
    for solve in (allocate, lambda one: risk_order_plan(one, "a")):
        with pytest.raises(InfeasibleError) as refusal:
            solve(portfolio)
        assert refusal.value.unmet == tuple(Unmet("budget", *pair) for pair in unmet.items())


def test_money_that_a_later_commitment_needs_is_not_spent():
    options = [Option("a", "x", 6, 2), Option("b", "x", 5, 1)]
    portfolio = Portfolio(options, [10, 10], committed=[0, 15], carries_over=True)
    assert starts(allocate(portfolio)) == starts(risk_order_plan(portfolio, "ab")) == {"b": 0}


def test_the_papers_rule_keeps_to_the_timings_and_the_curve_does_not():
    options = [Option("a", "x", 12, 3), Option("b", "x", 8, 2), Option("c", "x", 1, 1)]
    timings = {("a", "x"): Timing((6, 6), earliest=1, running=99), ("c", "x"): Timing(earliest=3)}
    portfolio = Portfolio(options, [10] * 3, timings=timings, committed=[4], carries_over=True, running_price=0.01)
    plan = risk_order_plan(portfolio, "abc")
    assert (starts(plan), plan.spent) == ({"a": 1, "b": 1}, (0, 14, 6))
    assert [plan.value for plan in budget_curve(portfolio, [1, 13, 21])] == [1, 4, 6]


def test_the_price_is_what_a_unit_in_the_first_year_buys_when_money_carries_over():
    """It brings a unit of the 2-for-1 works forward a year, and the unit that this frees buys the 1-for-1 works."""
    options = [Option(dam, "x", 10, 20 if dam < 3 else 10) for dam in range(9)]
    plan = allocate(Portfolio(options, [25, 20], carries_over=True, discount_rate=0.25))
    assert plan.price == pytest.approx(2 * (1 - 0.8) + 0.8)


def test_works_that_are_too_slow_are_served_late_and_cost_the_others_nothing():
    options = [Option("slow", "full", 30, 9), Option("slow", "stopgap", 1, 5), Option("quick", "full", 10, 1)]
    mandates = [Mandate("slow", {"full": 9, "stopgap": 5}, deadline=0), Mandate("quick", {"full": 1}, deadline=0)]
    plan = allocate(Portfolio(options, [10] * 4, mandates=mandates, timings={("slow", "full"): Timing((10, 10, 10))}))
    assert (starts(plan), plan.cost, plan.missing) == ({"slow": 1, "quick": 0}, 40, (0, 0, 0, 0))


@pytest.mark.parametrize(("is_urgent", "year"), [(True, 0), (False, 1)])
def test_a_mandate_that_is_not_urgent_yields_the_first_year(is_urgent, year):
    options = [Option("must", "x", 10, 1), Option("b", "x", 10, 5), Option("c", "x", 10, 4)]
    plan = allocate(Portfolio(options, [10] * 3, mandates=[Mandate("must", {"x": 1}, 0, 1, is_urgent)]))
    assert starts(plan) == {"must": year, "b": 1 - year, "c": 2}


def test_the_missing_money_is_also_given_by_year_without_any_timings():
    plan = allocate(Portfolio([Option("a", "x", 500, 1)], [300, 300], mandates=[Mandate("a", {"x": 1})]))
    assert (plan.missing, plan.spent) == ((0, 200), (0, 0))


def test_money_that_no_cost_can_use_by_itself_still_lessens_what_is_missing():
    options = [Option(dam, "x", cost, 1) for dam, cost in enumerate([4, 4, 6])]
    mandates = [Mandate(dam, {"x": 1}, deadline=1) for dam in range(3)]
    assert allocate(Portfolio(options, [5, 5], mandates=mandates)).missing == (1, 3)


def test_a_maximum_is_named_and_asks_for_no_money():
    options, mandates = [Option("a", "x", 60, 1, "east")], [Mandate("a", {"x": 1}, deadline=0)]
    plan = allocate(Portfolio(options, [100, 0], maximums={"east": 40}, mandates=mandates))
    assert (plan.chosen, plan.missing, plan.capped) == ((), (0, 0), (Unmet("maximum", "east", 20),))


def test_the_price_of_running_costs_is_the_dual_of_the_whole_life_budget():
    rng = random.Random(0)
    for _ in range(20):
        options = [Option(dam, m, 2 * rng.randint(0, 9), rng.random()) for dam in range(4) for m in range(3)]
        timings = {option[:2]: Timing(running=2 * rng.randint(0, 5)) for option in options}
        money = 2 * rng.randint(0, 40) + 1  # odd, so that one price alone is right
        rows = [[one.cost + timings[one[:2]].running for one in options], *np.repeat(np.eye(4), 3, axis=1)]
        dual = linprog([-one.reduction for one in options], rows, [money, 1, 1, 1, 1]).ineqlin.marginals[0]
        portfolio = Portfolio(options, [money, 7], committed=[0, 7], timings=timings)
        assert running_cost_price(portfolio) == pytest.approx(-dual)


@pytest.mark.parametrize("reduction", [0.1, 0.7, 1 / 3, 1e-9])
def test_a_marginal_measure_with_only_running_costs_is_left_out_unless_it_is_required(reduction):
    plain = Portfolio([Option("a", "x", 0, reduction)], [10], timings={("a", "x"): Timing(running=49)})
    portfolio = replace(plain, running_price=running_cost_price(plain))
    assert allocate(portfolio).chosen == ()
    for rule in ({"pinned": {"a": None}}, {"mandates": [Mandate("a", {"x": 1})]}, {"mandatory": {"a"}}):
        plan = allocate(replace(portfolio, **rule))
        assert (starts(plan), plan.value, plan.reduction) == ({"a": 0}, 0, reduction)


@pytest.mark.parametrize("carries_over", [True, False])
def test_a_plan_too_large_for_one_linear_programme_is_within_its_gap_of_that_programme(carries_over):
    portfolio = replace(rolling(250), carries_over=carries_over, minimums={}, maximums={0: 10**8})
    choices = [(one, year) for one in portfolio.options for year in range(portfolio.timings[one[:2]].earliest, 5)]
    spent, money = np.array([brute.spending(portfolio, [one]) for one in choices]).T, np.array(portfolio.free_money)
    spent, money = (spent.cumsum(axis=0), money.cumsum()) if carries_over else (spent, money)
    capped = [one.cost * (one.region == 0) / 10**8 for one, _year in choices]
    rows = [*(spent / money[:, None]), capped, *np.equal.outer(range(250), [one.dam for one, _year in choices])]
    best = -linprog([-float(brute.value(portfolio, [one])) for one in choices], rows, [1] * len(rows)).fun
    plan = allocate(portfolio, gap=1e-2)
    assert brute.fits(portfolio, plan.chosen)
    assert 0.98 * best <= plan.value <= plan.bound <= 1.001 * best
    assert starts(allocate(replace(portfolio, options=portfolio.options[::-1]), gap=1e-2)) == starts(plan)


@pytest.mark.parametrize("carries_over", [True, False])
def test_the_missing_money_is_enough_for_a_large_plan_even_without_time_to_search(carries_over):
    portfolio = replace(with_deadlines(rolling(500), 0.7), carries_over=carries_over, maximums={})
    plan = allocate(portfolio, time_limit=1e-3)
    assert brute.fits(portfolio, plan.chosen)
    assert 0 < plan.shortfall == sum(plan.missing)
    topped_up = replace(portfolio, budgets=list(map(add, portfolio.budgets, plan.missing)))
    again = allocate(topped_up, time_limit=1e-3)
    assert brute.fits(topped_up, again.chosen)
    assert brute.meets_every_mandate(topped_up, again.chosen)


def test_a_minimum_between_two_multiples_of_a_standard_cost_does_not_loosen_the_bound():
    options = [Option(dam, "x", 10, 1 + 9 * (dam % 2), dam % 2) for dam in range(8)]
    timings = {option[:2]: Timing((9, 1)) for option in options}
    portfolio = Portfolio(options, [49, 0], minimums={0: 11}, timings=timings, carries_over=True, discount_rate=0)
    plan = allocate(portfolio, time_limit=1e-9)
    assert (plan.value, plan.bound) == (22, pytest.approx(22))


@pytest.mark.parametrize(
    ("field", "more"),
    [
        ("timings", {"timings": {("a", "y"): Timing()}}),
        ("timings", {"timings": {("a", "x"): Timing((4, 5))}}),
        ("timings", {"timings": {("a", "x"): Timing(earliest=-1)}}),
        ("phases", {"timings": {("a", "x"): Timing((11, -1))}}),
        ("running", {"timings": {("a", "x"): Timing(running=0.5)}}),
        ("pinned", {"timings": {("a", "x"): Timing(earliest=1)}, "pinned": {"a": None}}),
        ("committed", {"committed": [-1]}),
        ("committed", {"committed": [1, 1]}),
        ("running_price", {"running_price": float("nan")}),
        ("mandates", {"mandates": [Mandate("a", {"x": 1}, deadline=1.5)]}),
    ],
)
def test_bad_timings_are_refused_by_name(field, more):
    with pytest.raises(InputError) as refusal:
        Portfolio([Option("a", "x", 10, 1)], [10], **more)
    assert refusal.value.field == field
