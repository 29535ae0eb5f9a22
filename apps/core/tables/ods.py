"""Looks into an ods file for the size of its sheets, and what calamine omits: merges, errors and formats."""

import re
from xml.parsers import expat
from zipfile import ZipFile

from .cells import ERROR_VALUES, Merge
from .formats import PERCENT, Marks, NumberFormat
from .limits import Tally

_LONGEST_INDENT = 100


class _Scanner:
    def __init__(self) -> None:
        self.tally = Tally()
        self.sheets = self.copies = 0  # `copies` is how many cells the present one stands for, if it has a value
        self.merges: dict[str, list[Merge]] = {}
        self.texts: dict[str, Marks] = {}
        self.formula_columns = self.number_columns = range(0)
        self.number = ""
        self.sheet = ""
        self.row = self.next_row = self.column = self.width = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def count(name: str) -> int:
            return max(1, int(attributes.get(f"table:number-{name}", 1)))

        if tag == "table:table":
            self.sheet, self.next_row, self.width = attributes.get("table:name", ""), 0, 0
            self.sheets += 1
        elif tag == "text:s":
            self.tally.add_text(max(1, self.copies) * max(1, int(attributes.get("text:c", 1))))
        elif tag == "table:table-row":
            self.row, self.column = self.next_row, 0
            self.next_row += count("rows-repeated")
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            left = self.column
            self.column += count("columns-repeated")
            calculated = "table:formula" in attributes or attributes.get("calcext:value-type") == "error"
            self.formula_columns = range(left, self.column) if calculated else range(0)
            is_number = attributes.get("office:value-type") == "float"
            self.number_columns = range(left, self.column) if is_number else range(0)
            self.number, self.copies = attributes.get("office:value", ""), 0
            if calculated or any(name.startswith("office:") for name in attributes):
                self.width = max(self.width, self.column)
                self.tally.span(self.sheets, self.next_row, self.width)
                self.copies = (self.next_row - self.row) * (self.column - left)
                if held := attributes.get("office:string-value", "") + attributes.get("table:formula", ""):
                    self.tally.add_text(self.copies * len(held))
                if attributes.get("office:value-type") == "percentage":
                    self._mark(range(left, self.column), PERCENT)
                rows, columns = count("rows-spanned"), count("columns-spanned")
                if rows * columns > 1:
                    merge = Merge(self.row, left, self.row + rows - 1, left + columns - 1)
                    self.merges.setdefault(self.sheet, []).append(merge)

    def text(self, text: str) -> None:
        """A failed formula's value is empty or 0, and only the text shown tells."""
        if len(text) > _LONGEST_INDENT or not text.isspace():
            self.tally.add_text(self.copies * len(text))
        if self.formula_columns and (text in ERROR_VALUES or text.startswith(("Err:", "错误:"))):
            self._mark(self.formula_columns, text if text in ERROR_VALUES else "#N/A")
        elif self.number_columns and (shown := _format_of(text, self.number)):
            self._mark(self.number_columns, shown)

    def _mark(self, columns: range, text: str | NumberFormat) -> None:
        cells = ((row, column) for row in range(self.row, self.next_row) for column in columns)
        self.texts.setdefault(self.sheet, {}).update(dict.fromkeys(cells, text))


def _format_of(shown: str, value: str) -> NumberFormat | None:
    """A plain number's format, from the text that it shows."""
    if shown.startswith("0") and re.fullmatch(r"0\d{1,63}", shown):
        return NumberFormat(digits=len(shown))
    if not shown.endswith(("%", "‰", "‱")) or not (found := re.fullmatch(r"(-?\d+(?:[.,]\d+)?) ?(.)", shown)):
        return None
    number, stored = float(found[1].replace(",", ".")), float(value or 0)
    multiplied = found[2] == "%" and abs(number - 100 * stored) < abs(number - stored)
    return PERCENT if multiplied else NumberFormat(found[2])


def inspect_sheets(archive: ZipFile) -> tuple[dict[str, list[Merge]], dict[str, Marks]]:
    scanner = _Scanner()
    parser = expat.ParserCreate()
    parser.StartElementHandler = scanner.start
    parser.CharacterDataHandler = scanner.text
    parser.buffer_text = True
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return scanner.merges, scanner.texts
