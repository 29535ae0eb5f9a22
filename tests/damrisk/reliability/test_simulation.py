"""The three simulation methods against closed forms."""

import tracemalloc

import numpy as np
import pytest
from scipy.special import ndtr

from damrisk.reliability import Problem, Variable, solve
from damrisk.reliability.simulation import monte_carlo, reporting
from damrisk.reliability.simulation.crude import Tally
from damrisk.reliability.simulation.sampler import Estimate, Sampler

every_method = pytest.mark.parametrize("method", ["monte-carlo", "importance", "subset", "auto"])


def standard(formula, count=1):
    return Problem(formula, [Variable(f"x{i}", "normal", 0.0, 1.0) for i in range(1, count + 1)])


def templates(result):
    return [warning.template for warning in result.warnings]


@every_method
def test_the_reported_error_is_the_scatter_between_seeds(method):
    results = [solve(standard("2.2 - abs(x1)", 2), method, seed=seed) for seed in range(16)]
    errors = np.array([(result.pf / (2 * ndtr(-2.2)) - 1) / result.cov for result in results])
    assert 0.5 < np.sqrt(np.mean(errors**2)) < 1.7


@every_method
def test_a_seed_fixes_the_answer_whatever_the_scale_of_g(method):
    first, scaled = (solve(standard(f"{scale}*(2 - x1)"), method, seed=3) for scale in (1, 2.0**-40))
    assert (first.pf, first.seed) == (scaled.pf, 3)
    assert first.pf != solve(standard("2 - x1"), method, seed=4).pf


@pytest.mark.parametrize("method", ["importance", "subset"])
@pytest.mark.parametrize("beta", [6, -6])
def test_beta_holds_in_both_tails(method, beta):
    result = solve(standard(f"{beta} - x1"), method)
    assert result.method == method
    assert result.beta == pytest.approx(beta, abs=0.02)


@every_method
@pytest.mark.parametrize(("formula", "pf"), [("1 + x1**2", 0), ("-1 - x1**2", 1)])
def test_bounds_prove_the_extremes(method, formula, pf):
    result = solve(standard(formula), method)
    assert (result.converged, result.pf, result.beta) == (True, pf, None)


@every_method
@pytest.mark.parametrize(("formula", "pf"), [("a - 1", 0), ("a - 2", 0), ("a - 3", 1), ("sqrt(-a)", None)])
def test_constants_alone(method, formula, pf):
    assert solve(Problem(formula, [Variable("a", "constant", 2.0)]), method).pf == pf


def test_no_failure_found_gives_a_bound_and_no_probability():
    result = monte_carlo(standard("8 - x1"), samples=30_000)
    assert (result.converged, result.pf) == (False, None)
    assert "below 0.0001" in str(result.warnings[0])


def test_few_failures_are_called_imprecise():
    result = monte_carlo(standard("3 - x1"), samples=30_000)
    assert result.cov == pytest.approx((result.pf * 30_000) ** -0.5, rel=0.01)
    assert templates(result) == [reporting.IMPRECISE]


def test_a_wild_estimate_is_withheld():
    result = reporting.estimated("", Estimate("subset", 1e-6, 0.8, 100), Sampler(np.sum, 1, 0), Tally(100), 0)
    assert (result.pf, templates(result)) == (None, [reporting.TOO_IMPRECISE])


@every_method
def test_undefined_samples_that_could_change_the_answer_withhold_it(method):
    result = solve(standard("sqrt(x1 + 2) - 0.5"), method)
    assert (result.converged, result.pf) == (False, None)
    figures = result.warnings[0].params
    assert figures["count"] == result.undefined > 0
    assert float(figures["low"]) == pytest.approx(ndtr(-1.75) - ndtr(-2), rel=0.1)
    assert float(figures["high"]) == pytest.approx(ndtr(-1.75), rel=0.1)


@every_method
def test_a_few_undefined_samples_are_reported(method):
    result = solve(standard("sqrt(x1 + 3.25) - 1.5"), method)
    assert result.pf == pytest.approx(ndtr(-1), rel=0.06)
    assert templates(result) == [reporting.UNDEFINED_MINOR]


@every_method
def test_progress_rises_and_can_cancel(method):
    fractions = []

    def progress(fraction):
        fractions.append(fraction)
        if len(fractions) == 5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        solve(standard("5 - x1"), method, progress=progress)
    assert 0 < fractions[0] < fractions[-1] < 1


def test_memory_does_not_grow_with_the_samples():
    tracemalloc.start()
    try:
        monte_carlo(standard("3 - x1", 200), samples=50_000)  # 80 MB if drawn at once
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20e6
