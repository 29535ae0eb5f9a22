import math

import numpy as np
import pytest

from damrisk import InputError
from damrisk.reliability import Problem, Variable, check
from damrisk.reliability.model import StandardModel
from damrisk.reliability.nataf import cholesky_factor


def pair(a, b, correlation):
    return Problem("a - b", [Variable("a", *a), Variable("b", *b)], [("a", "b", correlation)])


@pytest.mark.parametrize(
    ("a", "b", "correlation", "expected"),
    [
        (("lognormal", 5, 5), ("lognormal", 1, 1), 0.5, math.log(1.5) / math.log(2)),
        (("lognormal", 5, 5), ("lognormal", 1, 1), -0.49, math.log(0.51) / math.log(2)),
        (("lognormal", 1, 3), ("normal", 0, 1), 0.4, 0.4 * 3 / math.sqrt(math.log(10))),
        (("uniform", 0, 1), ("uniform", 3, 2), 0.95, 2 * math.sin(math.pi * 0.95 / 6)),
        (("uniform", 0, 1), ("normal", 3, 2), -0.6, -0.6 * math.sqrt(math.pi / 3)),
    ],
)
def test_closed_forms(a, b, correlation, expected):
    assert cholesky_factor(pair(a, b, correlation))[1, 0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("a", [("gumbel", 3, 1), ("weibull", 3, 2), ("gamma", 1, 2), ("pearson3", 0, 1, -1.5)])
def test_samples_have_the_stated_correlation(a):
    u = np.random.default_rng(0).standard_normal((2, 200_000))
    x = StandardModel(pair(a, ("exponential", 2, 1), 0.55)).physical(u)
    assert np.corrcoef(x)[0, 1] == pytest.approx(0.55, abs=0.01)


def test_an_unreachable_correlation_gives_the_range():
    with pytest.raises(InputError, match=r"between -0\.645 and 1\.000"):  # 1 − π²/6
        check(pair(("exponential", 1, 1), ("exponential", 5, 2), -0.7))


@pytest.mark.parametrize(
    ("distribution", "value", "cause"), [("normal", -0.6, "contradict"), ("lognormal", -0.4, "Nataf")]
)
def test_a_matrix_that_is_not_positive_definite(distribution, value, cause):
    variables = [Variable(name, distribution, 1, 1) for name in "abc"]
    with pytest.raises(InputError, match=cause) as caught:
        check(Problem("a + b - c", variables, [("a", "b", value), ("a", "c", value), ("b", "c", value)]))
    assert caught.value.field == "correlations"


def test_a_constant_s_correlation_has_no_effect():
    assert cholesky_factor(pair(("normal", 4, 1), ("normal", 2, 0), 0.9)) is None
