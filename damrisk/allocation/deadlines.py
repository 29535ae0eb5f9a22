"""The mandates of a rolling plan: what can be guaranteed, and what to aim at beyond that."""

import time

import numpy as np

from .fitting import fit, nearest
from .matrix import Flags, Floats, Ints, Matrix
from .portfolio import InfeasibleError, Portfolio

LEAST_HASTE = 0.01  # a mandate is better met early even where nothing else is discounted
_NEVER = 10**6


class Deadlines:
    """Its arrays have an entry for each column. A dam is on time only with a measure that it needs.

    ``everything`` marks the columns left if each dam gets what it needs, on time unless its works are too slow.
    """

    def __init__(self, portfolio: Portfolio, matrix: Matrix) -> None:
        self.matrix, self.affordable = matrix, matrix.affordable()
        by_dam = {mandate.dam: mandate for mandate in portfolio.mandates}
        terms = np.zeros((len(matrix.options) + 1, 4))  # the last row is for doing nothing
        for number, option in enumerate(matrix.options):
            if mandate := by_dam.get(option.dam):
                due = _NEVER if mandate.deadline is None else min(max(mandate.deadline, -1), _NEVER)
                terms[number] = mandate.worth.get(option.measure, 0.0), mandate.turn, due, mandate.is_urgent
        self.worth, turn, due, is_urgent = terms[matrix.option].T
        self.needed = (self.worth > 0) & (self.worth == np.maximum.reduceat(self.worth, matrix.starts)[matrix.dam])
        self.on_time = self.needed & (matrix.finish <= due)
        self.turns = [self._of_dams(self.needed & (turn == one)) for one in np.unique(turn[self.needed])]
        self.has_deadline = self.needed & (due < _NEVER)
        wait = np.where(is_urgent, matrix.finish, np.maximum(matrix.finish - due, 0))
        self.timely_worth = self.worth * (1 + max(portfolio.discount_rate, LEAST_HASTE)) ** -wait
        self.everything = np.where(self._of_dams(self.on_time), self.on_time, self.needed | ~self._of_dams(self.needed))

    def guarantee(self, deadline: float) -> tuple[Flags, Ints, bool]:
        """Return the columns left by the most guarantees that fit, a plan of them, and whether no more can fit."""
        ladder = self._ladder()
        low, high, step = -1, len(ladder), len(ladder) - 1
        best, is_certain = None, True
        while high - low > 1:
            now = time.monotonic()
            tried = fit(self.matrix, ladder[step], now + (deadline - now) / (8 if step else 2))
            if tried.picks is not None:
                low, best = step, tried.picks
            else:
                high, is_certain = step, tried.is_certain
            step = (low + high) // 2
        if best is None:
            raise InfeasibleError(self.matrix.unmet(nearest(self.matrix, ladder[0])) if is_certain else ())
        if self.everything[best].all():
            return self.matrix.within_reach(self.everything), best, True
        return self.matrix.within_reach(ladder[low]), best, is_certain

    def aims(self, among: Flags) -> list[tuple[Floats, float]]:
        """Return the scores that these columns leave in doubt, each with its sum if every dam had its way.

        For each turn they are the worth that is on time, and then the worth by how early it comes.
        """
        scores = []
        for dams in self.turns:
            if (dams & self.has_deadline).any():
                scores.append(self.worth * (dams & self.on_time))
            scores.append(self.timely_worth * dams)
        tops = ((score, np.maximum.reduceat(score * among, self.matrix.starts)) for score in scores)
        return [(score, float(top.sum())) for score, top in tops if (among & (score < top[self.matrix.dam])).any()]

    def _ladder(self) -> list[Flags]:
        """Ever fewer columns: in each turn, the dams that could be on time are, and then the others are served."""
        ladder, could = [np.ones(len(self.worth), bool)], self._of_dams(self.on_time & self.affordable)
        for dams in self.turns:
            for bound, allowed in ((dams & could, self.on_time), (dams & ~could, self.needed)):
                if bound.any():
                    ladder.append(ladder[-1] & (allowed | ~bound))
        return ladder

    def _of_dams(self, columns: Flags) -> Flags:
        """All the columns of the dams that have any of these."""
        whole: Flags = np.logical_or.reduceat(columns, self.matrix.starts)[self.matrix.dam]
        return whole
