"""HiGHS on a core: the few columns that may replace their dam's base column."""

import time
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from .matrix import Floats, Ints, Matrix
from .quiet import muted_stdout

_OBJECTIVE_SIZE = 1e8  # far above HiGHS's absolute tolerances
_LARGEST_ENTRY = 1e5
_EXACT_RETRIES, _RETRIES = 3, 8
_INFEASIBLE = 2


@dataclass(frozen=True)
class Outcome:
    picks: Ints | None
    bound: float  # on plans made of base and core columns; −inf if there is none


class Core:
    def __init__(self, matrix: Matrix, base: Ints, columns: Ints) -> None:
        self.matrix, self.base, self.columns = matrix, base, columns
        replaced = base[matrix.dam[columns]]
        self.gain: Floats = matrix.value[columns] - matrix.value[replaced]
        change = matrix.use[:, columns] - matrix.use[:, replaced]
        largest = abs(change).max(axis=1).toarray().ravel() if len(columns) else np.zeros(len(matrix.room))
        self.units = np.maximum(1.0, largest / _LARGEST_ENTRY)
        self.change, self.slack = sparse.diags_array(1 / self.units) @ change, matrix.slack(base) / self.units
        _dams, row, sizes = np.unique(matrix.dam[columns], return_inverse=True, return_counts=True)
        each = sparse.csr_array((np.ones(len(columns)), (row, np.arange(len(columns)))), (len(sizes), len(columns)))
        self.one_each = each[sizes > 1]

    @classmethod
    def around(cls, matrix: Matrix, base: Ints) -> Self:
        """With every column."""
        return cls(matrix, base, np.setdiff1d(np.arange(len(matrix.cost)), base))

    def solve(self, size: float, gap: float, deadline: float) -> Outcome:
        """``size`` is the order of a plan's value. HiGHS may overshoot a budget by its tolerance, hence the retries."""
        scale, constant = _OBJECTIVE_SIZE / size, float(self.matrix.value[self.base].sum())
        # A last variable, fixed at 1, carries the base's value, so that HiGHS's gap is the whole plan's.
        objective = -scale * np.append(self.gain, constant)
        bounds = Bounds(np.append(np.zeros(len(self.gain)), 1), 1)
        bound, margin = np.inf, 0.0
        refused: list[Any] = []
        for attempt in range(_RETRIES):
            rows = [(self.change, self.slack - margin), (self.one_each, 1), *refused]
            solved = _milp(objective, bounds, rows, gap, deadline)
            if not margin and solved.status == _INFEASIBLE:
                return Outcome(None, -np.inf)
            if not margin and solved.get("mip_dual_bound") is not None:
                bound = min(bound, -solved.mip_dual_bound / scale)
            if solved.x is None:
                break
            taken = solved.x[:-1] > 0.5
            if self.matrix.is_feasible(picks := self._picks(taken)):
                return Outcome(picks, bound)
            # Cutting off just this plan keeps the bound exact. A margin is quicker, but proves nothing.
            refused.append((sparse.csr_array(np.where(taken, 1.0, -1.0)[None]), taken.sum() - 1))
            if attempt >= _EXACT_RETRIES:
                margin = 0.01 * 4.0 ** (attempt - _EXACT_RETRIES)
        return Outcome(None, bound)

    def least_violation(self, deadline: float, loose: int | None = None) -> Ints:
        """The plan that misses the constraints by the least money. It may miss the first ``loose``, by default all."""
        rows, columns = self.change.shape
        objective = np.append(np.zeros(columns), self.units / self.units.max())
        bounds = Bounds(0, np.append(np.ones(columns), np.where(np.arange(rows) < (loose or rows), np.inf, 0)))
        stretched = sparse.hstack([self.change, -sparse.eye_array(rows)])
        solved = _milp(objective, bounds, [(stretched, self.slack), (self.one_each, 1)], 1e-9, deadline, columns)
        return self.base if solved.x is None else self._picks(solved.x[:columns] > 0.5)

    def least_extra(self, stretch: Floats, costs: Floats, spare: Floats, nodes: int) -> Ints:
        """The plan that needs the cheapest purchases of room beyond what is ``spare``. The clock decides nothing."""
        columns, unit = len(self.columns), self.units[stretch.any(axis=1)].max()
        bounds = Bounds(0, np.append(np.ones(columns), np.full(len(costs), np.inf)))
        stretched = sparse.hstack([self.change, sparse.csr_array(-stretch * unit / self.units[:, None])])
        rows = [(stretched, self.slack + spare / self.units), (self.one_each, 1)]
        solved = _milp(np.append(np.zeros(columns), costs), bounds, rows, 1e-7, np.inf, columns, node_limit=nodes)
        return self.base if solved.x is None else self._picks(solved.x[:columns] > 0.5)

    def _picks(self, taken: Any) -> Ints:
        picks = self.base.copy()
        picks[self.matrix.dam[self.columns[taken]]] = self.columns[taken]
        return picks


def _milp(
    objective: Floats,
    bounds: Any,
    rows: list[Any],
    gap: float,
    deadline: float,
    integers: int | None = None,
    **more: int,
) -> Any:
    width = len(objective)
    constraints = [
        LinearConstraint(sparse.hstack([left, sparse.csr_array((left.shape[0], width - left.shape[1]))]), ub=right)
        for left, right in rows
        if left.shape[0]
    ]
    options = {"mip_rel_gap": gap, "time_limit": max(deadline - time.monotonic(), 0.05), "presolve": False, **more}
    integrality = np.arange(width) < (width if integers is None else integers)
    with muted_stdout():
        return milp(objective, integrality=integrality, bounds=bounds, constraints=constraints, options=options)
