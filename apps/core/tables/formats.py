"""The number formats that change what a cell says: percentages and leading zeros."""

import re
from dataclasses import dataclass
from decimal import Decimal

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')


@dataclass(frozen=True)
class NumberFormat:
    #: The sign shown after the number, and the power of ten by which it is multiplied first.
    sign: str = ""
    power: int = 0
    digits: int = 0

    def shown(self, value: float) -> str | float:
        """What the cell shows, with all its digits."""
        if not self.sign:
            return f"{value:0{self.digits}.0f}" if value.is_integer() and 0 <= value < 1e15 else value
        number = Decimal(f"{value:.15g}").scaleb(self.power)
        # A fourth decimal keeps 1.234% from being taken for thousands.
        return f"{number:f}{'0' if number.as_tuple().exponent == -3 else ''}{self.sign}"


PERCENT = NumberFormat("%", 2)

#: By zero-based row and column, a text in place of the cell's value, or the format of its number.
Marks = dict[tuple[int, int], str | NumberFormat]


def meaningful_format(code: str) -> NumberFormat | None:
    """From a spreadsheet's format code. In quotes, as in 0.00"%", a sign is shown without multiplying."""
    symbols = _LITERAL.sub("", code).split(";")[0]
    if "%" in symbols:
        return PERCENT
    if sign := re.search("[%‰‱]", re.sub(r"[_*].", "", code).split(";")[0]):
        return NumberFormat(sign[0])
    return NumberFormat(digits=len(symbols)) if re.fullmatch("0{2,64}", symbols) else None
