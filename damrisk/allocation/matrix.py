"""A portfolio as arrays: one column for each measure and year, and for each dam's doing nothing."""

from collections.abc import Collection, Hashable, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .portfolio import Choice, Option, Portfolio, Unmet

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
NOTHING = -1


class Matrix:
    """Choose one column a dam, maximising ``value``, with ``use @ x <= room``. A dam's columns are adjacent.

    Money is divided by the costs' common divisor, ``unit``, which tightens every bound for free.
    """

    def __init__(self, portfolio: Portfolio, options: Sequence[Option], required: Collection[Hashable]) -> None:
        self.options = options
        numbers: dict[Hashable, int] = {}
        dam_of = np.array([numbers.setdefault(option.dam, len(numbers)) for option in options], np.int64)
        costs = np.array([option.cost for option in options], np.int64)
        self.unit = int(np.gcd.reduce(costs)) or 1
        optional = np.array([dam not in required for dam in numbers], bool)

        years = len(portfolio.budgets)
        option, year = np.repeat(np.arange(len(options)), years), np.tile(np.arange(years), len(options))
        # A required dam keeps what it cannot afford, so that the money missing can be named.
        keep = (costs[option] <= np.array(portfolio.budgets)[year]) | ~optional[dam_of[option]]
        idle = np.flatnonzero(optional)
        dam = np.concatenate([idle, dam_of[option[keep]]])
        order = np.argsort(dam, kind="stable")
        self.dam: Ints = dam[order]
        self.option: Ints = np.concatenate([np.full(len(idle), NOTHING), option[keep]])[order]
        self.year: Ints = np.concatenate([np.zeros(len(idle), np.int64), year[keep]])[order]
        self.starts: Ints = np.searchsorted(self.dam, np.arange(len(numbers)))
        acts = self.option != NOTHING
        self.cost: Ints = np.where(acts, costs[self.option] // self.unit, 0)
        self.value = self.discounted([option.reduction for option in options], portfolio.discount_rate)
        self._constrain(portfolio)

    def discounted(self, amounts: Sequence[float], rate: float) -> Floats:
        """Return a score for each column, from an amount for each option."""
        scores = np.array(amounts, np.float64)[self.option] * (1.0 + rate) ** -self.year
        return np.where(self.option != NOTHING, scores, 0.0)

    def part(self, columns: Ints, picks: Ints, value: Floats) -> Self:
        """Return the problem of choosing among these columns, while all other dams keep their `picks`."""
        part = copy(self)
        dams, part.starts, part.dam = np.unique(self.dam[columns], return_index=True, return_inverse=True)
        part.option, part.year, part.cost = self.option[columns], self.year[columns], self.cost[columns]
        part.value, part.use, part.room = value[columns], self.use[:, columns], self.slack(np.delete(picks, dams))
        return part

    def with_floor(self, scores: Ints, least: int) -> Self:
        """Return the same problem with one more constraint: the scores must add up to at least so much."""
        held = copy(self)
        held.use = sparse.vstack([self.use, sparse.csc_array(-scores[None])], format="csc")
        held.room = np.append(self.room, -least)
        return held

    def _constrain(self, portfolio: Portfolio) -> None:
        self.limits = [Unmet("budget", year, amount) for year, amount in enumerate(portfolio.budgets)]
        rows, columns, entries = [self.year], [np.arange(len(self.cost))], [self.cost]
        minimums = {region: amount for region, amount in portfolio.minimums.items() if amount}
        regional: Any = (("minimum", -1, minimums), ("maximum", 1, portfolio.maximums))
        for kind, sign, amounts in regional:
            if not amounts:
                continue
            regions = sorted(amounts, key=repr)
            row_of = {region: len(self.limits) + number for number, region in enumerate(regions)}
            self.limits += [Unmet(kind, region, sign * amounts[region]) for region in regions]
            row = np.array([row_of.get(option.region, -1) for option in self.options])[self.option]
            held = np.flatnonzero((row >= 0) & (self.option != NOTHING))
            rows.append(row[held])
            columns.append(held)
            entries.append(sign * self.cost[held])
        self.room: Ints = np.array([limit.amount // self.unit for limit in self.limits], np.int64)
        places = (np.concatenate(rows), np.concatenate(columns))
        self.use: Any = sparse.csc_array((np.concatenate(entries), places), shape=(len(self.limits), len(self.cost)))

    def best_of_each_dam(self, scores: Floats) -> Ints:
        """The first column with the dam's highest score."""
        top = np.maximum.reduceat(scores, self.starts)
        tied = np.flatnonzero(scores >= top[self.dam])
        return tied[np.searchsorted(self.dam[tied], np.arange(len(self.starts)))]

    def slack(self, picks: Ints) -> Ints:
        """Exact, as all of it is in integers."""
        left: Ints = self.room - self.use[:, picks].sum(axis=1)
        return left

    def is_feasible(self, picks: Ints) -> bool:
        return bool((self.slack(picks) >= 0).all())

    def unmet(self, picks: Ints) -> list[Unmet]:
        used = (self.room - self.slack(picks)).tolist()
        missing = [(limit, spent * self.unit - limit.amount) for limit, spent in zip(self.limits, used, strict=True)]
        return [limit._replace(amount=amount) for limit, amount in missing if amount > 0]

    def choices(self, picks: Ints) -> list[Choice]:
        taken = sorted(zip(self.option[picks].tolist(), self.year[picks].tolist(), strict=True))
        return [Choice(self.options[option], year) for option, year in taken if option != NOTHING]
