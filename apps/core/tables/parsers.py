"""Parsers of one cell. Each takes a cell that is not blank, and returns its value or raises BadCell or DoubtfulCell."""

import datetime as dt
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from .cells import Cell, Reflowed, fold, show, squash
from .errors import BadCell, DoubtfulCell, UnitMissing
from .numbers import ambiguous_mark, read_number, reads_either_way
from .units import PROBABILITY, Quantity

ZERO_IS_UNKNOWN = gettext_lazy("Zero is read as unknown.")


@dataclass(frozen=True)
class CellContext:
    """What a column tells about its cells: the size of its unit, and its decimal mark (None if unknown)."""

    factor: Decimal | None = None
    decimal: str | None = "."
    decimal_chosen: bool = False
    header: str = ""


Parser = Callable[[Cell, CellContext], object]


@dataclass(frozen=True)
class Text:
    max_length: int = 200
    multiline: bool = False

    def __call__(self, cell: Cell, context: CellContext) -> str:
        text = cell.typed if self.multiline and isinstance(cell, Reflowed) else show(cell)
        if len(text) > self.max_length:
            raise BadCell(_("At most %(limit)s characters are allowed.") % {"limit": self.max_length})
        return text


@dataclass(frozen=True)
class Code(Text):
    """An identifier: keeps its leading zeros and gains no ".0"."""

    max_length: int = 64

    def __call__(self, cell: Cell, context: CellContext) -> str:
        text = show(cell).translate(_HALF_WIDTH)
        if re.fullmatch(r"\d(\.\d+)?[eE]\+\d+", text):
            raise BadCell(_("The spreadsheet has rounded this code. Format the column as text and type it again."))
        if wrapped := re.fullmatch(r"=\"(.*)\"|'(\d+)|(\d+)\.0", text):
            text = wrapped[1] or wrapped[2] or wrapped[3] or ""
        return super().__call__(text, context)


_HALF_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


@dataclass(frozen=True)
class Number:
    """A number in the stored unit of its quantity. A unit typed in the cell wins over the column's."""

    quantity: Quantity | None = None
    minimum: float | None = 0
    maximum: float | None = None
    whole: bool = False
    zero_is_unknown: bool = False

    def __call__(self, cell: Cell, context: CellContext) -> float | int:
        exact = self._in_stored_unit(cell, context)
        value = float(exact) + 0.0  # -0.0 becomes 0.0
        if not math.isfinite(value) or abs(value) > 1e18:
            raise BadCell(_("The number is too large."))
        if value == 0 and self.zero_is_unknown:
            raise DoubtfulCell(str(ZERO_IS_UNKNOWN))
        self._check_range(value)
        if not self.whole:
            return value
        if abs(value - round(value)) > 1e-6:
            raise BadCell(_("A whole number is expected."))
        return round(value)

    def _in_stored_unit(self, cell: Cell, context: CellContext) -> Decimal:
        number, rest = read_number(cell, context.decimal)
        if not rest:
            if self.quantity is None or (context.factor is None and not number):
                return number
            if context.factor is None:
                raise UnitMissing
            # Nobody counts 3.000 people to three decimals.
            doubted = self.whole and context.factor == 1 and context.decimal == "." and not context.decimal_chosen
            if doubted and reads_either_way(cell, "."):
                raise ambiguous_mark()
            return number * context.factor
        if self.quantity is PROBABILITY and re.fullmatch(r"/ ?\d[\d,. ]*", rest):
            denominator, tail = read_number(rest[1:].strip(), context.decimal)
            if denominator and not tail:
                return number / denominator
        factor = self.quantity.factor(rest.strip("()")) if self.quantity and not rest[0].isdigit() else None
        if factor is not None:
            return number * factor
        if self.quantity is None or self.quantity is PROBABILITY:
            raise BadCell(_("A number is expected."))
        raise BadCell(
            _("A number is expected, alone or with one of these units: %(units)s.")
            % {"units": ", ".join(self.quantity.offered)}
        )

    def _check_range(self, value: float) -> None:
        low, high = self.minimum, self.maximum
        if (low is None or value >= low) and (high is None or value <= high):
            return
        limits = {"low": show(float(low or 0)), "high": show(float(high or 0))}
        if high is None:
            raise BadCell(_("A number of at least %(low)s is expected.") % limits)
        if low is None:
            raise BadCell(_("A number of at most %(high)s is expected.") % limits)
        raise BadCell(_("A number from %(low)s to %(high)s is expected.") % limits)


@dataclass(frozen=True)
class Choice:
    """One of a few values, each with its spellings. The first two spellings appear in messages."""

    words: Mapping[object, Sequence[str]]

    @cached_property
    def _values(self) -> dict[str, object]:
        return {squash(word): value for value, words in self.words.items() for word in words}

    def __call__(self, cell: Cell, context: CellContext) -> object:
        word = squash(show(cell).removesuffix(".0"))
        if word not in self._values:
            choices = ", ".join("/".join(words[:2]) for value, words in self.words.items() if value is not None)
            raise BadCell(_("One of these is expected: %(choices)s.") % {"choices": choices})
        return self._values[word]


yes_no = Choice({True: ("是", "yes", "y", "true", "1", "√", "✓"), False: ("否", "no", "n", "false", "0", "×")})

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(rf"([-+]?){_PART}(?: ?[°度o:d ] ?(?:{_PART}(?: ?['′’‘分: ] ?(?:{_PART} ?[\"″”“秒'′’]*)?)?)?)?")
_DEGREES = re.compile(r"-?[0-9]{1,3}\.[0-9]+")
_HEMISPHERE = re.compile(r"^(?:[nsew]|[东西]经|[南北]纬) ?| ?[nsew]$")


def angle(cell: Cell, context: CellContext) -> float:
    """Decimal degrees, from degrees or from degrees, minutes and seconds. South and west are negative."""
    if (not isinstance(cell, str) or _DEGREES.fullmatch(cell)) and abs(float(cell)) <= 180:
        if "度分秒" in context.header.replace(".", "").replace("、", "") and not float(cell).is_integer():
            raise DoubtfulCell(
                _("This may be decimal degrees or minutes and seconds, so it is read as unknown. Write 114°21′00″.")
            )
        return float(cell)
    text = fold(show(cell).replace("˚", "°"))
    sides = "".join(_HEMISPHERE.findall(text))
    match = _ANGLE.fullmatch(_HEMISPHERE.sub("", text))
    if match:
        degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:])
        value = degrees + minutes / 60 + seconds / 3600
        if minutes < 60 and seconds <= 60 and value <= 180 and (degrees.is_integer() or not minutes):
            return -value if match[1] == "-" or re.search("[sw西南]", sides) else value
    raise BadCell(_("Degrees from -180 to 180 are expected, such as 114.35 or 114°21′00″."))


EXCEL_EPOCH = dt.date(1899, 12, 30)
_YEARS_AHEAD = 20
_CHINESE_DIGITS = str.maketrans("〇○零一二三四五六七八九", "000123456789")


def year(cell: Cell, context: CellContext) -> int | None:
    """The year of 1958, 1958年10月, 1958.10, 19581001, 10/1/1958 or a spreadsheet's day number."""
    text = fold(show(cell)).translate(_CHINESE_DIGITS)
    if text in {"在建", "未建成", "未完工", "未竣工"}:
        return None
    if not re.search(r"\d", text) and "年" not in text:
        raise BadCell(_("A year or a date is expected."))
    if serial := re.fullmatch(r"([1-5]\d{4})(?:\.\d+)?", text):
        years = [(EXCEL_EPOCH + dt.timedelta(days=int(serial[1]))).year]
    elif re.fullmatch(r"\d{4}[01]\d(?:[0-3]\d)?|[12][,. ]\d{3}", text):
        years = [int(re.sub(r"\D", "", text)[:4])]
    else:
        years = [int(found) for found in re.findall(r"(?<!\d)\d{4}(?!\d)", text)]
    vague = re.search(r"年代|0'?s\b|^-", text)
    if len(years) != 1 or vague or not 1000 <= years[0] <= dt.datetime.now(dt.UTC).year + _YEARS_AHEAD:
        raise DoubtfulCell(_("This is not one plausible year, so it is read as unknown."))
    return years[0]
