"""The search for design points, for many cases at once.

Hasofer–Lind–Rackwitz–Fiessler steps with a line search on Zhang and Der Kiureghian's merit function; Newton steps
for the cases that those leave unfinished. g appears only as g / |∇g|, so its scale does not matter.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Array, Indices, Mask, dot, length, unit
from .curvature import curvature_matrices
from .model import Cases

_MAX_ITERATIONS = 100
_NEWTON_FROM = 15
_HALVINGS = 20
_OFF_SURFACE = 1e-7  # tolerances, in standard deviations
_OFF_NORMAL = 1e-5
_LONGEST_STEP = 8.0
_CROSSING = 1e-4
# Distances from the first start of later ones, for a gradient that vanishes or a search that stalls.
_NUDGES = (0.1, -1.0, 2.5)


class Visit(NamedTuple):
    """One iteration of the cases `chosen`."""

    chosen: Indices
    u: Array
    g: Array


@dataclass(slots=True)
class Found:
    """By case. `alpha` is the unit normal towards failure, and `steepness` is |∇g|."""

    converged: Mask
    u: Array
    alpha: Array
    steepness: Array
    evaluations: Indices
    visits: list[Visit]
    first_visit: Indices  # of the attempt that counts: the one that converged, or else the first
    last_visit: Indices
    side: Array  # the sign of g at the origin


def find(cases: Cases, start: Array | None = None) -> Found:
    shape = (cases.dimension, cases.size)
    counts = np.zeros((3, cases.size), np.intp)
    side = np.sign(cases.g(np.zeros(shape)))
    found = Found(
        converged=np.zeros(cases.size, bool),
        u=np.zeros(shape),
        alpha=np.zeros(shape),
        steepness=np.ones(cases.size),
        evaluations=counts[0],
        visits=[],
        first_visit=counts[1],
        last_visit=counts[2],
        side=side,
    )
    origin = np.zeros((cases.dimension, 1)) if start is None else np.asarray(start, float).reshape(-1, 1)
    # Unequal components, so that no symmetry of g holds the search on a ridge.
    direction = unit(1.5 + np.sin(np.arange(1.0, cases.dimension + 1))[:, None])[0]
    with np.errstate(all="ignore"):
        for nudge in (0.0, *_NUDGES):
            chosen = np.flatnonzero(~found.converged)
            if not chosen.size:
                break
            u = np.repeat(origin + nudge * direction, chosen.size, axis=1)
            _descend(cases.take(chosen), chosen, u, found)
    return found


def _descend(cases: Cases, chosen: Indices, u: Array, found: Found) -> None:
    first = len(found.visits)
    for iteration in range(_MAX_ITERATIONS):
        g, gradient = cases.gradient(u)
        alpha, steepness = unit(-gradient)
        found.evaluations[chosen] += 1
        if first == 0:
            found.last_visit[chosen] = iteration
        found.visits.append(Visit(chosen, u, g))
        gap, beta = g / steepness, dot(alpha, u)
        sideways = beta * alpha - u
        scale = np.maximum(1, np.abs(beta))
        arrived = (np.abs(gap) < _OFF_SURFACE * scale) & (length(sideways) < _OFF_NORMAL * scale)
        if arrived.any():
            at = np.flatnonzero(arrived)
            at = at[_bounds_failure(cases.take(at), u.take(at, 1), alpha.take(at, 1), found.side[chosen[at]])]
            done = chosen[at]
            found.evaluations[done] += 2
            found.converged[done], found.steepness[done] = True, steepness[at]
            normal = alpha.take(at, 1)
            found.u[:, done], found.alpha[:, done] = u.take(at, 1) + gap[at] * normal, normal
            found.first_visit[done], found.last_visit[done] = first, first + iteration
        if arrived.all():
            return
        if iteration >= _NEWTON_FROM:
            sideways = _newton(curvature_matrices(cases, u, alpha, steepness) * beta, sideways)
            found.evaluations[chosen] += cases.dimension + 1
        step = np.where(arrived, np.nan, sideways + gap * alpha)
        u, moved, trials = _line_search(cases, u, step, gap, alpha, steepness)
        found.evaluations[chosen] += trials
        if not moved.all():
            at = np.flatnonzero(moved)
            if not at.size:
                return
            cases, chosen, u = cases.take(at), chosen[at], u.take(at, 1)


def _bounds_failure(cases: Cases, u: Array, alpha: Array, side: Array) -> Mask:
    """Whether g changes sign here, rather than touching 0, and does so as seen from the origin."""
    beta = dot(alpha, u)
    across = alpha * _CROSSING * np.maximum(1, np.abs(beta))
    return (cases.g(u + across) < 0) & (cases.g(u - across) >= 0) & ~(beta * side < -_CROSSING)


def _newton(bending: Array, sideways: Array) -> Array:
    """The step along the surface, corrected for its curvature and kept downhill."""
    values, vectors = np.linalg.eigh(np.where(np.isfinite(bending), bending, 0).T)
    components = np.einsum("nij,in->nj", vectors, sideways) / np.maximum(np.abs(1 + values), 0.02)
    result: Array = np.einsum("nij,nj->in", vectors, components)
    return result


def _line_search(
    cases: Cases, u: Array, step: Array, gap: Array, alpha: Array, steepness: Array
) -> tuple[Array, Mask, Indices]:
    """The new points, which cases found one, and the evaluations that each took."""
    distance = length(u)
    fraction = np.minimum(1, (_LONGEST_STEP + distance) / length(step))
    step = step * fraction
    weight = 2 * np.maximum(distance, length(u + step)) + 1
    merit = distance**2 / 2 + weight * np.abs(gap)
    fall = 1e-4 * (dot(u, step) - weight * np.abs(gap) * fraction)
    result = u + step
    moved, trials = np.zeros(len(gap), bool), np.zeros(len(gap), np.intp)
    at = np.flatnonzero(np.isfinite(fall))
    for halving in range(_HALVINGS):
        if not at.size:
            break
        size, part = 0.5**halving, cases.take(at)
        trial = result if halving == 0 and at.size == len(gap) else u.take(at, 1) + size * step.take(at, 1)
        miss = part.g(trial) / steepness[at]
        goal = merit[at] + size * fall[at]
        better = dot(trial, trial) / 2 + weight[at] * np.abs(miss) <= goal
        trials[at] += 1
        if not better.all():
            # A good step along a curved surface leaves it; step back before judging (the Maratos effect).
            back = trial + (miss - (1 - size * fraction[at]) * gap[at]) * alpha.take(at, 1)
            mended = ~better & (dot(back, back) / 2 + weight[at] * np.abs(part.g(back) / steepness[at]) <= goal)
            trials[at] += ~better
            trial, better = np.where(mended, back, trial), better | mended
        if trial is not result:
            result[:, at] = trial
        moved[at] = better
        at = at[~better]
    return result, moved, trials
