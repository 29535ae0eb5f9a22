"""Prices for the constraints, and the bound and losses that follow from them.

For any prices λ ≥ 0, a plan's value is at most λ·room + Σ over dams of the best (value − λ·use), less the loss of each
column that it takes. That is computed here directly, so the bound holds whatever the accuracy of the prices.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from .matrix import Floats, Ints, Matrix

_BISECTIONS = 48


@dataclass(frozen=True)
class Relaxation:
    prices: Floats
    bound: float
    base: Ints  # each dam's best column at these prices
    loss: Floats  # how much worse each column is than its dam's best


def relax(matrix: Matrix, seconds: float) -> Relaxation:
    prices = _budget_price(matrix) if len(matrix.room) == 1 else _linear_prices(matrix, seconds)
    return at_prices(matrix, prices)


def at_prices(matrix: Matrix, prices: Floats) -> Relaxation:
    net = matrix.value - prices @ matrix.use
    base = matrix.best_of_each_dam(net)
    bound = float(matrix.value[base].sum() + prices @ matrix.slack(base))
    return Relaxation(prices, bound, base, net[base][matrix.dam] - net)


def _budget_price(matrix: Matrix) -> Floats:
    """The lowest price at which the dams' own best choices fit the one budget, by bisection on its logarithm."""

    def fits(price: float) -> bool:
        return bool(matrix.cost[matrix.best_of_each_dam(matrix.value - price * matrix.cost)].sum() <= matrix.room[0])

    if fits(0.0):
        return np.zeros(1)
    high = np.log(2 * np.abs(matrix.value).max() + 1e-300)
    low = high - 100
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(np.exp(middle)) else (middle, high)
    return np.array([np.exp(high)])


def _linear_prices(matrix: Matrix, seconds: float) -> Floats:
    """The duals of the linear relaxation, or no prices if it has none in time."""
    # Unscaled values of 1e-7 look like zero to HiGHS.
    worth, money = float(np.abs(matrix.value).mean()) or 1.0, float(matrix.cost.mean()) or 1.0
    columns = len(matrix.value)
    one_each = sparse.csc_array((np.ones(columns), (matrix.dam, np.arange(columns))))
    solved = linprog(
        -matrix.value / worth,
        A_ub=matrix.use / money,
        b_ub=matrix.room / money,
        A_eq=one_each,
        b_eq=np.ones(len(matrix.starts)),
        method="highs-ipm",
        options={"presolve": False, "time_limit": max(seconds, 0.01)},
    )
    if solved.status != 0:
        return np.zeros(len(matrix.room))
    prices: Floats = np.maximum(-solved.ineqlin.marginals, 0) * worth / money
    return prices
