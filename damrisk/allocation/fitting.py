"""Whether some plan fits the money, and if not, the extra money with which one would."""

from typing import NamedTuple

import numpy as np

from .core import Core
from .linear import Linear, Stretch, is_impossible
from .matrix import Flags, Floats, Ints, Matrix
from .portfolio import Portfolio
from .relaxation import at_prices
from .rounding import repairs

_EARLINESS = 1e-4  # extra money counts so much more for each year by which it comes before the last
_THRIFT = 1e-5
_LINEAR_GAP = 1e-4
_MOST_EXACT, _NODES = 100, 200
_MOST_FOR_HIGHS = 3000  # columns
_LIMIT_WEIGHT = 1e3


class Fit(NamedTuple):
    picks: Ints  # feasible, or as near to it as was found
    is_feasible: bool
    is_certain: bool


def fit(matrix: Matrix, among: Flags, deadline: float | None = None) -> Fit:
    """Look for a feasible plan of these columns. Without a deadline, the same problem always gets the same answer."""
    picks = matrix.cheapest(among)
    columns = matrix.undecided(among & ~matrix.needless(among))
    if matrix.is_feasible(picks) or not len(columns):
        return Fit(picks, matrix.is_feasible(picks), is_certain=True)
    part = matrix.part(columns, picks, -_THRIFT * matrix.use[: matrix.years].sum(axis=0))
    nearest, is_certain = _nearest(part)
    if not (is_certain or part.is_feasible(nearest)) and deadline and len(columns) <= _MOST_FOR_HIGHS:
        part.value = np.zeros(len(columns))
        outcome = Core.around(part, nearest).solve(1.0, 1.0, deadline)
        nearest, is_certain = nearest if outcome.picks is None else outcome.picks, outcome.bound == -np.inf
    picks[matrix.dam[columns[nearest]]] = columns[nearest]
    return Fit(picks, part.is_feasible(nearest), is_certain or part.is_feasible(nearest))


def extra_money(portfolio: Portfolio, matrix: Matrix, among: Flags) -> tuple[int, ...]:
    """Return the money to add in each year so that `fit` finds a plan of these columns, maximums aside if need be.

    A plan that fits to the last unit may not be found a second time, so the amounts are raised until it is.
    """
    extra, boost = np.zeros(matrix.years, np.int64), 1
    while True:
        funded = matrix.with_money((extra + portfolio.free_money).tolist())
        unmet = funded.unmet(fit(funded, among).picks)
        if any(one.kind != "budget" for one in unmet) and matrix.limits[-1].kind == "maximum":
            return extra_money(portfolio, matrix.without_maximums(), among)
        if not (lacking := {one.where: one.amount for one in unmet if one.kind == "budget"}):
            return tuple(extra.tolist())
        extra += [boost * lacking.get(year, 0) for year in range(matrix.years)]
        boost *= 2


def _nearest(part: Matrix) -> tuple[Ints, bool]:
    """Return the plan found to need the least extra money, and whether it is proven that every plan needs some."""
    years, rows = part.years, len(part.room)
    adds = (np.tri if part.carries_over else np.eye)(rows, years) * (np.arange(rows) < years)[:, None]
    stretch = Stretch(adds, 1 + _EARLINESS * np.arange(years)[::-1])
    linear = Linear(part, stretch)
    fractional = linear.solve(_LINEAR_GAP)
    weights: Floats = np.where(np.arange(rows) < years, 1.0, _LIMIT_WEIGHT)
    room = part.room + np.ceil(fractional.bought).astype(np.int64)

    def distance(picks: Ints) -> tuple[int, int, int]:
        over = np.maximum(-part.slack(picks), 0)
        added = np.maximum.accumulate(over[:years]) if part.carries_over else over[:years].cumsum()
        return int(over[years:].sum()), int(added[-1]), int(added.sum())

    picks = min(repairs(part, fractional.shares, at_prices(part, fractional.prices).loss, room, weights), key=distance)
    if any(distance(picks)) and len(part.cost) <= _MOST_EXACT:
        picks = min(picks, Core.around(part, picks).least_extra(*stretch, _NODES), key=distance)
    return picks, is_impossible(part, fractional.prices)
