"""Find the regions that fail, without a design point, and cover them with a sampling density.

Two searches make up for each other. Subset simulation follows g downhill, and so finds small regions. Sampling with
widened deviations looks only at the sign of g, and so finds the regions that a flat or misleading g hides.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

from damrisk.reliability.arrays import Array, dot
from damrisk.reliability.simulation.mixture import Mixture, steadied_variance
from damrisk.reliability.simulation.sampler import Sampler
from damrisk.reliability.simulation.subset import Run

SCALES = (1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 6.0, 9.0, 14.0)
POINTS_PER_SCALE = 3_000
FEW_DIMENSIONS = 8  # beyond this, a failure point is mostly noise and makes a poor centre
BATCH, BATCHES = 200, 6
NEGLIGIBLE = math.log(1e-5)


def cover(sampler: Sampler, descents: list[Run]) -> Mixture | None:
    """A density over every failure region found, or None if no point failed."""
    origin = np.zeros(sampler.dimension)
    widened = _widened_failures(sampler)
    found = [descent.points for descent in descents if descent.points.size]
    rough = min(descent.probability for descent in descents)
    floor = math.log(rough) + NEGLIGIBLE if rough else -math.inf
    if not widened and not found:
        return None
    parts = [(0.3 / len(widened), Mixture.single(origin, scale**2)) for scale in widened]
    parts += [(0.3 / len(widened), Mixture.single(points.mean(axis=1))) for points in widened.values()]
    for points in found:
        variance = steadied_variance(points.var(axis=1), points.shape[1] / 20)
        parts.append((1 / len(found), Mixture.single(points.mean(axis=1), variance)))

    pool = np.hstack([*found, *widened.values()])
    families = [_centres(sampler, pool, simplify, floor) for simplify in (_along_gradient, _fewest_coordinates)]
    families.append(_distinct(_on_axes(sampler), floor, limit=2 * sampler.dimension))
    if sampler.dimension <= FEW_DIMENSIONS:
        families.append(_distinct(pool, floor, limit=60))
    parts += [(1.0, _around(centres)) for centres in families if centres.size]
    return Mixture.blend(parts)


def _widened_failures(sampler: Sampler) -> dict[float, Array]:
    """Failure points by the factor on the deviations, which grows until failure is common."""
    samples = min(100_000, sampler.afford(1.5e6))
    found = {}
    for scale in SCALES:
        failures, count, drawn = [], 0, 0
        for size in sampler.blocks(samples):
            u = scale * sampler.normal(size)
            failures.append(u[:, sampler.g(u) < 0])
            count, drawn = count + failures[-1].shape[1], drawn + size
            if count >= POINTS_PER_SCALE:
                break
        if count:
            found[scale] = np.hstack(failures)[:, :POINTS_PER_SCALE]
        if count > 0.08 * drawn:
            break
    return found


def _on_axes(sampler: Sampler) -> Array:
    """The first failure along each half-axis. Among many variables, a broad region can mask one variable's own."""
    directions = np.hstack([np.eye(sampler.dimension), -np.eye(sampler.dimension)])
    distances = np.zeros(directions.shape[1])
    for distance in np.arange(10, 0, -0.5):
        distances[sampler.g(distance * directions) < 0] = distance
    return (directions * distances)[:, distances > 0]


def _centres(sampler: Sampler, pool: Array, simplify: Callable[[Sampler, Array], Array], floor: float) -> Array:
    """Turn failure points into centres, a batch at a time, until every point lies beyond some centre."""
    centres = pool[:, :0]
    for _ in range(BATCHES):
        # Half are the likeliest points; the random half keeps one region from crowding out the others.
        order = np.argsort(dot(pool, pool))
        order[BATCH // 2 :] = sampler.rng.permutation(order[BATCH // 2 :])
        batch, pool = pool[:, order[:BATCH]], pool[:, order[BATCH:]]
        new = _distinct(simplify(sampler, batch), floor, limit=BATCH)
        if not new.size:
            break
        centres = _distinct(np.hstack([centres, new]), floor, limit=3 * BATCH)
        lengths = np.linalg.norm(new, axis=0)
        pool = pool[:, (pool.T @ new < lengths * (lengths - 0.3)).all(axis=1)]
        if not pool.size:
            break
    return centres


def _on_surface(sampler: Sampler, u: Array) -> Array:
    """Pull failure points towards the origin for as long as they fail."""
    safe, failing = np.zeros(u.shape[1]), np.ones(u.shape[1])
    for _ in range(9):
        middle = (safe + failing) / 2
        fails = sampler.g(u * middle) < 0
        safe, failing = np.where(fails, safe, middle), np.where(fails, middle, failing)
    return u * failing


def _along_gradient(sampler: Sampler, u: Array) -> Array:
    """The point nearest the origin on the tangent plane at each point. NaN where g has no slope."""
    u = _on_surface(sampler, u)
    values = sampler.g(u)
    slopes = np.empty_like(u)
    with np.errstate(all="ignore"):
        for axis in range(sampler.dimension):
            u[axis] += 1e-4
            slopes[axis] = sampler.g(u) - values
            u[axis] -= 1e-4
        slopes /= np.abs(slopes).max(axis=0)
        centres: Array = slopes * (slopes * u).sum(axis=0) / (slopes**2).sum(axis=0)
    return centres


def _fewest_coordinates(sampler: Sampler, u: Array) -> Array:
    """Zero the coordinates that failure does not need, smallest first. This needs no slope."""
    u = u.copy()
    columns = np.arange(u.shape[1])
    for axes in np.argsort(np.abs(u), axis=0):
        before = u[axes, columns]
        u[axes, columns] = 0
        u[axes, columns] = np.where(sampler.g(u) < 0, 0, before)
    return _on_surface(sampler, u)


def _log_tail(centres: Array) -> Array:
    return np.asarray(log_ndtr(-np.linalg.norm(centres, axis=0)))


def _distinct(points: Array, floor: float, limit: int) -> Array:
    """The likeliest points that lie a deviation apart, of those whose tail probability is above ``floor``."""
    tails = _log_tail(points)
    order = np.argsort(-tails)
    points = points[:, order[tails[order] > floor]]
    squares = dot(points, points)
    free = np.ones(points.shape[1], dtype=bool)
    chosen: list[int] = []
    while free.any() and len(chosen) < limit:
        best = int(free.argmax())
        chosen.append(best)
        free &= squares + squares[best] - 2 * points[:, best] @ points > 1
    return points[:, chosen]


def _around(centres: Array) -> Mixture:
    tails = _log_tail(centres)
    # The square root favours lesser centres, since distance is only a rough guide to a region's probability.
    shares = np.exp(np.maximum(tails - tails.max(), 2 * NEGLIGIBLE) / 2)
    return Mixture(centres.T, np.ones_like(centres.T), shares / shares.sum())
