import math

import numpy as np
import pytest
from scipy import special, stats

from damrisk.reliability import Problem, Variable, solve
from damrisk.reliability.model import StandardModel

EULER = np.euler_gamma
# Each with its SciPy twin, from which the mean and deviation are taken.
TWINS = [
    ("normal", stats.norm(3, 2), None),
    ("lognormal", stats.lognorm(0.7, scale=5), None),
    ("gumbel", stats.gumbel_r(10, 3), None),
    ("weibull", stats.weibull_min(0.7, scale=4), None),
    ("weibull", stats.weibull_min(25, scale=4), None),
    ("gamma", stats.gamma(1.5, scale=2), None),
    ("gamma", stats.gamma(400, scale=2), None),
    ("exponential", stats.expon(-1, 2), None),
    ("uniform", stats.uniform(2, 5), None),
    ("pearson3", stats.gamma(4, 7, 2), 1.0),
]


def model(*arguments):
    return StandardModel(Problem("x", [Variable("x", *arguments)]))


@pytest.mark.parametrize("points", [21, 1001])  # many points go through the gamma table
@pytest.mark.parametrize(("name", "twin", "skew"), TWINS)
def test_quantiles_far_into_both_tails(name, twin, skew, points):
    u = np.linspace(-37, 37, points)
    expected = np.where(u < 0, twin.ppf(special.ndtr(u)), twin.isf(special.ndtr(-u)))
    assert model(name, twin.mean(), twin.std(), skew).g(u[None]) == pytest.approx(expected, rel=1e-7, abs=1e-300)


@pytest.mark.parametrize(
    "arguments",
    [
        *((name, twin.mean(), twin.std(), skew) for name, twin, skew in TWINS),
        *(("pearson3", 5, 2, skew) for skew in (-6, -0.5, 0, 1e-9, 0.006, 0.007)),
        *((name, 1, cov, None) for name in ("weibull", "gamma") for cov in (1e-5, 0.002, 8)),
    ],
)
def test_moments_and_slopes(arguments):
    _, mean, std, skew = arguments
    u, step = np.linspace(-14, 14, 2801, retstep=True)
    x, weights = (model(*arguments).g(u[None]) - mean) / std, stats.norm.pdf(u) * step
    assert [weights @ x, weights @ x**2] == pytest.approx([0, 1], abs=1e-6)
    if skew is not None:
        assert weights @ x**3 == pytest.approx(skew, abs=1e-6)
    at = np.array([[-3.0, 0.2, 4.0]])
    slope = (model(*arguments).g(at + 1e-5) - model(*arguments).g(at - 1e-5)) / 2e-5
    assert model(*arguments).gradient(at)[1][0] == pytest.approx(slope, rel=1e-4, abs=1e-9)


@pytest.mark.parametrize(
    ("variable", "limit_state", "pf"),
    [
        (("exponential", 1, 1), "600 - x", math.exp(-600)),
        (("gamma", 2, math.sqrt(2)), "100 - x", 101 * math.exp(-100)),
        (("pearson3", -2, math.sqrt(2), -math.sqrt(2)), "100 + x", 101 * math.exp(-100)),
        (("gumbel", EULER, math.pi / math.sqrt(6)), "200 - x", math.exp(-200)),
        (("gumbel", EULER, math.pi / math.sqrt(6)), "x + 5", math.exp(-math.exp(5))),
        (("weibull", 1, 1), "x - 1e-20", 1e-20),
        (("uniform", 0.5, math.sqrt(1 / 12)), "x - 1e-7", 1e-7),
    ],
)
def test_form_is_exact_for_one_variable_in_a_far_tail(variable, limit_state, pf):
    assert solve(Problem(limit_state, [Variable("x", *variable)]), "form").pf == pytest.approx(pf, rel=1e-5, abs=0)
