import pytest
from scipy import integrate, stats

from damrisk.reliability import solve
from damrisk.reliability.sorm import LARGE_CORRECTION, TOO_CURVED
from tests.damrisk.reliability.problems import standard


def sorm(limit_state):
    return solve(standard(limit_state), "sorm")


@pytest.mark.parametrize("bend", [-0.05, 0, 0.2])
def test_a_parabola_against_its_integral(bend):
    exact = integrate.quad(lambda y: stats.norm.pdf(y) * stats.norm.sf(3 + bend * y * y), -9, 9)[0]
    result = sorm(f"3 - x + {bend}*y^2")
    assert (result.method, result.form_beta) == ("sorm", pytest.approx(3))
    assert result.pf == pytest.approx(exact, rel=0.02)
    assert 1 - sorm(f"-(3 - x + {bend}*y^2)").pf == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("limit_state", ["3 - x - 0.2*y^2", "9 - x^2 - y^2"])
def test_it_refuses_where_the_formula_breaks_down(limit_state):
    result = sorm(limit_state)
    assert (result.converged, result.pf, result.beta) == (False, None, None)
    assert TOO_CURVED in result.warnings


def test_a_large_correction_is_flagged():
    assert sorm("3 - x + 4*y^2").warnings == (LARGE_CORRECTION,)
