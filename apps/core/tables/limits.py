"""Limits that keep one upload from exhausting the server."""

from django.utils.translation import gettext as _

from .errors import TableTooLarge, WorkbookTooLarge

MEGABYTE = 1024 * 1024
MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 400 * MEGABYTE
MAX_ROWS = 200_000
MAX_COLUMNS = 256
MAX_CELLS = 8_000_000  # of one sheet, and of all sheets together
MAX_WORKBOOK_ROWS = 1_000_000
MAX_CHARACTERS = 100_000_000
# Titles, headers and notes do not count as data rows.
SPARE_ROWS = 100


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise TableTooLarge(
            _("The file is larger than %(limit)s MB. Split it into smaller files.") % {"limit": MAX_BYTES // MEGABYTE}
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise TableTooLarge(
            _("The workbook unpacks to more than %(limit)s MB. Split it into smaller files.")
            % {"limit": MAX_UNPACKED_BYTES // MEGABYTE}
        )


def check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise TableTooLarge(
            _("The table has more than %(limit)s rows. Split it, or delete stray cells far below the data.")
            % {"limit": f"{MAX_ROWS:,}"}
        )


def check_extent(rows: int, columns: int) -> None:
    check_rows(rows - SPARE_ROWS)
    if columns > MAX_COLUMNS:
        raise TableTooLarge(
            _("The table has more than %(limit)s columns. Delete unused columns and stray cells far to the right.")
            % {"limit": MAX_COLUMNS}
        )
    if rows * columns > MAX_CELLS:
        raise TableTooLarge(
            _("The table spans more than %(limit)s cells. Split it, or delete stray cells far from the data.")
            % {"limit": f"{MAX_CELLS:,}"}
        )


def check_text(characters: int) -> None:
    if characters > MAX_CHARACTERS:
        message = _(
            "The cells hold more than %(limit)s characters in all, counting a repeated text each time. "
            "Shorten or delete long texts that stand in many rows, or split the file."
        )
        raise WorkbookTooLarge(message % {"limit": f"{MAX_CHARACTERS:,}"})


class Tally:
    """What a workbook's sheets will take together once they are loaded, counted before they are."""

    def __init__(self) -> None:
        self._spans: dict[object, tuple[int, int]] = {}
        self._rows = self._cells = self._characters = 0

    def span(self, sheet: object, rows: int, columns: int) -> None:
        """Note how far a sheet reaches by now."""
        known = self._spans.get(sheet, (0, 0))
        if (rows, columns) == known:
            return
        check_extent(rows, columns)
        self._spans[sheet] = rows, columns
        self._rows += rows - known[0]
        self._cells += rows * columns - known[0] * known[1]
        if self._cells > MAX_CELLS or self._rows > MAX_WORKBOOK_ROWS:
            message = _(
                "The sheets together span more than %(cells)s cells or %(rows)s rows. "
                "Copy the table into a workbook of its own, or delete stray cells far from the data."
            )
            raise WorkbookTooLarge(message % {"cells": f"{MAX_CELLS:,}", "rows": f"{MAX_WORKBOOK_ROWS:,}"})

    def add_text(self, characters: int) -> None:
        self._characters += characters
        check_text(self._characters)
