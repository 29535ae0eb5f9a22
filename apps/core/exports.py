"""Tables as xlsx and CSV downloads: numbers stay numbers, and users' text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import xlsxwriter
from django.http import HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from apps.core.text import display_width, moment

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True)
class Sheet:
    name: str
    headers: Sequence[Any]
    rows: Iterable[Sequence[Any]]


def xlsx_bytes(*sheets: Sheet) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        instant = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for sheet in sheets:
            page = book.add_worksheet(sheet.name[:31])
            page.freeze_panes(1, 0)
            for column, header in enumerate(map(str, sheet.headers)):
                page.set_column(column, column, min(max(display_width(header) + 3, 16), 50))
                page.write_string(0, column, header, heading)
            for index, row in enumerate(sheet.rows, start=1):
                # Typed writes only: the generic write() turns the text "=1+1" into a formula.
                for column, value in enumerate(row):
                    if value is None or value == "":
                        continue
                    if isinstance(value, int | float):
                        page.write_number(index, column, value)
                    elif isinstance(value, datetime):
                        page.write_datetime(index, column, timezone.make_naive(value), instant)
                    elif isinstance(value, date):
                        page.write_datetime(index, column, value, day)
                    else:
                        page.write_string(index, column, str(value))
    return buffer.getvalue()


def _csv_cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    text = moment(value) if isinstance(value, datetime) else str(value)
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def csv_bytes(sheet: Sheet) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_csv_cell, sheet.headers))
    writer.writerows(map(_csv_cell, row) for row in sheet.rows)
    return buffer.getvalue().encode("utf-8-sig")  # without the mark, Chinese Excel reads GBK


def attachment(content: bytes, filename: str, content_type: str) -> HttpResponse:
    printable = "".join(letter if letter.isprintable() and letter not in "/\\" else "_" for letter in filename)
    disposition = str(content_disposition_header(True, printable))
    return HttpResponse(content, content_type=content_type, headers={"Content-Disposition": disposition})


def table_download(name: str, extension: str, *sheets: Sheet) -> HttpResponse:
    """An xlsx of all the sheets, or a CSV of the first."""
    if extension == "csv":
        return attachment(csv_bytes(sheets[0]), f"{name}.csv", "text/csv; charset=utf-8")
    return attachment(xlsx_bytes(*sheets), f"{name}.xlsx", XLSX_TYPE)
