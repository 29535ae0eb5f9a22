"""Pisinger's hard kinds of instance, against the textbook dynamic programme over every amount of money."""

import numpy as np
import pytest

from damrisk.allocation import Option, Portfolio, allocate, knapsack

KINDS = {
    "weak": lambda cost, rng: np.maximum(1, cost + rng.integers(-30, 31, cost.shape)),
    "strong": lambda cost, rng: cost + 30,
    "inverse": lambda cost, rng: np.maximum(1, cost - 30),
    "subset sum": lambda cost, rng: cost,
    "ceiling": lambda cost, rng: 3 * ((cost + 2) // 3),
}


def instance(kind, dams, measures, seed):
    rng = np.random.default_rng(seed)
    costs = rng.integers(1, 301, (dams, measures))
    values, budget = KINDS[kind](costs, rng), int(costs.mean() * dams * rng.uniform(0.05, 0.6))
    best, options = np.zeros(budget + 1, int), []
    for dam in range(dams):
        before = best.copy()
        for measure, (cost, value) in enumerate(zip(costs[dam].tolist(), values[dam].tolist(), strict=True)):
            best[cost:] = np.maximum(best[cost:], before[:-cost] + value)
            options.append(Option(dam, measure, cost * 10**6, value * 1e-9))
    return Portfolio(options, [budget * 10**6]), best[-1] * 1e-9


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("measures", [1, 3])
def test_the_optimum_is_found_and_proven(kind, measures):
    for seed, dams in enumerate([4, 8, 8, 20, 20, 50, 300]):
        portfolio, best = instance(kind, dams, measures, seed)
        plan = allocate(portfolio, gap=1e-9)
        assert (plan.value, plan.bound) == pytest.approx((best, best), rel=1e-9, abs=0)


@pytest.mark.parametrize("states", [0, 10, 100])
def test_when_the_states_outgrow_their_room_the_bound_still_holds(monkeypatch, states):
    monkeypatch.setattr(knapsack, "_MOST_STATES", states)
    portfolio, best = instance("strong", 30, 2, 1)
    plan = allocate(portfolio, gap=1e-9)
    assert (plan.value, plan.bound) == pytest.approx((best, best), rel=1e-9, abs=0)


def test_the_dynamic_programme_can_be_stopped_by_its_report_of_progress():
    def stop(_share):
        raise InterruptedError

    with pytest.raises(InterruptedError) as caught:
        allocate(instance("strong", 300, 3, 1)[0], gap=1e-9, progress=stop)
    assert "solve_knapsack" in [entry.name for entry in caught.traceback]
