"""Mandates and ties. Expected values come from enumerating every plan in exact fractions."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from damrisk import InputError
from damrisk.allocation import InfeasibleError, Mandate, Option, Portfolio, Unmet, allocate
from tests.support.enumeration import best_plans, merit


def funded(plan):
    return {option.dam: (option.measure, year) for option, year in plan.chosen}


def random_portfolio(rng):
    """Few distinct values, so that ties are common."""
    money, worth = rng.choice([1, 10**6]), rng.choice([2**-20, 1, 2**20])
    options = [
        Option(dam, measure, rng.randint(0, 6) * money, rng.choice([0, 1, 1, 2, 2]) * worth, dam % 2)
        for dam in range(5)
        for measure in range(rng.randint(1, 2))
    ]
    mandates = [
        Mandate(dam, {measure: rng.randint(0, 3) * worth for measure in range(2)}, rng.randint(0, 1))
        for dam in rng.sample(range(5), rng.randint(0, 3))
    ]
    pinned, excluded = rng.sample(range(5), 2)

    def maybe(value, otherwise):
        return value if rng.random() < 0.3 else otherwise

    return Portfolio(
        options,
        [rng.randint(0, 8) * money for _ in range(rng.randint(1, 2))],
        pinned=maybe({pinned: rng.choice([None, 0])}, {}),
        excluded=maybe({excluded}, ()),
        minimums=maybe({0: rng.randint(0, 6) * money}, {}),
        maximums=maybe({rng.randint(0, 1): rng.randint(1, 8) * money}, {}),
        discount_rate=rng.choice([0, 0.25]),
        mandates=mandates,
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_is_best_by_each_rule_in_turn_whatever_the_order_of_entry(seed):
    rng, seen = random.Random(seed), Counter()
    for _ in range(30):
        portfolio = random_portfolio(rng)
        best = best_plans(portfolio)
        if not best:
            with pytest.raises(InfeasibleError):
                allocate(portfolio)
            continue
        plan = allocate(portfolio)
        assert merit(portfolio, plan.chosen) == merit(portfolio, best[0])
        assert not plan.timed_out
        could_be_in = {option.dam for other in best for option, _year in other if option.reduction}
        assert could_be_in - funded(plan).keys() == plan.tied - funded(plan).keys()
        shuffled = replace(portfolio, options=rng.sample(portfolio.options, len(portfolio.options)))
        assert funded(allocate(replace(shuffled, mandates=portfolio.mandates[::-1]))) == funded(plan)
        seen.update(solved=1, short=bool(plan.shortfall), tied=bool(plan.tied))
    assert min(seen.values()) > 0


def test_of_two_measures_with_one_benefit_the_cheaper_is_chosen():
    options = [Option("a", "rebuild", 5000, 1.0), Option("a", "reinforce", 500, 1.0)]
    assert funded(allocate(Portfolio(options, [6000]))) == {"a": ("reinforce", 0)}


def test_of_two_sets_of_dams_with_one_benefit_the_cheaper_is_chosen_and_the_tie_is_named():
    options = [Option("a", "x", 10, 0.3), Option("b", "x", 4, 0.1), Option("c", "x", 4, 0.2), Option("d", "x", 9, 0.1)]
    plan = allocate(Portfolio(options, [10]))
    assert (funded(plan).keys(), plan.tied) == ({"b", "c"}, {"a", "b", "c"})


def test_money_that_no_mandatory_dam_can_use_goes_to_the_others():
    options = [Option("big", "x", 1200, 2.0), *(Option(dam, "x", 200, 0.081) for dam in "abcd")]
    plan = allocate(Portfolio(options, [1000], mandates=[Mandate("big", {"x": 1})]))
    assert (plan.shortfall, plan.cost, plan.reduction) == (200, 800, pytest.approx(0.324))


def test_a_measure_is_not_split_between_years_to_reckon_the_shortfall():
    plan = allocate(Portfolio([Option("a", "x", 500, 1)], [300, 300], mandates=[Mandate("a", {"x": 1})]))
    assert (plan.chosen, plan.shortfall) == ((), 200)


def test_a_maximum_that_keeps_a_mandatory_dam_out_is_named():
    options = [Option("a", "x", 60, 1, "east"), Option("b", "x", 10, 1, "east")]
    plan = allocate(Portfolio(options, [100], maximums={"east": 40}, mandates=[Mandate("a", {"x": 1})]))
    assert (funded(plan).keys(), plan.shortfall, plan.capped) == ({"b"}, 0, (Unmet("maximum", "east", 20),))


@pytest.mark.parametrize("more", [{"mandatory": {"a"}}, {"mandates": [Mandate("a", {"x": -1})]}])
def test_bad_mandates_are_refused(more):
    with pytest.raises(InputError):
        Portfolio([Option("a", "x", 1, 1)], [10], **{"mandates": [Mandate("a", {"x": 1})], **more})
