"""From a fractional plan to a whole one that keeps the constraints, by changing one dam at a time."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .linear import Linear
from .matrix import Floats, Ints, Matrix
from .relaxation import Relaxation, at_prices

_MOST_MOVES, _MOVES_A_ROW, _FILLERS_SHARE = 2500, 100, 0.5
_FIRST_MOVES, _FEWEST_DEAD_ENDS = 24, 10
_EXCHANGE_SECONDS = 0.3  # even after the deadline, or a plan that ignores the aim would stand
_GOLDEN = 0.6180339887498949  # its multiples spread evenly between whole numbers
_LEAST_LINEAR_GAP = 1e-6


def rounded(matrix: Matrix, gap: float, deadline: float, known: Ints | None) -> Relaxation:
    """Return the relaxation with, as its base, a plan near the fractional one: a feasible one, if any is found."""
    linear = Linear(matrix)
    fractional = linear.solve(max(gap / 10, _LEAST_LINEAR_GAP), deadline, known)
    relaxed = at_prices(matrix, fractional.prices)
    halfway = (time.monotonic() + deadline) / 2
    for number, picks in enumerate(repairs(matrix, fractional.shares, relaxed.loss, matrix.room, 1 / linear.units)):
        if matrix.is_feasible(picks):
            return replace(relaxed, base=picks)
        if number >= _FEWEST_DEAD_ENDS and time.monotonic() > halfway:
            break
    near = matrix.best_of_each_dam(fractional.shares)
    return replace(relaxed, base=near if known is None else _towards(matrix, known, near, relaxed.loss, deadline))


def _towards(matrix: Matrix, known: Ints, near: Ints, loss: Floats, deadline: float) -> Ints:
    """Improve a feasible plan by exchanges that keep it so, taking the better columns of a plan that is not."""
    picks, differs = known.copy(), known != near
    moves = np.union1d(known[differs], near[differs])
    if not len(moves):
        return picks
    walk = _Walk(matrix, moves, loss, picks, matrix.slack(picks), np.ones(len(matrix.room)))
    value, stop = matrix.value[moves], max((time.monotonic() + deadline) / 2, time.monotonic() + _EXCHANGE_SECONDS)
    for move in np.argsort(value[walk.current] - value).tolist():
        if value[move] > value[walk.current[move]] and time.monotonic() < stop:
            walk.exchange(move, value - value[walk.current])
    return picks


def repairs(matrix: Matrix, shares: Floats, loss: Floats, room: Ints, weights: Floats) -> Iterator[Ints]:
    """Yield plans that no change was found to bring nearer to the ``room``, and last one that is within it, if any.

    After each, the rows that it breaks weigh more, which leads out of the dead end (Morris's breakout method).
    """
    picks = matrix.best_of_each_dam(shares)
    slack = room - matrix.room + matrix.slack(picks)
    if (slack < 0).any():
        walk = _Walk(matrix, _promising(matrix, shares, loss, picks), loss, picks, slack, weights)
        widened = np.zeros(len(room), bool)
        for _ in range(10 + len(walk.moves) // 2):
            helpful, broken = walk.helpful(), walk.slack < 0
            if len(helpful) and (walk.change_one(helpful) or walk.change_two(helpful)):
                continue
            if (broken & ~widened).any() and len(walk.moves) < len(loss):
                moves = np.union1d(walk.moves, _relieving(matrix, loss, picks, walk.slack * ~widened))
                walk, widened = _Walk(matrix, moves, loss, picks, walk.slack, walk.weights), widened | broken
            elif len(helpful):
                yield picks.copy()
                walk.weights[broken] *= 2
            else:
                break
    yield picks


def by_promise(matrix: Matrix, loss: Floats, columns: Ints) -> Ints:
    """Sort columns by their loss, with ties scattered: thousands may tie, and the first few all lie in one region.

    Dams that are there only to fill a minimum lose nothing, and are thinned out lest they crowd out the others.
    """
    columns = columns[np.argsort(loss[columns] + columns * _GOLDEN % 1 * (1e-4 * float(loss.mean()) + 1e-300))]
    is_filler = (np.maximum.reduceat(np.abs(matrix.value), matrix.starts) == 0)[matrix.dam[columns]]
    places = np.where(is_filler, is_filler.cumsum() / _FILLERS_SHARE, (~is_filler).cumsum())
    return columns[np.argsort(places, kind="stable")]


class _Walk:
    """Changes ``picks`` in place. ``change`` has what each move would add to each row."""

    def __init__(self, matrix: Matrix, moves: Ints, loss: Floats, picks: Ints, slack: Ints, weights: Floats) -> None:
        self.moves, self.picks, self.slack, self.weights = moves, picks, slack, weights.copy()
        self.dam, self.loss, self.use = matrix.dam[moves], loss[moves], matrix.use[:, moves].toarray()
        self.current = np.searchsorted(moves, picks[self.dam])
        self.change = np.ascontiguousarray(self.use - self.use[:, self.current])
        self.least_harm, self.tries = 0.1 * float(np.median(self.loss)) + 1e-300, 0

    def helpful(self) -> Ints:
        return np.flatnonzero((self.change[self.slack < 0] < 0).any(axis=0))

    def change_one(self, helpful: Ints) -> bool:
        relief = self.weights @ (np.maximum(-self.slack, 0)[:, None] - self._over(helpful))
        if relief.max() <= 0:
            return False
        self._take(helpful[(relief * (self.least_harm / self._harm()[helpful])).argmax()])
        return True

    def change_two(self, helpful: Ints) -> bool:
        """A helpful move with one that makes up for it. Their difference can be far smaller than any single move."""
        self.tries += 1
        firsts = helpful[np.argsort((helpful + 1) * self.tries * _GOLDEN % 1)[:_FIRST_MOVES]]
        before, harm, best, pair = self.weights @ np.maximum(-self.slack, 0), self._harm(), 0.0, list[int]()
        for first in firsts.tolist():
            slack = self.slack - self.change[:, first]
            seconds = np.flatnonzero((self.change[slack < 0] < 0).any(axis=0) & (self.dam != self.dam[first]))
            if len(seconds):
                relief = before * (1 - 1e-9) - self.weights @ np.maximum(self.change[:, seconds] - slack[:, None], 0)
                merit = relief * (self.least_harm / (harm[first] + harm[seconds]))
                if merit.max() > best:
                    best, pair = merit.max(), [first, int(seconds[merit.argmax()])]
        for move in pair:
            self._take(move)
        return bool(pair)

    def exchange(self, move: int, gains: Floats) -> None:
        """Take a move if it fits, alone or with another for which both together still gain."""
        slack = self.slack - self.change[:, move]
        if (slack < 0).any():
            mends = (self.change[slack < 0] <= slack[slack < 0, None]).all(axis=0)
            seconds = np.flatnonzero(mends & (gains > -gains[move]) & (self.dam != self.dam[move]))
            seconds = seconds[(self.change[:, seconds] <= slack[:, None]).all(axis=0)]
            if not len(seconds):
                return
            self._take(seconds[gains[seconds].argmax()])
        self._take(move)

    def _over(self, moves: Ints) -> Ints:
        over: Ints = np.maximum(self.change[:, moves] - self.slack[:, None], 0)
        return over

    def _harm(self) -> Floats:
        harm: Floats = np.maximum(self.loss - self.loss[self.current], 0) + self.least_harm
        return harm

    def _take(self, move: int) -> None:
        same = self.dam == self.dam[move]
        self.slack = self.slack - self.change[:, move]
        self.picks[self.dam[move]], self.current[same] = self.moves[move], move
        self.change[:, same] = self.use[:, same] - self.use[:, [move]]


def _promising(matrix: Matrix, shares: Floats, loss: Floats, picks: Ints) -> Ints:
    """The columns that lose least, all those of divided dams, and the ones that they would replace."""
    wanted = np.logical_or.reduceat((shares > 1e-6) & (shares < 1 - 1e-6), matrix.starts)[matrix.dam]
    wanted[by_promise(matrix, loss, np.delete(np.arange(len(loss)), picks))[:_MOST_MOVES]] = True
    wanted[picks[matrix.dam[wanted]]] = True
    return np.flatnonzero(wanted)


def _relieving(matrix: Matrix, loss: Floats, picks: Ints, slack: Ints) -> Ints:
    """For each broken row, the columns that mend it at the least loss, and the ones that they would replace."""
    found, current = [], picks[matrix.dam]
    for number in np.flatnonzero(slack < 0).tolist():
        row = (np.arange(len(slack)) == number).astype(np.int64) @ matrix.use
        helpful = np.flatnonzero(row < row[current])
        relief = np.minimum(row[current[helpful]] - row[helpful], -slack[number])
        found.append(helpful[np.argsort(loss[helpful] / relief)[:_MOVES_A_ROW]])
    columns = np.concatenate(found)
    return np.append(columns, current[columns])
