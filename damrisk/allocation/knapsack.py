"""One budget and nothing else: dynamic programming outwards from the relaxation's plan (after Pisinger 1995).

Dams join one at a time, those nearest to changing their choice first. Partial plans are dropped if another is both
cheaper and better, or if the best rate of exchange left cannot lift them above the best plan so far. This proves
quickly what branching cannot: the optimum where reductions are nearly proportional to costs.
"""

import time
from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from .core import Outcome
from .matrix import Floats, Ints, Matrix
from .relaxation import Relaxation

_MOST_STATES, _MOST_CHANGES = 1_000_000, 20_000_000  # about 400 MB
_TIE = 1e-11
_START = -1


class _States:
    """Undominated partial plans by rising cost. ``last`` leads into a tree of their changes to the base."""

    def __init__(self, slack: int, value: float) -> None:
        self.over: Ints = np.array([-slack], np.int64)  # the cost beyond the budget
        self.value: Floats = np.array([value])
        self.last: Ints = np.array([_START], np.int64)
        self.changes = 0
        self._firsts: list[int] = []
        self._batches: list[tuple[int, Ints]] = []

    def branch(self, columns: Ints, costs: Ints, gains: Floats) -> None:
        """Let every plan also take any one of these columns."""
        count = len(self.over)
        over = (np.append(0, costs)[:, None] + self.over).ravel()
        value = (np.append(0.0, gains)[:, None] + self.value).ravel()
        kept = np.argsort(over, kind="stable")
        sorted_values = value[kept]
        kept = kept[np.append(True, sorted_values[1:] > np.maximum.accumulate(sorted_values)[:-1])]
        kept = kept[np.append(np.diff(over[kept]) > 0, True)]
        source, parent = np.divmod(kept, count)
        self.over, self.value, self.last = over[kept], value[kept], self.last[parent]
        for number, column in enumerate(columns.tolist(), 1):
            if len(new := np.flatnonzero(source == number)):
                self._firsts.append(self.changes)
                self._batches.append((column, self.last[new]))
                self.last[new] = self.changes + np.arange(len(new))
                self.changes += len(new)

    def keep(self, wanted: Ints) -> None:
        self.over, self.value, self.last = self.over[wanted], self.value[wanted], self.last[wanted]

    def columns(self, change: int) -> list[int]:
        taken = []
        while change != _START:
            batch = bisect_right(self._firsts, change) - 1
            column, parents = self._batches[batch]
            taken.append(column)
            change = int(parents[change - self._firsts[batch]])
        return taken


def solve_knapsack(
    matrix: Matrix,
    relaxed: Relaxation,
    known: float,
    tolerance: float,
    deadline: float,
    tick: Callable[[], None] = lambda: None,
) -> Outcome:
    """A plan better than the value ``known``, if one is found, and a bound that holds even if time or room ran out."""
    price, base = float(relaxed.prices[0]), _with_ties_taken(matrix, relaxed)
    costs, gains = matrix.cost - matrix.cost[base][matrix.dam], matrix.value - matrix.value[base][matrix.dam]
    useful = (costs != 0) & (relaxed.loss <= relaxed.bound - known)
    rates = gains / np.where(costs, costs, 1)
    buys = np.maximum.reduceat(np.where(useful & (costs > 0), rates, 0).clip(0, price), matrix.starts)
    sells = np.minimum.reduceat(np.where(useful & (costs < 0), rates, np.inf).clip(price), matrix.starts)
    order = np.argsort(np.minimum(_ranks(-buys), _ranks(sells)), kind="stable")
    order = order[np.logical_or.reduceat(useful, matrix.starts)[order]]
    # What spare money can still gain, and overspent money must still lose, through the dams after each step.
    buy = np.maximum.accumulate(np.append(buys[order], 0)[::-1])[::-1][1:]
    sell = np.minimum.accumulate(np.append(sells[order], np.inf)[::-1])[::-1][1:]
    ends = np.append(matrix.starts[1:], len(costs))

    states = _States(int(matrix.slack(base)[0]), float(matrix.value[base].sum()))
    best, dropped, pending = _START, known, relaxed.bound
    known = max(known, float(states.value[0]))
    for step, dam in enumerate(order.tolist()):
        columns = matrix.starts[dam] + np.flatnonzero(useful[matrix.starts[dam] : ends[dam]])
        too_many = len(states.over) * len(columns) > _MOST_STATES or states.changes > _MOST_CHANGES
        if too_many or time.monotonic() > deadline:
            break
        tick()
        states.branch(columns, costs[columns], gains[columns])
        within = int(np.searchsorted(states.over, 0, side="right"))
        if within and states.value[within - 1] > known:
            known, best = float(states.value[within - 1]), int(states.last[within - 1])
        hopes = states.value - np.append(states.over[:within] * buy[step], states.over[within:] * sell[step])
        hopeful = hopes > known + tolerance
        dropped = float(hopes.max(where=~hopeful, initial=dropped))
        pending = float(hopes.max())
        states.keep(np.flatnonzero(hopeful))
        if not len(states.over):
            break
    picks = base.copy()
    taken = np.array(states.columns(best), np.int64)
    picks[matrix.dam[taken]] = taken
    return Outcome(picks, max(known, dropped, pending) + float(relaxed.loss[base].sum()))


def _with_ties_taken(matrix: Matrix, relaxed: Relaxation) -> Ints:
    """Many dams may tie at the price. Taking as many as fit starts the search near the budget's edge."""
    base = relaxed.base.copy()
    tied = relaxed.loss <= _TIE * np.abs(matrix.value)
    dearest = matrix.best_of_each_dam(np.where(tied, matrix.cost, -1).astype(float))
    fits = np.cumsum(matrix.cost[dearest] - matrix.cost[base]) <= matrix.slack(base)[0]
    base[fits] = dearest[fits]
    return base


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, kind="stable"))
