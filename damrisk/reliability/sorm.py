"""The second-order reliability method: Breitung's formula with Hohenbichler's correction."""

import math
from dataclasses import replace

import numpy as np
import scipy  # loads scipy.special, which is slow to import, on first use

from damrisk.messages import N_, Message

from .curvature import curvature_matrices
from .descent import find
from .form import form, results_of
from .model import StandardModel
from .problem import Problem
from .results import Result

_LEAST_FACTOR = 0.1  # the formula grows without bound as a factor nears 0
_LARGE_CORRECTION = math.log(3)

TOO_CURVED = Message(
    N_("The limit state is too curved at the design point for SORM, so it gives no probability. Try a simulation.")
)
LARGE_CORRECTION = Message(N_("SORM and FORM differ by more than a factor of 3. Check the figure by a simulation."))


def sorm(problem: Problem) -> Result:
    model = StandardModel(problem)
    if not model.dimension:
        return replace(form(problem), method="sorm")
    found = find(model)
    first = replace(results_of([problem], model, found)[0], method="sorm")
    if first.beta is None:
        return first
    with np.errstate(all="ignore"):
        matrix = curvature_matrices(model, found.u, found.alpha, found.steepness)[..., 0]
    refusal = replace(first, converged=False, beta=None, pf=None, warnings=(*first.warnings, TOO_CURVED))
    if not np.isfinite(matrix).all():
        return refusal
    # The formula holds for the side away from the origin, which is the safe one when β is negative.
    sign, distance = math.copysign(1, first.beta), abs(first.beta)
    log_tail = scipy.special.log_ndtr(-distance)
    hazard = math.sqrt(2 / math.pi) / scipy.special.erfcx(distance / math.sqrt(2))
    factors = 1 + sign * hazard * np.linalg.eigvalsh(matrix)
    if factors.min() < _LEAST_FACTOR:
        return refusal
    correction = -np.log(factors).sum() / 2
    if log_tail + correction >= 0:
        return refusal
    beta = -sign * float(scipy.special.ndtri_exp(log_tail + correction))
    warnings = first.warnings + (LARGE_CORRECTION,) * bool(abs(correction) > _LARGE_CORRECTION)
    return replace(first, beta=beta, pf=float(scipy.special.ndtr(-beta)), warnings=warnings)
