"""From a fractional plan to a whole one that keeps the constraints, by changing one dam at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .linear import Linear
from .matrix import Floats, Ints, Matrix
from .relaxation import Relaxation, at_prices

_MOST_MOVES = 2500
_STEPS = 300
_LEAST_LINEAR_GAP = 1e-6


def rounded(matrix: Matrix, gap: float, deadline: float, known: Ints | None) -> Relaxation:
    """Return the relaxation with, as its base, a plan near the fractional one: a feasible one, if any is found."""
    linear = Linear(matrix)
    fractional = linear.solve(max(gap / 10, _LEAST_LINEAR_GAP), deadline, known)
    relaxed = at_prices(matrix, fractional.prices)
    for picks in repairs(matrix, fractional.shares, relaxed.loss, matrix.room, 1 / linear.units):
        if matrix.is_feasible(picks):
            return replace(relaxed, base=picks)
    return replace(relaxed, base=matrix.best_of_each_dam(fractional.shares))


def repairs(matrix: Matrix, shares: Floats, loss: Floats, room: Ints, weights: Floats) -> Iterator[Ints]:
    """Yield plans that no single change brings nearer to the ``room``, and last one that is within it, if any.

    After each, the rows that it breaks weigh more, which leads out of the dead end (Morris's breakout method).
    """
    picks, weights = matrix.best_of_each_dam(shares), weights.copy()
    slack = room - matrix.room + matrix.slack(picks)
    if (slack >= 0).all():
        yield picks
        return
    moves = _promising(matrix, shares, loss, picks)
    dam, loss, use = matrix.dam[moves], loss[moves], matrix.use[:, moves].toarray().T
    current = np.searchsorted(moves, picks[dam])
    change, least = use - use[current], 0.1 * float(np.median(loss)) + 1e-300
    for _ in range(_STEPS):
        broken = slack < 0
        if not broken.any():
            break
        helpful = np.flatnonzero((change[:, broken] < 0).any(axis=1))
        if not len(helpful):
            break
        relief = (np.maximum(-slack, 0) - np.maximum(change[helpful] - slack, 0)) @ weights
        if relief.max() <= 0:
            yield picks.copy()
            weights[broken] *= 2
            continue
        harm = np.maximum(loss[helpful] - loss[current[helpful]], 0) + least
        best = helpful[(relief * (least / harm)).argmax()]
        same = dam == dam[best]
        slack, picks[dam[best]], current[same] = slack - change[best], moves[best], best
        change[same] = use[same] - use[best]
    yield picks


def _promising(matrix: Matrix, shares: Floats, loss: Floats, picks: Ints) -> Ints:
    """The columns that lose least, all those of divided dams, and the ones that they would replace."""
    wanted = np.logical_or.reduceat((shares > 1e-6) & (shares < 1 - 1e-6), matrix.starts)[matrix.dam]
    # Thousands may tie, and must not all come from one region.
    scattered = np.arange(len(loss)) * 0.6180339887498949 % 1
    keys = loss + scattered * (1e-4 * loss.mean() + 1e-300)
    keys[picks] = np.inf
    wanted[np.argpartition(keys, min(_MOST_MOVES, len(keys) - 1))[:_MOST_MOVES]] = True
    wanted[picks[matrix.dam[wanted]]] = True
    return np.flatnonzero(wanted)
