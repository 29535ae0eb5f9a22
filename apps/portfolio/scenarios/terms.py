"""What a five-year plan adds to a scenario's settings, and the money of each year that follows from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from apps.core.money import FEN_PER_WAN


class Year(NamedTuple):
    """One year's money, in fen. What is left is carried into the next year."""

    year: int
    carried_fen: int
    budget_fen: int
    reserve_fen: int
    committed_fen: int
    new_fen: int

    @property
    def left_fen(self) -> int:
        return self.carried_fen + self.budget_fen - self.reserve_fen - self.committed_fen - self.new_fen


@dataclass(frozen=True)
class Terms:
    """As stored in `Scenario.terms`."""

    phasing: Mapping[str, Sequence[int]]  # per cent a year, by size group
    reserve_percent: int
    deadlines: Mapping[str, int]  # by `Concern`, the year by whose end it is to be cleared
    carried_fen: int  # into the first year; negative if earlier years paid more than they had
    committed_fen: Sequence[int]
    first_start: int  # the first year whose programme has not been decided
    # By the id of a region directly below, what programmes of the plan's years have used of its limits.
    funded_fen: Mapping[str, int] = field(default_factory=dict)

    def reserve_of(self, budget_fen: int) -> int:
        return budget_fen * self.reserve_percent // 100

    def budget_for(self, fen: int) -> int:
        """Return the budget, in whole 万元, that leaves this much for works after the reserve."""
        return -(-100 * fen // ((100 - self.reserve_percent) * FEN_PER_WAN)) * FEN_PER_WAN

    def years(self, first_year: int, budgets_fen: Sequence[int], new_fen: Sequence[int] = ()) -> list[Year]:
        rows, carried = [], self.carried_fen
        for number, (budget, committed) in enumerate(zip(budgets_fen, self.committed_fen, strict=True)):
            new = new_fen[number] if new_fen else 0
            rows.append(Year(first_year + number, carried, budget, self.reserve_of(budget), committed, new))
            carried = rows[-1].left_fen
        return rows

    def for_solver(self, budgets_fen: Sequence[int]) -> tuple[list[int], list[int]]:
        """Return each year's money and its commitments, neither of them negative."""
        money, committed = [fen - self.reserve_of(fen) for fen in budgets_fen], list(self.committed_fen)
        (money if self.carried_fen > 0 else committed)[0] += abs(self.carried_fen)
        return money, committed


def by_year(works: Sequence[tuple[int, Sequence[int]]], years: range) -> list[int]:
    """Add up works, each a start year and its instalments. What falls outside the years goes to the nearest."""
    sums = [0] * len(years)
    for start, instalments in works:
        for year, fen in enumerate(instalments, start):
            sums[min(max(year - years[0], 0), len(years) - 1)] += fen
    return sums
