"""Numbers as people type them, and the choice between decimal point and decimal comma."""

import re
from collections.abc import Iterable
from decimal import Decimal

from django.utils.translation import gettext as _

from .cells import Cell, fold
from .errors import BadCell, OpenQuestion

_PLAIN = re.compile(r"-?\d{1,30}(?:\.\d{1,30})?", re.ASCII)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?:10\^\(?(?P<bare>[-+]?\d{1,2})\)?"
    r"|(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*)"
    r"(?: ?(?:e(?P<e>[-+]?\d{1,3})|[x×*] ?10 ?(?:\^|\*\*|(?=-))[({]?(?P<power>[-+]?\d{1,2})[)}]?))?)"
    r"(?!\d) ?(?P<rest>.*)",
    re.ASCII,
)
_DIGITS = re.compile(r"\d[\d.,]*", re.ASCII)
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_WRITTEN_WITH = {
    ".": re.compile(r"(?:[1-9]\d{0,2}(?:[, '’]\d{3})+|\d*)(?:\.\d*)?"),
    ",": re.compile(r"(?:[1-9]\d{0,2}(?:[. '’]\d{3})+|\d*)(?:,\d+)?"),
}
_LONGEST = 80
_CHINESE_DIGITS = {letter: digit for digit, letter in enumerate("〇一二三四五六七八九")} | {"○": 0, "零": 0, "两": 2}
_CHINESE_POWERS = {"十": 10, "百": 100, "千": 1000}
# Not after a digit: 1万 is a number with its multiplier.
_CHINESE_NUMBER = re.compile(rf"(?<!\d)[{''.join(_CHINESE_DIGITS)}十百千万]{{1,12}}")


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use. 1,234 and 1.234 prove nothing."""
    marks: set[str] = set()
    for cell in cells:
        if not isinstance(cell, str) or cell.isdigit() or ("." in marks and _PLAIN.fullmatch(cell)):
            continue
        if match := _DIGITS.search(fold(cell)):
            fits = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(match[0])]
            if len(fits) == 1:
                marks.add(fits[0])
    return marks


def reads_either_way(cell: Cell, mark: str) -> bool:
    return isinstance(cell, str) and mark in cell and _EITHER_WAY.fullmatch(fold(cell)) is not None


def in_digits(text: str) -> str:
    """Write Chinese numerals in digits: 五十年一遇 as 50年1遇, and 二〇一九年十月 as 2019年10月."""
    return text if text.isascii() else _CHINESE_NUMBER.sub(lambda found: str(_chinese_number(found[0])), text)


def _chinese_number(text: str) -> int:
    total = digits = 0
    for letter in text:
        if letter == "万":
            total, digits = (total + digits or 1) * 10_000, 0
        elif letter in _CHINESE_POWERS:
            total, digits = total + (digits or 1) * _CHINESE_POWERS[letter], 0
        else:
            digits = digits * 10 + _CHINESE_DIGITS[letter]
    return total + digits


def ambiguous_mark() -> BadCell:
    return OpenQuestion(
        _("It is unclear whether the point or comma marks decimals or thousands. Choose the decimal mark (--decimal).")
    )


def read_number(cell: Cell, decimal: str | None) -> tuple[Decimal, str]:
    """The number and the text after it. With `decimal` None, a number that reads either way is refused."""
    if not isinstance(cell, str):
        return Decimal(repr(cell)), ""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return Decimal(cell), ""
    match = _NUMBER.fullmatch(fold(cell).lstrip("¥'")) if len(cell) <= _LONGEST else None
    if not match:
        raise BadCell(_("A number is expected."))
    digits = _plain_digits(match["digits"] or "1", decimal)
    exponent = match["bare"] or match["e"] or match["power"] or "0"
    return Decimal(f"{match['sign']}{digits}e{exponent}"), match["rest"]


def _plain_digits(digits: str, decimal: str | None) -> str:
    fits = [mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(digits)]
    if not fits:
        raise BadCell(_("A number is expected."))
    if decimal is None and _EITHER_WAY.fullmatch(digits):
        raise ambiguous_mark()
    mark = decimal or fits[0]
    if mark not in fits:
        raise BadCell(
            _("The decimal mark here is taken to be “%(mark)s”. Correct the number, or choose the mark (--decimal).")
            % {"mark": mark}
        )
    return re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".")
