"""The default method on published and hard problems, and what it says about FORM."""

import json

import pytest

from benchmarks.reliability_accuracy import PUBLISHED
from benchmarks.reliability_problems import awkward, case, challenge, many_variables, tail
from damrisk.reliability import Problem
from damrisk.reliability.auto import FORM_FAILED, FORM_OFF, FORM_UNCONFIRMED, auto

LARGE = ("series, 100", "sphere or step, 100", "hidden branch, 100")  # the benchmark runs the others
CASES = [
    *json.loads(PUBLISHED.read_text()),
    *challenge(),
    *awkward(),
    *[problem for problem in many_variables() if problem["name"] in LARGE],
]


def solved(formula, variables=2):
    result = auto(Problem.from_dict(case("", formula, variables, 0)))
    return result, [warning.template for warning in result.warnings]


@pytest.mark.parametrize("problem", CASES, ids=lambda problem: problem["name"])
def test_within_a_tenth_of_the_reference(problem):
    result = auto(Problem.from_dict(problem), seed=11)
    assert result.pf == pytest.approx(problem["reference_pf"], rel=0.1, abs=0)
    assert result.cov < 0.03


def test_form_confirmed_keeps_its_design_point():
    result, warnings = solved("20 - 3*x1 - 4*x2")
    assert (result.method, warnings) == ("importance", [])
    assert result.form_beta == pytest.approx(4)
    assert result.design_point == pytest.approx({"x1": 2.4, "x2": 3.2})
    assert result.importance == pytest.approx({"x1": 0.36, "x2": 0.64})
    assert result.iterations


def test_form_off_is_said_with_both_figures():
    result, warnings = solved("min(3 - x1, 2*(3 + x1))")
    assert warnings == [FORM_OFF]
    assert "0.00135" in str(result.warnings[0])
    assert result.pf == pytest.approx(2 * tail(3), rel=0.06)


def test_a_design_point_on_a_minor_branch_is_dropped():
    result, warnings = solved("min(0.01*(6 - x1), 100*(3 + x2))")
    assert (warnings, result.design_point, result.importance) == ([FORM_OFF], {}, {})


def test_form_not_converging_is_said():
    result, warnings = solved("where(x1 > 2, -1, 1)")
    assert (warnings, result.converged, result.form_beta) == ([FORM_FAILED], True, None)


def test_form_alone_never_gives_the_probability():
    result, warnings = solved("60 - x1", 1)
    assert (result.converged, result.pf, warnings[-1]) == (False, None, FORM_UNCONFIRMED)
    assert result.form_beta == pytest.approx(60)
