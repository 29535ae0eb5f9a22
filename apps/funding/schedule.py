"""Works and their instalments, laid out by year."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from apps.funding.models import Line


class Schedule(NamedTuple):
    """Each row is some works, and for each of the years that year and its fen. That is None outside their years."""

    years: range
    rows: list[tuple[Any, list[tuple[int, int | None]]]]

    @classmethod
    def of(cls, works: Iterable[tuple[Any, int]], first_year: int) -> "Schedule":
        """Each of the works has `instalments`, and comes with the year in which it starts."""
        parts = [(each, dict(enumerate(each.instalments, start))) for each, start in works]
        years = range(first_year, max((max(own) + 1 for _each, own in parts), default=first_year))
        return cls(years, [(each, [(year, own.get(year)) for year in years]) for each, own in parts])

    @classmethod
    def of_lines(cls, funded: Sequence[Line], year: int) -> "Schedule":
        return cls.of(((line, year) for line in funded), year)

    @property
    def totals(self) -> list[tuple[int, int]]:
        return [(year, sum(cells[at][1] or 0 for _each, cells in self.rows)) for at, year in enumerate(self.years)]
