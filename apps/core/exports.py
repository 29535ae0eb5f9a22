"""Tables as xlsx and CSV downloads: numbers stay numbers, and users' text stays text."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, count, islice
from typing import IO, Any

import xlsxwriter
from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_rowcol_to_cell
from xlsxwriter.worksheet import Worksheet

from apps.core.errors import TooLargeError
from apps.core.text import display_width, moment, one_line

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
CSV_TYPE = "text/csv; charset=utf-8"
# Excel's limits, past which XlsxWriter drops what it is given.
SHEET_ROWS, SHEET_COLUMNS, CELL_CHARACTERS = 1_048_576, 16_384, 32_767
_PART = 16_000  # characters that fit in a cell whatever they are, with room for a note
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Sheet:
    name: str
    headers: Sequence[Any]
    rows: Iterable[Sequence[Any]]


class _Book:
    """A workbook being written. What a sheet or a cell has no room for goes on in another."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self._heading = book.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1})
        self._day = book.add_format({"num_format": "yyyy-mm-dd"})
        self._instant = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        self._zone = timezone.get_current_timezone()
        self._long_texts: Iterator[tuple[Worksheet, int]] | None = None

    def add(self, sheet: Sheet) -> None:
        if len(sheet.headers) > SHEET_COLUMNS:
            message = _("An Excel sheet holds at most %(limit)s columns. Export as CSV, or filter the list first.")
            raise TooLargeError(message % {"limit": f"{SHEET_COLUMNS:,}"})
        for row, (page, index) in zip(sheet.rows, self._places(sheet.name, sheet.headers), strict=False):
            self._write(page, index, row)

    def _places(self, name: str, headers: Sequence[Any]) -> Iterator[tuple[Worksheet, int]]:
        """The free rows of a new sheet, and then of as many more as are asked for."""
        pages = chain([self._page(name, headers)], (self._page(name, headers) for _more in count()))
        return ((page, index) for page in pages for index in range(1, SHEET_ROWS))

    def _page(self, name: str, headers: Sequence[Any]) -> Worksheet:
        taken = {page.name.lower() for page in self._book.worksheets()}
        names = chain([name[:31]], (f"{name[:25]} ({number})" for number in count(2)))
        page = self._book.add_worksheet(next(free for free in names if free.lower() not in taken))
        page.freeze_panes(1, 0)
        for column, header in enumerate(map(str, headers)):
            page.set_column(column, column, min(max(display_width(header) + 3, 16), 50))
            page.write_string(0, column, self._fitted(header, page, 0, column), self._heading)
        return page

    def _write(self, page: Worksheet, index: int, row: Sequence[Any]) -> None:
        # Typed writes only: the generic write() turns the text "=1+1" into a formula.
        for column, value in enumerate(row):
            if value is None or value == "":
                continue
            if isinstance(value, int | float):
                page.write_number(index, column, value)
            elif isinstance(value, datetime):
                page.write_datetime(index, column, timezone.make_naive(value, self._zone), self._instant)
            elif isinstance(value, date):
                page.write_datetime(index, column, value, self._day)
            else:
                page.write_string(index, column, self._fitted(str(value), page, index, column))

    def _fitted(self, text: str, page: Worksheet, index: int, column: int) -> str:
        """The text, or its beginning and a note of where the whole of it stands in parts."""
        if fits_a_cell(text):
            return text
        if self._long_texts is None:
            self._long_texts = self._places(_("Long texts"), [_("Sheet"), _("Cell"), _("Part"), _("Text")])
        parts = [text[start : start + _PART] for start in range(0, len(text), _PART)]
        places = list(islice(self._long_texts, len(parts)))
        for number, (part, place) in enumerate(zip(parts, places, strict=True), start=1):
            self._write(*place, [page.name, xl_rowcol_to_cell(index, column), number, part])
        note = _("[Too long for one cell. The whole text is on sheet “%(sheet)s”, from row %(row)d.]")
        return f"{note % {'sheet': places[0][0].name, 'row': places[0][1] + 1}} {parts[0]}…"


def fits_a_cell(text: str) -> bool:
    """Excel counts in UTF-16, where a rare character is two."""
    return len(text) <= _PART or len(text.encode("utf-16-le", "surrogatepass")) <= 2 * CELL_CHARACTERS


def write_xlsx(file: IO[bytes], *sheets: Sheet) -> None:
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as workbook:
        book = _Book(workbook)
        for sheet in sheets:
            book.add(sheet)


def xlsx_bytes(*sheets: Sheet) -> bytes:
    buffer = io.BytesIO()
    write_xlsx(buffer, *sheets)
    return buffer.getvalue()


def _csv_cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    text = moment(value) if isinstance(value, datetime) else str(value)
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def write_csv(file: IO[bytes], sheet: Sheet) -> None:
    writer = csv.writer(codecs.getwriter("utf-8-sig")(file))  # without the mark, Chinese Excel reads GBK
    writer.writerow(map(_csv_cell, sheet.headers))
    writer.writerows(map(_csv_cell, row) for row in sheet.rows)


def csv_bytes(sheet: Sheet) -> bytes:
    buffer = io.BytesIO()
    write_csv(buffer, sheet)
    return buffer.getvalue()


def safe_filename(filename: str) -> str:
    return "".join(letter if letter.isprintable() and letter not in "/\\" else "_" for letter in filename)


def plain_filename(name: str, extension: str) -> str:
    """Short, and without the characters that Windows forbids."""
    return re.sub(r'[ \\/:*?"<>|]+', " ", one_line(name))[:70].strip() + f".{extension}"


def attachment(content: bytes, filename: str, content_type: str) -> HttpResponse:
    disposition = str(content_disposition_header(True, safe_filename(filename)))
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})


def table_download(name: str, extension: str, *sheets: Sheet) -> HttpResponse:
    """An xlsx of all the sheets, or a CSV of the first."""
    if extension == "csv":
        return attachment(csv_bytes(sheets[0]), f"{name}.csv", CSV_TYPE)
    return attachment(xlsx_bytes(*sheets), f"{name}.xlsx", XLSX_TYPE)
