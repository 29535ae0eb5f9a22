"""The search: a bound from prices, a dynamic programme for a lone budget, then HiGHS on growing cores."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .core import Core
from .knapsack import solve_knapsack
from .matrix import Floats, Ints, Matrix
from .relaxation import Relaxation, relax
from .rounding import by_promise, rounded

_FIRST_CORE = 60
_GROWTH = 3
_MOST_AT_ONCE = 400
_FILL_STEPS = 2000
_ROUNDING = 1e-13


@dataclass
class Found:
    picks: Ints | None
    value: float
    bound: float
    prices: Floats
    rest: float = 0.0  # the value of the dams that are decided already, if the gap is to count it

    def is_within(self, gap: float) -> bool:
        return not self.bound - self.value > gap * abs(self.bound + self.rest)

    def tighten(self, matrix: Matrix, bound: float) -> None:
        self.bound = min(self.bound, bound)
        if self.bound - self.value <= _ROUNDING * np.abs(matrix.value).max() + 1e-290:
            self.bound = min(self.bound, self.value)

    def offer(self, matrix: Matrix, picks: Ints | None) -> None:
        if picks is not None and matrix.is_feasible(picks):
            picks = _fill(matrix, picks)
            if (value := float(matrix.value[picks].sum())) > self.value:
                self.picks, self.value = picks, value


def search(
    matrix: Matrix,
    gap: float,
    deadline: float,
    tick: Callable[[], None],
    known: Ints | None = None,
    *,
    rest: float = 0.0,
    whole: float = 0.0,
) -> Found:
    """``known`` is a feasible plan to fall back on. The gap is a share of ``whole``, or else of bound + ``rest``."""
    is_rounded = matrix.is_rolling and len(matrix.room) > 1
    relaxed = rounded(matrix, gap, deadline, known) if is_rounded else relax(matrix, deadline - time.monotonic())
    rest = whole - relaxed.bound if whole else rest
    found = Found(None, -np.inf, relaxed.bound, relaxed.prices, rest)
    found.offer(matrix, relaxed.base)
    if found.picks is None and not is_rounded:
        found.offer(matrix, _repaired(matrix, relaxed))
    if known is not None and matrix.value[known].sum() >= found.value:
        found.value = -np.inf
        found.offer(matrix, known)
    others = np.setdiff1d(np.arange(len(matrix.value)), relaxed.base, assume_unique=True)
    if is_rounded:
        others = by_promise(matrix, relaxed.loss, others)
    else:
        others = others[np.argsort(relaxed.loss[others], kind="stable")]
    losses = np.minimum.accumulate(relaxed.loss[others][::-1])[::-1]  # the least from each column on
    largest = float(np.abs(matrix.value).max()) or 1.0
    size = abs(relaxed.bound) if abs(relaxed.bound) > _ROUNDING * largest else largest
    found.tighten(matrix, relaxed.bound)
    if len(matrix.room) == 1 and not found.is_within(gap):
        halfway = (time.monotonic() + deadline) / 2
        outcome = solve_knapsack(matrix, relaxed, found.value, gap * abs(found.value) / 2, halfway, tick)
        found.offer(matrix, outcome.picks)
        found.tighten(matrix, outcome.bound)
    count = _FIRST_CORE + 10 * len(matrix.room)
    while not found.is_within(gap) and (left := deadline - time.monotonic()) > 0:
        tick()
        # A column that loses more than the incumbent does cannot be in a better plan.
        useful = int(np.searchsorted(losses, relaxed.bound - found.value, side="right"))
        is_last = count >= useful or (is_rounded and useful <= _MOST_AT_ONCE)
        count = useful if is_last else count
        stop = deadline if is_last else time.monotonic() + left / 4
        base, columns, aim = relaxed.base, others[:count], gap / 2
        if is_rounded:
            columns = columns[relaxed.loss[columns] <= relaxed.bound - found.value]
            aim = gap * (0.95 if is_last else 0.5) * max(1.0, abs(1 + rest / size))
            if found.picks is not None:  # HiGHS takes no starting plan, but soon tries changing nothing
                base, columns = found.picks, np.setdiff1d(np.append(columns, base), found.picks)
        outcome = Core(matrix, base, columns).solve(size, aim, stop)
        found.offer(matrix, outcome.picks)
        outside = relaxed.bound - losses[count] if count < len(losses) else -np.inf
        found.tighten(matrix, max(outcome.bound, outside))
        if is_last or found.bound == -np.inf:
            break
        count *= _GROWTH
    return found


def _repaired(matrix: Matrix, relaxed: Relaxation) -> Ints:
    """The base, with the least harmful changes that bring it within the constraints, as far as single changes can."""
    picks, use = relaxed.base.copy(), matrix.use.tocsr()
    for _ in range(_FILL_STEPS):
        slack = matrix.slack(picks)
        if slack[worst := int(slack.argmin())] >= 0:
            break
        row, current = use[[worst]].toarray()[0], picks[matrix.dam]
        helpful = np.flatnonzero(row < row[current])
        helpful = helpful[_fitting(matrix, helpful, current[helpful], np.maximum(slack, 0))]
        if not len(helpful):
            break
        relief = np.minimum(row[current[helpful]] - row[helpful], -slack[worst])
        best = helpful[((relaxed.loss[helpful] - relaxed.loss[current[helpful]]) / relief).argmin()]
        picks[matrix.dam[best]] = best
    return picks


def _fill(matrix: Matrix, picks: Ints) -> Ints:
    """Spend what is left on the largest gains that fit, however small they are beside a solver's tolerance."""
    picks, slack = picks.copy(), matrix.slack(picks)
    candidates = np.flatnonzero(matrix.value > matrix.value[picks[matrix.dam]])
    for _ in range(_FILL_STEPS):
        current = picks[matrix.dam[candidates]]
        gains = matrix.value[candidates] - matrix.value[current]
        fits = (gains > 0) & _fitting(matrix, candidates, current, slack)
        if not fits.any():
            break
        candidates = candidates[fits]
        best = candidates[gains[fits].argmax()]
        slack = slack - (matrix.use[:, [best]] - matrix.use[:, [picks[matrix.dam[best]]]]).toarray()[:, 0]
        picks[matrix.dam[best]] = best
    return picks


def _fitting(matrix: Matrix, new: Ints, old: Ints, slack: Ints) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
    change = (matrix.use[:, new] - matrix.use[:, old]).tocoo()
    fits = np.ones(len(new), bool)
    fits[change.col[change.data > slack[change.row]]] = False
    return fits
