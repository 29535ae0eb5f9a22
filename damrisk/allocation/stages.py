"""Several aims in turn: each is pursued only among the plans that are best for all the aims before it."""

import time
from collections.abc import Callable

import numpy as np

from .core import Core
from .matrix import Flags, Floats, Ints, Matrix
from .portfolio import InfeasibleError
from .search import Found, search

DIAGNOSIS_SECONDS = 10.0
_TIE_SECONDS = 1.0
_MOST_UNDECIDED = 200  # with more columns than this in doubt, ties between dams are not looked for
_MOST_OPEN = 2000
_EXACT = 1e-6
_SAME = 1e-12  # scores this close differ only by rounding
_NOISE = 1e-9


class Stages:
    """``open`` marks the columns that the aims so far leave free, and ``picks`` is the best plan so far."""

    def __init__(self, matrix: Matrix, tick: Callable[[], None]) -> None:
        self.matrix, self.tick = matrix, tick
        self.open: Flags = np.ones(len(matrix.cost), bool)
        self.picks: Ints = matrix.best_of_each_dam(-matrix.cost.astype(float))
        self.is_proven, self._is_exact, self.tie_seconds = True, True, _TIE_SECONDS

    def maximise(self, score: Floats, gap: float, seconds: float, whole: float = 0.0) -> Found:
        """Move to the best plan for this score. Raises InfeasibleError if there is no plan at all.

        If a ``whole`` is given, the gap is a share of that.
        """
        if self.matrix.is_rolling:
            self.open = self.matrix.within_reach(self.open)
        part, columns, known = self._part(self.matrix, score, score)
        rest = float(score[self.picks].sum() - part.value[known].sum())
        is_known = part.is_feasible(known)
        if len(columns):
            deadline, beside = time.monotonic() + seconds, rest if part.is_rolling else 0.0
            found = search(part, gap, deadline, self.tick, known if is_known else None, rest=beside, whole=whole)
        else:
            found = Found(known if is_known else None, 0.0, 0.0 if is_known else -np.inf, np.zeros(len(part.room)))
        if found.picks is None and len(columns):
            known = Core.around(part, known).least_violation(time.monotonic() + DIAGNOSIS_SECONDS)
            found.offer(part, known)
        taken = columns[known if found.picks is None else found.picks]
        self.picks[self.matrix.dam[taken]] = taken
        if found.picks is None:
            raise InfeasibleError(self.matrix.unmet(self.picks) if found.bound == -np.inf else ())
        self.is_proven &= found.is_within(max(gap, _NOISE))
        self._is_exact = found.is_within(_EXACT)
        return Found(self.picks, found.value + rest, found.bound + rest, found.prices)

    def hold(self, score: Floats, prices: Floats) -> Flags:
        """Keep later aims from lowering this score. Return for each dam whether an equal plan scores it otherwise."""
        matrix = self.matrix
        net = np.where(self.open, score - prices @ matrix.use, -np.inf)
        best = np.maximum.reduceat(net, matrix.starts)
        # At any prices, no plan as good as ours has a column that loses more than ours does in all.
        ours = (best - net[self.picks]).sum() + prices @ matrix.slack(self.picks)
        self.open &= best[matrix.dam] - net <= ours + _NOISE * (ours + np.abs(score) + np.abs(best)[matrix.dam])
        self.open[self.picks] = True
        differs = self.open & ~np.isclose(score, score[self.picks][matrix.dam], rtol=_SAME, atol=0)
        tied = np.zeros(len(self.picks), bool)
        if self.is_proven and 0 < differs.sum() <= _MOST_UNDECIDED and self._can_tell_ties():
            tied = self._tied(score, differs)
        self.open &= ~differs | tied[matrix.dam]
        if tied.any():
            self.matrix = self._with_floor(score, tied)
        return tied

    def _can_tell_ties(self) -> bool:
        """A rolling plan is seldom solved exactly, and a plan as good as a nearly best one is no tie."""
        matrix = self.matrix
        return not matrix.is_rolling or (self._is_exact and len(matrix.undecided(self.open)) <= _MOST_OPEN)

    def _tied(self, score: Floats, differs: Flags) -> Flags:
        dam, deadline = self.matrix.dam, time.monotonic() + self.tie_seconds
        held = self._with_floor(score, np.logical_or.reduceat(differs, self.matrix.starts))
        tied = np.zeros(len(self.picks), bool)
        while (wanted := differs & ~tied[dam]).any() and time.monotonic() < deadline:
            part, columns, known = self._part(held, score, wanted.astype(float))
            if not part.value.any():
                break
            other = Core.around(part, known).solve(1.0, 0.5, deadline).picks
            if other is None or not part.value[other].any():
                break
            tied[dam[columns[other][wanted[columns[other]]]]] = True
        return tied

    def _with_floor(self, score: Floats, dams: Flags) -> Matrix:
        """In whole numbers like the money, with room for one step of rounding at each dam."""
        counted = np.where(self.open & dams[self.matrix.dam], score, 0.0)
        steps = np.rint(counted / (_SAME * np.abs(counted).max())).astype(np.int64)
        return self.matrix.with_floor(steps, int(steps[self.picks].sum() - dams.sum()))

    def _part(self, matrix: Matrix, score: Floats, value: Floats) -> tuple[Matrix, Ints, Ints]:
        """Return what is left to decide for this score, its columns in the whole, and today's plan within it."""
        needless = matrix.needless(self.open) & (score <= 0)
        self.picks = np.where(needless[self.picks], matrix.starts, self.picks)
        columns = matrix.undecided(self.open & ~needless)
        return matrix.part(columns, self.picks, value), columns, np.flatnonzero(np.isin(columns, self.picks))
