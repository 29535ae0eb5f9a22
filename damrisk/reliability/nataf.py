"""The Nataf model: the correlations of standard normal variables that give the stated ones between the variables."""

import math
from functools import cache, lru_cache

import numpy as np

from damrisk.messages import N_, InputError

from .arrays import Array
from .distributions import RANDOM
from .problem import Problem, Variable

FIXED_SHAPES = ("normal", "gumbel", "exponential", "uniform")
_TERMS = 120
_POWERS = np.arange(1, _TERMS + 1)

# A distribution and the one number that sets its shape; location and scale do not affect a correlation.
Shape = tuple[str, float]
Pair = tuple[int, int, float]
_FIXED: dict[str, Shape] = {name: (name, 0.0) for name in FIXED_SHAPES}


def cholesky_factor(problem: Problem) -> Array | None:
    """L such that z = L·u, over the random variables; None if they are independent."""
    if not problem.correlations:
        return None
    shapes = tuple([(v.name, _FIXED.get(v.distribution) or _shape(v)) for v in problem.variables if v.std])
    return _factor(shapes, tuple(problem.correlations))


def _shape(variable: Variable) -> Shape:
    if RANDOM[variable.distribution].positive:
        # Rounded, so that cases given by one coefficient of variation share the cache.
        return variable.distribution, float(f"{variable.std / variable.mean:.13g}")
    return variable.distribution, variable.skew or 0.0


@lru_cache(maxsize=64)
def _factor(shapes: tuple[tuple[str, Shape], ...], correlations: tuple[tuple[str, str, float], ...]) -> Array | None:
    place = {name: index for index, (name, _) in enumerate(shapes)}
    pairs = [(place[a], place[b], value) for a, b, value in correlations if value and a in place and b in place]
    if not pairs:
        return None
    _cholesky(len(shapes), pairs, N_("The correlations contradict each other: their matrix is not positive definite."))
    return _cholesky(
        len(shapes),
        [(i, j, _normal_correlation(shapes[i], shapes[j], value)) for i, j, value in pairs],
        N_(
            "These distributions cannot have all these correlations at once: "
            "after the Nataf correction their matrix is not positive definite."
        ),
    )


def _cholesky(size: int, pairs: list[Pair], refusal: str) -> Array:
    matrix = np.eye(size)
    for i, j, value in pairs:
        matrix[i, j] = matrix[j, i] = value
    try:
        factor = np.linalg.cholesky(matrix).astype(np.float64)
    except np.linalg.LinAlgError:
        raise InputError(refusal, field="correlations") from None
    if factor.diagonal().min() < 1e-7:  # singular but for rounding
        raise InputError(refusal, field="correlations")
    return factor


def _normal_correlation(first: tuple[str, Shape], second: tuple[str, Shape], target: float) -> float:
    """By Mehler's formula the variables' correlation is Σ aₖ·bₖ·rᵏ, which rises with the normal correlation r."""
    (a, shape_a), (b, shape_b) = first, second
    if shape_a[0] == shape_b[0] == "normal":
        return target
    series = _hermite_coefficients(shape_a) * _hermite_coefficients(shape_b)
    least, most = series @ (-1.0) ** _POWERS, series.sum()
    if not least < target < most:
        raise InputError(
            N_(
                "With their distributions, “%(a)s” and “%(b)s” cannot have a correlation of %(value)s. "
                "It must lie between %(low)s and %(high)s."
            ),
            field="correlations",
            a=a,
            b=b,
            value=f"{target:g}",
            low=f"{least:.3f}",
            high=f"{most:.3f}",
        )
    low, high, r = -1.0, 1.0, target
    for _ in range(60):
        terms = series * r ** (_POWERS - 1)
        excess = float(terms.sum()) * r - target
        if abs(excess) < 1e-13:
            break
        low, high = (low, r) if excess > 0 else (r, high)
        newton = r - excess / max(float(terms @ _POWERS), 1e-300)
        r = newton if low < newton < high else (low + high) / 2
    return r


@lru_cache(maxsize=1024)
def _hermite_coefficients(shape: Shape) -> Array:
    """Of the standardised variable, in the orthonormal Hermite polynomials of degree 1 and above."""
    distribution = RANDOM[shape[0]]
    # A smaller variation changes nothing that matters, and would lose the deviations to rounding.
    mean, std, skew = (1.0, max(shape[1], 1e-7), 0.0) if distribution.positive else (0.0, 1.0, shape[1])
    nodes, weighted = _quadrature()
    with np.errstate(all="ignore"):
        x = distribution.value(nodes, distribution.parameters(np.array([mean]), np.array([std]), np.array([skew])))
    result: Array = weighted @ ((x - mean) / std)
    return result


@cache
def _quadrature() -> tuple[Array, Array]:
    """The trapezoidal rule, which converges geometrically under a normal weight."""
    nodes, step = np.linspace(-16, 16, 481, retstep=True)
    weights = step * np.exp(-nodes * nodes / 2) / math.sqrt(2 * math.pi)
    rows = [weights, nodes * weights]
    for degree in range(1, _TERMS):
        rows.append((nodes * rows[-1] - math.sqrt(degree) * rows[-2]) / math.sqrt(degree + 1))
    return nodes, np.array(rows[1:])
