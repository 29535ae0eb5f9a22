"""Whether some plan fits the money, and if not, the extra money with which one would."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from .core import Core
from .linear import Linear, Stretch, is_impossible
from .matrix import Flags, Ints, Matrix
from .portfolio import Portfolio
from .relaxation import at_prices
from .rounding import repairs

_EARLINESS = 1e-4  # extra money counts so much more for each year by which it comes before the last
_THRIFT = 1e-5
_MARGIN = 1e-3  # of the extra money, where an exact fit is hard to find
_DEAD_ENDS = 20
_LINEAR_GAP = 1e-4
_MOST_EXACT, _NODES = 100, 200
_MOST_FOR_HIGHS = 3000  # columns
_LIMIT_WEIGHT = 1e3


class Fit(NamedTuple):
    picks: Ints | None  # a feasible plan
    is_certain: bool = True


def fit(matrix: Matrix, among: Flags, deadline: float) -> Fit:
    """Look for a feasible plan of these columns. It finds one whenever `nearest` does."""
    usable = matrix.within_reach(among)
    if not np.logical_or.reduceat(usable, matrix.starts).all():
        return Fit(None)
    choice = _Choice(matrix, usable)
    if choice.is_settled:
        return Fit(choice.picks if matrix.is_feasible(choice.picks) else None)
    if is_impossible(choice.part, choice.fractional.prices):
        return Fit(None)
    near = choice.nearest()
    if choice.part.is_feasible(near):
        return Fit(choice.whole(near))
    if (usable != among).any() and matrix.is_feasible(picks := nearest(matrix, among)):
        return Fit(picks)
    if len(choice.columns) > _MOST_FOR_HIGHS:
        return Fit(None, is_certain=False)
    choice.part.value = np.zeros(len(choice.columns))
    outcome = Core.around(choice.part, near).solve(1.0, 1.0, deadline)
    return Fit(None, outcome.bound == -np.inf) if outcome.picks is None else Fit(choice.whole(outcome.picks))


def nearest(matrix: Matrix, among: Flags) -> Ints:
    """Return the plan of these columns that was found to need the least extra money. The clock decides nothing."""
    choice = _Choice(matrix, among)
    return choice.picks if choice.is_settled else choice.whole(choice.nearest())


def extra_money(portfolio: Portfolio, matrix: Matrix, among: Flags) -> tuple[int, ...]:
    """Return the money to add in each year so that a plan of these columns is found, maximums aside if need be.

    A plan that fits to the last unit may not be found a second time, so the amounts are raised until it is.
    """
    extra, boost = np.zeros(matrix.years, np.int64), 1
    while True:
        funded = matrix.with_money((extra + portfolio.free_money).tolist())
        is_capped = any(one.kind == "maximum" for one in funded.unmet(funded.cheapest(among)))
        unmet = [] if is_capped else funded.unmet(nearest(funded, among))
        if matrix.limits[-1].kind == "maximum" and (is_capped or any(one.kind != "budget" for one in unmet)):
            return extra_money(portfolio, matrix.without_maximums(), among)
        if not (lacking := {one.where: one.amount for one in unmet if one.kind == "budget"}):
            return tuple(extra.tolist())
        more = np.array([lacking.get(year, 0) for year in range(matrix.years)])
        extra += boost * np.maximum(more, (_MARGIN / 2 * extra).astype(np.int64))
        boost *= 2


class _Choice:
    """What is left to decide among these columns, as a problem in which money can be added to each year."""

    def __init__(self, matrix: Matrix, among: Flags) -> None:
        self.matrix, self.picks = matrix, matrix.cheapest(among)
        self.columns = matrix.undecided(among & ~matrix.needless(among))
        self.is_settled = not len(self.columns) or matrix.is_feasible(self.picks)
        if self.is_settled:
            return
        years, rows = matrix.years, len(matrix.room)
        self.part = matrix.part(self.columns, self.picks, -_THRIFT * matrix.use[:years].sum(axis=0))
        adds = (np.tri if matrix.carries_over else np.eye)(rows, years) * (np.arange(rows) < years)[:, None]
        self.stretch = Stretch(adds, 1 + _EARLINESS * np.arange(years, dtype=np.float64)[::-1])
        # Room is rounded down to what costs can use, but the remainder still lessens the money to be added.
        rests = [one.amount - room * matrix.unit for one, room in zip(matrix.limits, matrix.room.tolist(), strict=True)]
        self.spare = np.array(rests) / matrix.unit
        self.fractional = Linear(self.part, self.stretch).solve(_LINEAR_GAP)

    def nearest(self) -> Ints:
        part, (prices, shares, bought) = self.part, self.fractional
        weights = np.where(np.arange(len(part.room)) < part.years, 1.0, _LIMIT_WEIGHT)
        room = part.room + np.ceil(bought * (1 + _MARGIN)).astype(np.int64)
        plans = repairs(part, shares, at_prices(part, prices).loss, room, weights)
        picks = min(islice(plans, _DEAD_ENDS), key=self._distance)
        if not part.is_feasible(picks) and len(self.columns) <= _MOST_EXACT:
            picks = min(
                picks, Core.around(part, picks).least_extra(*self.stretch, self.spare, _NODES), key=self._distance
            )
        return picks

    def whole(self, taken: Ints) -> Ints:
        picks = self.picks.copy()
        picks[self.matrix.dam[self.columns[taken]]] = self.columns[taken]
        return picks

    def _distance(self, picks: Ints) -> tuple[bool, float, float, float]:
        """Whether the plan is infeasible, by how much it misses regional limits, its extra money, and how early."""
        years, over = self.part.years, np.maximum(-self.part.slack(picks) - self.spare, 0)
        added = np.maximum.accumulate(over[:years]) if self.part.carries_over else over[:years].cumsum()
        return bool(over.any()), round(over[years:].sum(), 6), round(added[-1], 6), round(added.sum(), 6)
