"""The default method: FORM, checked by a simulation that knows nothing of FORM's design point."""

from dataclasses import replace

from scipy.special import log_ndtr

from damrisk.messages import N_, Message
from damrisk.reliability.form import MEDIAN_FAILS, NO_MINIMUM, form
from damrisk.reliability.problem import Problem
from damrisk.reliability.results import Result
from damrisk.reliability.simulation.methods import best_estimate, simulate
from damrisk.reliability.simulation.sampler import Progress

TOLERANCE = 0.1
MISSED_LOG_RATIO = 1.6  # FORM's point then accounts for under a fifth of the probability

FORM_FAILED = N_("FORM found no design point. The probability comes from simulation alone.")
FORM_OFF = N_(
    "FORM was off: it gives %(form_pf)s where simulation gives %(pf)s. The limit state is curved or fails in more "
    "than one way, so the simulation's figure is reported."
)
FORM_UNCONFIRMED = N_("FORM gives β = %(beta)s, but simulation could not confirm it.")


def auto(problem: Problem, *, seed: int = 0, progress: Progress | None = None) -> Result:
    """The simulation's probability, whose error is known, with FORM's design point where that explains it."""
    simulated = simulate(problem, "monte-carlo", best_estimate, seed, progress)
    if simulated.pf == 0:  # proven, so there is no design point
        return simulated
    first_order = form(problem)
    result = replace(simulated, evaluations=simulated.evaluations + first_order.evaluations)
    if not first_order.converged or first_order.beta is None or first_order.pf is None:
        return result if result.beta is None else _warned(result, Message(FORM_FAILED))

    result = replace(result, form_beta=first_order.beta, form_pf=first_order.pf, iterations=first_order.iterations)
    beta, pf, cov = simulated.beta, simulated.pf, simulated.cov
    if beta is None or pf is None or cov is None:
        return _warned(result, Message(FORM_UNCONFIRMED, {"beta": f"{first_order.beta:.4g}"}))
    if abs(first_order.pf - pf) > max(TOLERANCE, 3 * cov) * pf:
        result = _warned(result, Message(FORM_OFF, {"form_pf": f"{first_order.pf:.3g}", "pf": f"{pf:.3g}"}))
    if MEDIAN_FAILS in first_order.warnings and beta < 0:
        result = _warned(result, MEDIAN_FAILS)
    missed = log_ndtr(-abs(beta)) - log_ndtr(-abs(first_order.beta)) > MISSED_LOG_RATIO
    if missed or NO_MINIMUM in first_order.warnings:
        return result
    return replace(result, design_point=first_order.design_point, importance=first_order.importance)


def _warned(result: Result, warning: Message) -> Result:
    return replace(result, warnings=(*result.warnings, warning))
