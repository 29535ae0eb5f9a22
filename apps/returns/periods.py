"""The month or year that a snapshot covers."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date

from django.utils.formats import date_format
from django.utils.translation import pgettext


@dataclass(frozen=True)
class Period:
    year: int
    month: int | None = None  # None for the whole year

    def __str__(self) -> str:
        if self.month is None:
            return pgettext("a whole year", "%(year)d") % {"year": self.year}
        return date_format(self.first_day, "YEAR_MONTH_FORMAT")

    @property
    def first_day(self) -> date:
        return date(self.year, self.month or 1, 1)

    @property
    def last_day(self) -> date:
        month = self.month or 12
        return date(self.year, month, monthrange(self.year, month)[1])
