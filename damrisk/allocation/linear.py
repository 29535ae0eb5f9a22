"""The linear relaxation of a rolling plan, by column generation (Dantzig and Wolfe) where it is large.

Similar dams form a group. At each round's prices NumPy finds every dam's best column, and the sum over a group is one
proposal. A small linear programme mixes the proposals, and its duals are the next prices.
"""

import time
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from .matrix import NOTHING, Floats, Ints, Matrix

_MOST_DIRECT = 2500  # columns
_GROUPS = 100
_FEWEST_ROUNDS, _MOST_ROUNDS = 5, 60
_PENALTIES = (1e3, 1e6, 1e9)  # for breaking a constraint, so that there is always a solution
_NOISE = 1e-9


class Stretch(NamedTuple):
    """Room that can be bought: what a unit of each purchase adds to each row, and the value that it costs."""

    rows: Floats
    costs: Floats


class Fractional(NamedTuple):
    prices: Floats
    shares: Floats  # of each column
    bought: Floats  # room, in each row


class _Mix(NamedTuple):
    value: float
    shares: Floats
    prices: Floats
    owner_prices: Floats
    bought: Floats
    is_broken: bool


def is_impossible(matrix: Matrix, prices: Floats) -> bool:
    """Whether, at these prices, the cheapest of all plans costs more than there is room for."""
    picks = matrix.best_of_each_dam(-(prices @ matrix.use))
    return bool(prices @ matrix.slack(picks) < -_NOISE * (prices @ np.abs(matrix.room)))


class Linear:
    """Rows and values are scaled to about 1, since HiGHS's tolerances are absolute."""

    def __init__(self, matrix: Matrix, stretch: Stretch | None = None) -> None:
        self.matrix, rows, entries = matrix, len(matrix.room), matrix.use
        counts = np.bincount(entries.indices, minlength=rows)
        self.units = np.maximum(np.bincount(entries.indices, np.abs(entries.data), rows) / counts.clip(1), 1.0)
        money = max(float(matrix.cost.mean()), 1.0)
        self.units[: len(matrix.limits)] = money
        self.worth = money if stretch else float(np.abs(matrix.value).mean()) or 1.0
        scaled = (entries.data / self.units[entries.indices], entries.indices, entries.indptr)
        self.use: Any = sparse.csc_array(scaled, entries.shape)
        self.room, self.value = matrix.room / self.units, matrix.value / self.worth
        self.stretch = stretch or Stretch(np.zeros((rows, 0)), np.zeros(0))
        self.penalties = list(_PENALTIES[:1] if stretch else _PENALTIES)

    def solve(self, gap: float, deadline: float = np.inf, known: Ints | None = None) -> Fractional:
        """A large problem is solved to within the ``gap``. It takes a few rounds even after the deadline."""
        matrix, prices = self.matrix, None
        columns, shares = np.arange(len(self.value)), np.zeros(len(self.value))
        if len(columns) > _MOST_DIRECT:
            prices, shares = self._generate(gap, deadline, known)
            columns = matrix.undecided(shares > 0)
        # At a vertex no more dams are divided than there are rows.
        shares[columns], bought = 0.0, np.zeros(len(self.room))
        owners = np.unique(matrix.dam[columns], return_inverse=True)[1]
        mix = self._mix(self.use[:, columns], self.value[columns], owners, self.room - self.use @ shares)
        if mix:
            shares[columns], bought = mix.shares, mix.bought
        if prices is None:
            prices = mix.prices if mix else np.zeros(len(self.room))
        return Fractional(prices * self.worth / self.units, shares, bought * self.units)

    def _generate(self, gap: float, deadline: float, known: Ints | None) -> tuple[Floats, Floats]:
        matrix, group = self.matrix, self._groups()
        dams, groups = len(group), int(group.max()) + 1
        members = sparse.csc_array((np.ones(dams), (np.arange(dams), group)))
        plans: list[Ints] = []
        proposals = sparse.csc_array((len(self.room), 0))
        values, labels = np.zeros(0), np.zeros(0, np.int64)  # a label is a plan's number × groups + the group

        def propose(picks: Ints, mix: _Mix | None) -> bool:
            nonlocal proposals, values, labels
            use, value = self.use[:, picks] @ members, self.value[picks] @ members
            gains = value - mix.prices @ use - mix.owner_prices if mix else np.ones(groups)
            new = np.flatnonzero(gains > _NOISE)
            proposals, values = sparse.hstack([proposals, use[:, new]], format="csc"), np.append(values, value[new])
            labels = np.append(labels, len(plans) * groups + new)
            plans.append(picks)
            return bool(len(new))

        for picks in [*self._first_plans(), *([] if known is None else [known])]:
            propose(picks, None)
        best, bound = np.zeros(len(self.room)), float(np.maximum.reduceat(self.value, matrix.starts).sum())
        mixed: Any = zip(range(groups), np.ones(groups), strict=True)
        for number in range(_MOST_ROUNDS):
            if not (mix := self._mix(proposals, values, labels % groups, self.room, is_last=False)):
                break
            mixed = zip(labels[mix.shares > _NOISE], mix.shares[mix.shares > _NOISE], strict=True)
            if number >= _FEWEST_ROUNDS and time.monotonic() > deadline:
                break
            is_new = False
            for prices in ((best + mix.prices) / 2, mix.prices):  # halfway to the best so far damps their swings
                net = self.value - prices @ self.use
                picks = matrix.best_of_each_dam(net)
                if (here := float(net[picks].sum() + prices @ self.room)) < bound:
                    best, bound = prices, here
                is_new |= propose(picks, mix)
            is_done = not is_new or bound - mix.value <= gap * abs(bound) + _NOISE
            if is_done and not (mix.is_broken and self._raise_penalty()):
                break
        shares = np.zeros(len(self.value))
        for label, share in mixed:
            shares[plans[label // groups][group == label % groups]] += share
        return best, shares

    def _groups(self) -> Ints:
        """Dams of one region, and with a like return on their money, tend to be treated alike."""
        matrix = self.matrix
        regional = np.arange(len(self.room)) * (np.arange(len(self.room)) >= matrix.years)
        region = np.maximum.reduceat(regional @ (matrix.use != 0), matrix.starts)
        rate = np.maximum.reduceat(matrix.value / matrix.cost.clip(1), matrix.starts)
        group = np.empty(len(rate), np.int64)
        group[np.lexsort((rate, region))] = np.arange(len(rate)) * min(_GROUPS, len(rate)) // len(rate)
        return group

    def _first_plans(self) -> list[Ints]:
        """The cheapest plan, and for each year the best one that starts then."""
        matrix, lead = self.matrix, 2 * np.abs(self.value).max() + 1
        starting = ((matrix.year == year) & (matrix.option != NOTHING) for year in range(matrix.years))
        cheapest = matrix.cheapest(np.ones(len(self.value), bool))
        return [cheapest, *(matrix.best_of_each_dam(self.value + lead * then) for then in starting)]

    def _raise_penalty(self) -> bool:
        if len(self.penalties) == 1:
            return False
        del self.penalties[0]
        return True

    def _mix(self, use: Any, value: Floats, owners: Ints, room: Floats, *, is_last: bool = True) -> _Mix | None:
        """Give each owner shares of its columns that add up to 1."""
        rows, count, (stretch, costs) = len(room), len(value), self.stretch
        width, height = count + len(costs) + rows, int(owners.max(initial=0)) + 1
        solved = linprog(
            np.concatenate([-value, costs, np.full(rows, self.penalties[0])]),
            A_ub=sparse.hstack([use, sparse.csc_array(-np.hstack([stretch, np.eye(rows)]))]),
            b_ub=room,
            A_eq=sparse.csc_array((np.ones(count), (owners, np.arange(count))), (height, width)),
            b_eq=np.full(height, float(count > 0)),
            method="highs-ds",
            options={"presolve": False},
        )
        if solved.status != 0:
            return None
        is_broken = bool(solved.x[-rows:].max() > _NOISE)
        if is_broken and is_last and self._raise_penalty():
            return self._mix(use, value, owners, room)
        prices, bought = np.maximum(-solved.ineqlin.marginals, 0), stretch @ solved.x[count:-rows]
        return _Mix(-solved.fun, solved.x[:count], prices, -solved.eqlin.marginals, bought, is_broken)
