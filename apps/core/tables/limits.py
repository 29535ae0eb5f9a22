"""Limits that keep one upload from exhausting the server."""

from django.utils.translation import gettext as _

from .errors import TableTooLarge

MEGABYTE = 1024 * 1024
MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 400 * MEGABYTE
MAX_ROWS = 200_000
MAX_COLUMNS = 256
MAX_CELLS = 8_000_000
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
