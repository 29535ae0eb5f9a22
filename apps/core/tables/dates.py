"""Dates as ledgers give them, which is often only a year, or a year and a month."""

import datetime as dt
import re

from django.utils import timezone
from django.utils.translation import gettext as _

from .cells import Cell, fold, show
from .errors import BadCell, DoubtfulCell
from .numbers import in_digits
from .parsers import EXCEL_EPOCH, CellContext

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"[ t]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m|z|[-+]\d\d:?\d\d)?$")
_YEAR_FIRST = re.compile(r"(\d{4})(?: ?[-/.,年 ] ?(\d{1,2})(?: ?[-/.月 ] ?(\d{1,2}))?)? ?[年月日号.]?")
_PACKED = re.compile(r"(\d{4})(\d\d)(\d\d)?")
_YEAR_LAST = re.compile(r"(?:(\d{1,2})[-/.])?(\d{1,2})[-/.](\d{4})")
_NAMED_MONTH = re.compile(rf"(?:(\d{{1,2}})[-. ]+)?({'|'.join(_MONTHS)})[a-z]*[-., ]+(?:(\d{{1,2}}),? )?(\d{{4}})")
_EARLIEST_YEAR = 1900
# A year typed into a cell that is formatted as a date is taken for a day number, and shows as a day in 1905.
_MISFORMATTED_YEAR = 1905


class Year(dt.date):
    """1 January, standing for some day in that year."""


class Month(dt.date):
    """The first of a month, standing for some day in it."""


def covers(read: dt.date, day: dt.date) -> bool:
    """Whether `day` is the date that was read, or lies in the year or month that it stands for."""
    if isinstance(read, Year):
        return day.year == read.year
    return read == (day.replace(day=1) if isinstance(read, Month) else day)


def past_date(cell: Cell, context: CellContext) -> dt.date:
    """A day that has come. A year or a month alone gives its first day, as a `Year` or a `Month`."""
    return date_until(cell, timezone.localdate())


def date_until(cell: Cell, latest: dt.date = dt.date.max) -> dt.date:
    """As `past_date`, but any day up to `latest` will do."""
    text = _TIME.sub("", in_digits(fold(show(cell)))).lstrip("'")
    try:
        day = _date(text)
    except ValueError:
        raise BadCell(_("A date is expected, such as 2019-06-30, 2019-06 or 2019.")) from None
    if day > latest:
        raise BadCell(_("This date is in the future."))
    if day.year < _EARLIEST_YEAR or day.year == _MISFORMATTED_YEAR:
        raise BadCell(_("This date is too early. Check its year, and the cell's format."))
    if isinstance(day, Year) and _YEAR_LAST.fullmatch(text):
        raise DoubtfulCell(_("Day and month could be either way round, so only the year is read."), day)
    return day


def _date(text: str) -> dt.date:
    if serial := re.fullmatch(r"([1-5]\d{4})(?:\.\d+)?", text):
        return EXCEL_EPOCH + dt.timedelta(days=int(serial[1]))
    if re.fullmatch(r"\d{4}\.[01]", text):  # a spreadsheet writes October, 2019.10, as 2019.1
        return _from_parts(text[:4])
    if found := _YEAR_FIRST.fullmatch(text) or _PACKED.fullmatch(text):
        return _from_parts(*found.groups())
    if found := _NAMED_MONTH.fullmatch(text):
        return _from_parts(found[4], str(_MONTHS.index(found[2]) + 1), found[1] or found[3])
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = found.groups()
        if not first:
            return _from_parts(year, second)
        month, day = sorted((first, second), key=int)
        return _from_parts(year) if int(month) < int(day) <= 12 else _from_parts(year, month, day)
    raise ValueError(text)


def _from_parts(year: str, month: str | None = None, day: str | None = None) -> dt.date:
    if not month:
        return Year(int(year), 1, 1)
    return dt.date(int(year), int(month), int(day)) if day else Month(int(year), int(month), 1)
