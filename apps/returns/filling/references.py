"""Where a workbook's references point once some of its rows have been repeated."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name

from apps.returns.filling.expressions import Fault

LAST_ROW = 1_048_576
_CELL, _ROW, _COLUMN = r"\$?[A-Z]{1,3}\$?\d{1,7}", r"\$?\d{1,7}", r"\$?[A-Z]{1,3}"
# Quoted text and the brackets of a table's column are matched only to be passed over.
_REFERENCE = re.compile(
    r'"[^"]*"|(?<![\w.$])(?P<sheet>(?:\'(?:[^\']|\'\')+\'|(?:\[\d+\])?[\w.]+)!)?'
    rf"(?P<area>{_CELL}(?::{_CELL})?|{_ROW}:{_ROW}|{_COLUMN}:{_COLUMN})(?![\w(!\[.])|\[[^\]]*\]"
)
_END = re.compile(r"(\$?[A-Z]+)?(\$?)(\d*)")
_AGGREGATE = re.compile(r"\b(?:(?:SUM|AVERAGE|COUNTA?|MAX|MIN)\(|SUBTOTAL\(\d+,)\s*$")


@dataclass(frozen=True)
class Rows:
    """`copies` has the number of rows that each repeating row of a sheet becomes."""

    copies: Mapping[int, int] = field(default_factory=dict)

    def first(self, row: int) -> int:
        return min(LAST_ROW, row + sum(count - 1 for above, count in self.copies.items() if above < row))

    def last(self, row: int) -> int:
        return min(LAST_ROW, self.first(row) + self.copies.get(row, 1) - 1)

    def stretched(self, areas: str) -> str:
        """A list of ranges such as "A1:C5 E7", each taking in all the copies of its rows."""
        return _replaced(areas, lambda found: _moved(found["area"], self, None, spreads=True))


def rows_in(area: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", area)]


def formula_after(
    formula: str, sheets: Mapping[str, Rows], sheet: str, copy: tuple[int, int] | None = None, *, is_cell: bool = True
) -> str:
    """`copy` is the repeating row in which the formula stands, and which copy this is, from 0."""

    def move(found: re.Match[str]) -> str:
        named = (found["sheet"] or "")[:-1].removeprefix("'").removesuffix("'").replace("''", "'").casefold()
        rows = sheets.get(named or sheet.casefold(), Rows())
        own = copy if named in ("", sheet.casefold()) else None
        area, spreads = found["area"], False
        if ":" not in area and (row := rows_in(area)[0]) in rows.copies and not (own and own[0] == row):
            spreads = bool(_AGGREGATE.search(formula[: found.start()])) and formula[found.end() :].startswith(")")
            if is_cell and not spreads:
                message = _("The formula reads %(cell)s, whose row repeats. Use a range, as in SUM(%(cell)s:%(cell)s).")
                raise Fault(message % {"cell": area})
        return _moved(area, rows, own, spreads=spreads)

    return _replaced(formula, move)


def copied(formula: str, origin: str, target: str) -> str:
    """The formula of one cell as it would be if pasted into another."""
    (top, left), (row, column) = xl_cell_to_rowcol(origin), xl_cell_to_rowcol(target)

    def shifted(end: str) -> str:
        letters, fixed, number = _parts(end)
        if letters and not letters.startswith("$"):
            letters = xl_col_to_name(max(0, xl_cell_to_rowcol(f"{letters}1")[1] + column - left))
        return f"{letters}{fixed}{int(number) + row - top if number and not fixed else number}"

    return _replaced(formula, lambda found: ":".join(map(shifted, found["area"].split(":"))))


def _replaced(formula: str, change: Callable[[re.Match[str]], str]) -> str:
    return _REFERENCE.sub(lambda found: (found["sheet"] or "") + change(found) if found["area"] else found[0], formula)


def _parts(end: str) -> tuple[str, str, str]:
    found = _END.fullmatch(end)
    assert found
    return found[1] or "", found[2], found[3]


def _moved(area: str, rows: Rows, own: tuple[int, int] | None, *, spreads: bool) -> str:
    ends = [_parts(end) for end in area.split(":")]
    if not ends[0][2]:  # whole columns
        return area
    if len(ends) == 1 and spreads and rows.copies.get(int(ends[0][2]), 1) > 1:
        ends *= 2
    moved = []
    for index, (letters, fixed, number) in enumerate(ends):
        row = rows.last(int(number)) if index else rows.first(int(number))
        if own and own[0] == int(number) and not fixed:
            row = rows.first(own[0]) + own[1]
        moved.append(f"{letters}{fixed}{row}")
    return ":".join(moved)
