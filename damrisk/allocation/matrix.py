"""A portfolio as arrays: one column for each measure and year, and for each dam's doing nothing."""

from collections.abc import Collection, Hashable, Sequence
from copy import copy
from itertools import accumulate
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

    Money is divided by the costs' common divisor, ``unit``, which tightens every bound for free. The first rows
    are the years' budgets. If money carries over, each of them covers its year and all those before it.
    """

    def __init__(self, portfolio: Portfolio, options: Sequence[Option], required: Collection[Hashable]) -> None:
        self.options, self.years = options, len(portfolio.budgets)
        self.is_rolling, self.carries_over = portfolio.is_rolling, portfolio.carries_over
        numbers: dict[Hashable, int] = {}
        dam_of = np.array([numbers.setdefault(option.dam, len(numbers)) for option in options], np.int64)
        costs = np.array([option.cost for option in options], np.int64)
        phases, lags, earliest, running = _timed(portfolio, options, costs)
        self.unit = int(np.gcd.reduce(phases, axis=None)) or 1
        optional = np.array([dam not in required for dam in numbers], bool)

        years = len(portfolio.budgets)
        option, year = np.repeat(np.arange(len(options)), years), np.tile(np.arange(years), len(options))
        # A required dam keeps what it cannot afford, so that the money missing can be named.
        keep = (costs[option] <= np.array(portfolio.budgets)[year]) | ~optional[dam_of[option]]
        if self.is_rolling:  # likewise, but any dam may turn out to be needed
            keep = year >= earliest[option]
        idle = np.flatnonzero(optional)
        dam = np.concatenate([idle, dam_of[option[keep]]])
        order = np.argsort(dam, kind="stable")
        self.dam: Ints = dam[order]
        self.option: Ints = np.concatenate([np.full(len(idle), NOTHING), option[keep]])[order]
        self.year: Ints = np.concatenate([np.zeros(len(idle), np.int64), year[keep]])[order]
        self.starts: Ints = np.searchsorted(self.dam, np.arange(len(numbers)))
        acts = self.option != NOTHING
        self.cost: Ints = np.where(acts, costs[self.option] // self.unit, 0)
        self.whole_life: Floats = np.where(acts, self.cost + running[self.option] / self.unit, 0.0)
        self.finish: Ints = np.where(acts, self.year + lags[self.option], 0)
        net = [portfolio.net_reduction(one) if portfolio.running_price else one.reduction for one in options]
        self.value = self.discounted(net, portfolio.discount_rate)
        self._constrain(portfolio, phases // self.unit)

    def discounted(self, amounts: Sequence[float], rate: float) -> Floats:
        """Return a score for each column, from an amount for each option."""
        scores = np.array(amounts, np.float64)[self.option] * (1.0 + rate) ** -self.finish
        return np.where(self.option != NOTHING, scores, 0.0)

    def part(self, columns: Ints, picks: Ints, value: Floats) -> Self:
        """Return the problem of choosing among these columns, while all other dams keep their `picks`."""
        part = copy(self)
        dams, part.starts, part.dam = np.unique(self.dam[columns], return_index=True, return_inverse=True)
        part.option, part.year, part.cost = self.option[columns], self.year[columns], self.cost[columns]
        part.maximum_row = self.maximum_row[columns]
        part.value, part.use, part.room = value[columns], self.use[:, columns], self.slack(np.delete(picks, dams))
        return part

    def with_floor(self, scores: Ints, least: int) -> Self:
        """Return the same problem with one more constraint: the scores must add up to at least so much."""
        held = copy(self)
        held.use = sparse.vstack([self.use, sparse.csc_array(-scores[None])], format="csc")
        held.room = np.append(self.room, -least)
        return held

    def with_money(self, money: Sequence[int]) -> Self:
        """Return the same problem with this free money in each year."""
        funded = copy(self)
        funded.limits = [*self._budgets(money), *self.limits[self.years :]]
        funded.room = funded._room()
        return funded

    def without_maximums(self) -> Self:
        lifted, rows = copy(self), sum(limit.kind != "maximum" for limit in self.limits)
        lifted.limits, lifted.room, lifted.use = self.limits[:rows], self.room[:rows], self.use[:rows]
        return lifted

    def _room(self) -> Ints:
        """Rows that count whole costs can use only multiples of their divisor, which may exceed the instalments'."""
        room = np.array([limit.amount // self.unit for limit in self.limits], np.int64)
        whole = self.years - self.carries_over
        room[whole:] -= room[whole:] % self._cost_step
        return room

    def _budgets(self, money: Sequence[int]) -> list[Unmet]:
        amounts = accumulate(money) if self.carries_over else money
        return [Unmet("budget", year, amount) for year, amount in enumerate(amounts)]

    def _charges(self, phases: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the rows, columns and entries of the years' budgets."""
        if not self.is_rolling:
            return self.year, np.arange(len(self.cost)), self.cost
        since = np.arange(self.years)[:, None] - self.year
        paid = np.where(since >= 0, phases.cumsum(axis=1)[self.option, since.clip(0)], 0) * (self.option != NOTHING)
        paid[-1] = self.cost
        charges = paid if self.carries_over else np.diff(paid, axis=0, prepend=0)
        rows, columns = np.nonzero(charges)
        return rows, columns, charges[rows, columns]

    def _constrain(self, portfolio: Portfolio, phases: Ints) -> None:
        self.limits = self._budgets(portfolio.free_money)
        self.maximum_row: Ints = np.full(len(self.cost), -1)
        rows, columns, entries = ([part] for part in self._charges(phases))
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
            if kind == "maximum":
                self.maximum_row = np.where(self.option != NOTHING, row, -1)
            rows.append(row[held])
            columns.append(held)
            entries.append(sign * self.cost[held])
        self._cost_step = (int(np.gcd.reduce(self.cost)) or 1) if self.is_rolling else 1
        self.room: Ints = self._room()
        places = (np.concatenate(rows), np.concatenate(columns))
        self.use: Any = sparse.csc_array((np.concatenate(entries), places), shape=(len(self.limits), len(self.cost)))

    def best_of_each_dam(self, scores: Floats) -> Ints:
        """The first column with the dam's highest score."""
        top = np.maximum.reduceat(scores, self.starts)
        tied = np.flatnonzero(scores >= top[self.dam])
        return tied[np.searchsorted(self.dam[tied], np.arange(len(self.starts)))]

    def cheapest(self, among: Flags) -> Ints:
        """Each dam's cheapest column among these, and the latest of those."""
        costs = np.where(among, self.cost, np.inf)
        is_least = costs <= np.minimum.reduceat(costs, self.starts)[self.dam]
        return self.best_of_each_dam(np.where(is_least, np.where(self.option == NOTHING, np.inf, self.year), -1.0))

    def affordable(self) -> Flags:
        """The columns that would fit their budgets and maximum if nothing else were funded."""
        entries, fits = self.use.tocoo(), np.ones(len(self.cost), bool)
        fits[entries.col[entries.data > np.maximum(self.room, 0)[entries.row]]] = False
        return fits

    def within_reach(self, among: Flags) -> Flags:
        """Those of these columns that fit the budgets and maximum if all other dams take as little as they can."""
        fits = among.copy()
        for row, room in zip(self.use[: self.years].toarray(), self.room[: self.years], strict=True):
            least = np.minimum.reduceat(np.where(among, row, row.max()), self.starts)
            fits &= row - least[self.dam] <= room - least.sum()
        if self.limits[-1].kind == "maximum":
            cheapest = self.cheapest(among)
            left = np.append(self.slack(cheapest), self.cost.max())[self.maximum_row]
            fits &= self.cost - self.cost[cheapest][self.dam] <= left
        return fits

    def needless(self, among: Flags) -> Flags:
        """The measures of dams that may go without, unless they count towards a minimum or floor."""
        wanting = np.ones(len(self.room))
        if self.is_rolling:  # a minimum that the cheapest plan meets is met by all
            wanting[: len(self.limits)] = self.slack(self.cheapest(among))[: len(self.limits)] < 0
        may_idle = (among & (self.option == NOTHING))[self.starts][self.dam]
        spare: Flags = may_idle & (self.option != NOTHING) & (wanting @ (self.use < 0) == 0)
        return spare

    def undecided(self, among: Flags) -> Ints:
        """Those of these columns whose dam has more than one of them."""
        return np.flatnonzero(among & (np.add.reduceat(among, self.starts, dtype=int) > 1)[self.dam])

    def slack(self, picks: Ints) -> Ints:
        """Exact, as all of it is in integers."""
        left: Ints = self.room - self.use[:, picks].sum(axis=1)
        return left

    def is_feasible(self, picks: Ints) -> bool:
        return bool((self.slack(picks) >= 0).all())

    def unmet(self, picks: Ints) -> list[Unmet]:
        used = (self.room - self.slack(picks)).tolist()
        missing = [(limit, spent * self.unit - limit.amount) for limit, spent in zip(self.limits, used, strict=True)]
        if self.carries_over:  # money added in one year serves the later ones too
            added = 0
            for year, (limit, amount) in enumerate(missing[: self.years]):
                missing[year], added = (limit, amount - added), max(added, amount)
        return [limit._replace(amount=amount) for limit, amount in missing if amount > 0]

    def choices(self, picks: Ints) -> list[Choice]:
        taken = sorted(zip(self.option[picks].tolist(), self.year[picks].tolist(), strict=True))
        return [Choice(self.options[option], year) for option, year in taken if option != NOTHING]


def _timed(portfolio: Portfolio, options: Sequence[Option], costs: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Return each option's instalments, lag, earliest year and running costs."""
    if not portfolio.is_rolling:
        none = np.zeros(len(options), np.int64)
        return costs[:, None], none, none, none
    timings = [portfolio.timing(option) for option in options]
    lengths = np.array([len(timing.phases) for timing in timings])
    phases = np.zeros((len(options), max(lengths.max(), len(portfolio.budgets))), np.int64)
    phases[:, 0] = costs
    phases[np.arange(phases.shape[1]) < lengths[:, None]] = [amount for one in timings for amount in one.phases]
    earliest, running = np.array([one.earliest for one in timings]), np.array([one.running for one in timings])
    return phases, (lengths - 1).clip(0), earliest, running
