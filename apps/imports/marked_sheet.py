"""The uploaded sheet in its own rows and columns, with its problems marked."""

import io
from collections import defaultdict
from contextlib import suppress
from pathlib import PurePath
from typing import IO

import xlsxwriter
from django.http import Http404, HttpResponse
from django.utils.translation import gettext as _
from xlsxwriter.exceptions import OverlappingRange

from apps.accounts.models import User
from apps.core import files
from apps.core.downloads import Counted, Download
from apps.core.errors import TooLargeError
from apps.core.exports import XLSX_TYPE, attachment, fits_a_cell
from apps.core.tables import Table
from apps.core.tables.cells import Cell, Grid
from apps.core.text import in_every_language
from apps.core.uploads.problems import without_hints
from apps.imports.ledger import read_ledger
from apps.imports.models import LedgerImport
from apps.imports.preview import Document
from apps.imports.problem_column import PROBLEM_HEADER
from apps.imports.sheet_cells import grid_of

COLOURS = {"errors": "#FFC7CE", "warnings": "#FFEB9C"}
_LONGEST_CELL = 32_000


def marked_sheet(user: User, row: LedgerImport) -> Download:
    if not row.may_download(user) or not row.preview.get("columns"):
        raise Http404

    def write(file: IO[bytes], _counted: Counted) -> None:
        data = files.path_of(row.sha256).read_bytes()
        table = read_ledger(data, row.read_options, finds_twins=False).table
        file.write(_workbook(grid_of(data, row.read_options, table), table, row.details))

    name = _("%(name)s (problems marked)") % {"name": PurePath(row.filename).stem}
    return Download(name, "xlsx", row.counts.get("rows", 0), write)


def marked_download(user: User, row: LedgerImport) -> HttpResponse:
    sheet, buffer = marked_sheet(user, row), io.BytesIO()
    sheet.write(buffer, iter)
    return attachment(buffer.getvalue(), sheet.filename, XLSX_TYPE)


def _marks(table: Table, details: Document, last: int) -> tuple[dict[tuple[int, int], str], dict[int, list[str]]]:
    """The kind of problem by cell, and the messages by row; both zero-based."""
    indexes = {column.header: column.index for column in table.columns}
    kinds: dict[tuple[int, int], str] = {}
    messages = defaultdict(list)
    for kind, text in (("errors", _("Error: %(text)s")), ("warnings", _("Warning: %(text)s"))):
        for problem in details[kind]:
            index, column = (problem["row"] or table.header_row) - 1, problem["column"]
            kinds.setdefault((index, last), kind)
            kinds.setdefault((index, indexes.get(column, last)), kind)
            message = without_hints(problem["message"])
            messages[index].append(text % {"text": f"[{column}] {message}" if column else message})
    return kinds, messages


def _whole(text: str, index: int) -> str:
    """The marked file is corrected and uploaded again, so a text must not be cut short in it."""
    if not fits_a_cell(text):
        message = _("Row %(row)d has a text that is too long for an Excel cell. Correct your own file instead.")
        raise TooLargeError(message % {"row": index + 1})
    return text


def _workbook(grid: Grid, table: Table, details: Document) -> bytes:
    header, ours = grid.rows[table.header_row - 1], in_every_language(PROBLEM_HEADER)
    # A file that was marked before keeps its one column of messages.
    last = next((index for index, cell in enumerate(header) if cell in ours), max(map(len, grid.rows)))
    kinds, messages = _marks(table, details, last)
    data_rows = {row.number - 1 for row in table.rows}
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": not grid.merges}) as book:
        formats = {kind: book.add_format({"bg_color": colour}) for kind, colour in COLOURS.items()}
        page = book.add_worksheet("".join(c for c in grid.name or "" if c not in "[]:*?/\\'")[:31] or None)
        page.set_column(0, last, 14)
        page.set_column(last, last, 90)
        for merge in grid.merges:
            if (merge.top, merge.left) != (merge.bottom, merge.right) and merge.right < last:
                with suppress(OverlappingRange):
                    page.merge_range(merge.top, merge.left, min(merge.bottom, len(grid.rows)), merge.right, "")
        for index, row in enumerate(grid.rows):
            cells: list[Cell] = [*row, *[""] * (last + 1 - len(row))]
            text = " ".join(messages.get(index, ()))[:_LONGEST_CELL]
            cells[last] = text if index in data_rows else str(PROBLEM_HEADER) if row == header else ""
            if text and index not in data_rows:  # a further cell would turn a note into data
                page.write_comment(index, last, text, {"x_scale": 3, "y_scale": 2})
            for column, cell in enumerate(cells):
                style = formats.get(kinds.get((index, column), ""))
                if cell == "":
                    page.write_blank(index, column, None, style)
                elif isinstance(cell, str):  # typed, since write() turns "=1+1" into a formula
                    page.write_string(index, column, _whole(getattr(cell, "typed", cell), index), style)
                else:
                    page.write_number(index, column, cell, style)
    return buffer.getvalue()
