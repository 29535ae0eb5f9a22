"""Design and check floods, which ledgers give as a return period or as a yearly frequency in per cent."""

import re
from dataclasses import dataclass

from django.utils.translation import gettext as _

from apps.core.tables import BadCell, CellContext, Number, units
from apps.core.tables.cells import Cell, fold, show
from apps.core.tables.errors import UnitMissing
from apps.core.tables.numbers import in_digits, read_number
from apps.core.text import significant

_ONCE_IN = re.compile(r"1 ?(?:/|:|in) ?(.+)")
_SAYS_YEARS = re.compile(r"重现期|return period", re.IGNORECASE)
# No dam is designed for less than a 10-year flood, which is 10%. So a bare 10 or more is years.
SURELY_YEARS = 10
_HIGHEST_FREQUENCY = 0.2


@dataclass(frozen=True)
class ReturnPeriod(Number):
    """Years, from 50, 50年一遇, 五十年一遇, 1/50, 2% or P=2%."""

    def __call__(self, cell: Cell, context: CellContext) -> float:
        try:
            years = self._years(cell, context)
        except UnitMissing:
            raise
        except BadCell:
            raise BadCell(_("A return period or a frequency is expected, such as 50 years, 1/50 or 2%.")) from None
        self._check_range(years)
        return years

    def _years(self, cell: Cell, context: CellContext) -> float:
        factor = context.factor
        if isinstance(cell, str):
            # 50年一遇(P=2%) says it twice.
            cell = re.sub(
                r"^[pnt] ?= ?|(?<=[年遇%]) ?\(.*\)$|(?<=年)1遇(?: ?\(.*\))?$|[- ]flood$", "", in_digits(fold(cell))
            )
            if once_in := _ONCE_IN.fullmatch(cell):
                cell, factor = once_in[1], units.RETURN_PERIOD.factor("年")
        number, unit = read_number(cell, context.decimal)
        if unit:
            factor = units.RETURN_PERIOD.factor(unit.lstrip("-"))
        if number <= 0 or (unit and factor is None):
            raise BadCell(show(cell))
        if factor is None and number < SURELY_YEARS and not _SAYS_YEARS.search(context.header):
            raise UnitMissing
        value = float(number * (factor or 1))
        if factor is None or factor >= 1:
            return value
        if not 0 < value <= _HIGHEST_FREQUENCY:
            raise BadCell(show(cell))
        # 3.33% and 0.33% are how 30 and 300 years are written.
        years = 1 / value
        round_years = significant(years, 1)
        return round_years if abs(years - round_years) <= 0.025 * round_years else significant(years, 4)
