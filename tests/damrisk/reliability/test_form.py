import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from damrisk.reliability import Problem, Result, Variable, solve, solve_many
from damrisk.reliability.form import CERTAIN, IMPOSSIBLE, MEDIAN_FAILS, NO_MINIMUM, NOT_CONVERGED, UNDEFINED, form
from tests.damrisk.reliability.problems import standard

DAMS = [
    Problem.from_dict(item)
    for item in json.loads((Path(__file__).parents[3] / "examples/gravity-dam.json").read_text())
]


def test_the_gravity_dam_as_chen_2019_prints_it():
    result = form(DAMS[0])
    assert (result.beta, form(DAMS[1]).beta) == pytest.approx((2.5147, 2.8658), abs=1e-4)
    assert list(result.design_point.values()) == pytest.approx([97.987, 10.159, 0.4650, 263.27, 0.6410], rel=2e-4)
    assert result.iterations[0].point == {"Hu": 95, "Hd": 10, "f": 1, "c": 800, "alpha": 0.6}
    assert result.iterations[-1].beta == pytest.approx(result.beta, abs=1e-6)
    assert Result.from_dict(json.loads(json.dumps(result.to_dict(), allow_nan=False))) == result


@pytest.mark.parametrize("scale", ["1e-200", "1e-9", "1e200"])
def test_the_scale_of_g_does_not_matter(scale):
    scaled = replace(DAMS[0], limit_state=f"{scale}*({DAMS[0].limit_state})")
    assert form(scaled).beta == pytest.approx(form(DAMS[0]).beta, abs=1e-9)


def test_importance_under_correlation_ignores_the_order_and_constants():
    variables = [Variable("R", "normal", 9, 2), Variable("k", "constant", 1), Variable("S", "normal", 2, 1)]
    for order in (variables, variables[::-1]):
        result = form(Problem("R - k*S", order, [("R", "S", 0.5)]))
        assert result.beta == pytest.approx(7 / math.sqrt(3))
        assert result.importance == pytest.approx({"R": 0.8, "S": 0.2, "k": 0})


@pytest.mark.parametrize(
    ("limit_state", "beta"),
    [
        ("x - y", 0),
        ("x - y - 2", -math.sqrt(2)),
        ("3 - x*y", math.sqrt(6)),
        ("16 - x^4", 2),
        ("3 - abs(x)", 3),
        ("atan(5*(3 - x))", 3),
        ("exp(3 - x) - 1", 3),
        ("(3 - x)^3", 3),
        ("sqrt(x + 3) - 0.5", 2.75),
        ("(x - 3)^2 + (y - 4)^2 - 0.25", 4.5),
        ("500 - x", 500),
    ],
)
def test_closed_forms(limit_state, beta):
    result = form(standard(limit_state))
    assert result.beta == pytest.approx(beta, abs=1e-5)
    assert result.warnings == ((MEDIAN_FAILS,) if beta < 0 else ())


def test_a_sharp_curve_on_which_plain_steps_cycle():
    y = np.linspace(-1, 2, 300_001)
    nearest = np.hypot(3 + 20 * (y - 1) ** 2, y).min()
    assert form(standard("3 - x + 20*(y - 1)^2")).beta == pytest.approx(nearest, abs=1e-6)


@pytest.mark.parametrize("limit_state", ["3 - x - 0.18*y^2", "min(8 - y^2 - x, 6 - x)"])
def test_a_point_that_is_not_the_nearest_is_flagged(limit_state):
    assert form(standard(limit_state)).warnings == (NO_MINIMUM,)


@pytest.mark.parametrize("limit_state", ["where(x > 3, -1, 1)", "x*x - 6*x + 9", "x*x - x + 1", "sqrt(x - 50) - 1"])
def test_no_probability_without_a_design_point(limit_state):
    result = form(standard(limit_state))
    assert (result.converged, result.beta, result.pf) == (False, None, None)
    assert NOT_CONVERGED in result.warnings


@pytest.mark.parametrize(
    ("limit_state", "variable", "pf", "warning"),
    [
        ("x + 1", ("lognormal", 1, 1), 0, IMPOSSIBLE),
        ("(x - 3)^2", ("normal", 0, 1), 0, IMPOSSIBLE),
        ("x - 2", ("uniform", 0, 1), 1, CERTAIN),
        ("x - 2", ("constant", 2), 0, IMPOSSIBLE),
        ("x - 2", ("normal", 1, 0), 1, CERTAIN),
        ("1/x", ("constant", 0), None, UNDEFINED),
    ],
)
def test_proofs(limit_state, variable, pf, warning):
    result = form(Problem(limit_state, [Variable("x", *variable)]))
    assert (result.converged, result.pf, result.beta, result.warnings[0]) == (pf is not None, pf, None, warning)


def test_two_hundred_variables():
    names = [f"x{i}" for i in range(200)]
    assert form(standard("40 - " + " - ".join(names), names)).beta == pytest.approx(40 / math.sqrt(200))


@pytest.mark.slow
def test_many_cases_give_what_each_gives_alone():
    generator, problems = np.random.default_rng(0), [*DAMS]
    for index in range(60):
        mean, std, correlation = generator.uniform([1, 0.2, -0.3], [9, 1, 0.6])
        variables = [
            Variable("R", ("weibull", "gamma", "uniform")[index % 3], mean, std * (index % 7 > 0)),
            Variable("S", "uniform", 2, 0.5),
        ]
        problems.append(Problem("R - S^2/2", variables, [("R", "S", correlation)] * (index % 2), str(index)))
    for problem, together in zip(problems, solve_many(problems, "form"), strict=True):
        alone = solve(problem, "form")
        assert (together.name, together.converged, together.warnings) == (problem.name, True, alone.warnings)
        assert together.pf == pytest.approx(alone.pf, rel=1e-6, abs=0)
        assert together.design_point == pytest.approx(alone.design_point, rel=1e-4)
        assert [step.beta for step in together.iterations] == pytest.approx([step.beta for step in alone.iterations])
