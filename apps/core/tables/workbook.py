"""xlsx, xls and ods workbooks, told apart by content and read by calamine."""

import datetime as dt
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from zipfile import ZipFile

from django.utils.translation import gettext as _
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from . import ods, xls, xlsx
from .cells import Cell, Grid, Merge, clean, is_blank
from .delimited import not_a_table
from .errors import TableError
from .formats import Marks
from .limits import check_extent, check_unpacked_size

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (TableError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise TableError(_("The workbook is protected by a password. Save a copy without one.")) from None
    except BaseException as error:
        # Damaged files fail in many ways, among them a Rust panic, which is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise TableError(
            _("The file is damaged or is not a workbook. Open it in Excel or WPS and save it as xlsx.")
        ) from error


class Workbook:
    def __init__(self, data: bytes) -> None:
        self._xlsx: xlsx.Inspector | None = None
        self._ods_merges: dict[str, list[Merge]] = {}
        self._texts: dict[str, Marks] = {}
        with _explained():
            if data.startswith(_ZIP):
                self._inspect(ZipFile(io.BytesIO(data)))
            xls_texts = xls.inspect_sheets(data) if data.startswith(_COMPOUND) else []
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self._texts.update(zip(self._book.sheet_names, xls_texts, strict=False))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or self.names

    def _inspect(self, archive: ZipFile) -> None:
        check_unpacked_size(sum(member.file_size for member in archive.infolist()))
        names = {name.lower().replace("\\", "/") for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            self._xlsx = xlsx.Inspector(archive)
        elif "content.xml" in names:
            self._ods_merges, self._texts = ods.inspect_sheets(archive)
        else:
            raise not_a_table()
        # Checksums prove the declared sizes, which calamine does not hold a member to.
        if archive.testzip() is not None:
            raise ValueError("bad checksum")

    def inspect(self, name: str) -> None:
        """Refuse a sheet that is too large, alone or with those before it. xls and ods were checked when opened."""
        if self._xlsx and name not in self._texts:
            with _explained():
                self._texts[name] = self._xlsx.inspect(name)

    def grid(self, name: str) -> Grid:
        self.inspect(name)
        texts = self._texts.get(name, {})
        with _explained():
            sheet = self._book.get_sheet_by_name(name)
            if sheet.end:
                check_extent(sheet.end[0] + 1, sheet.end[1] + 1)
            loaded: list[list[Any]] = sheet.to_python(skip_empty_area=False)
            rows = [row if is_blank(row) else list(map(_cell, row)) for row in loaded]
            merges = [Merge(*start, *end) for start, end in sheet.merged_cell_ranges or ()]
        for (row, column), text in texts.items():
            # calamine may take an error for an empty cell, and so end the sheet before it.
            rows.extend([] for _row in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            if isinstance(text, str):
                rows[row][column] = text
            elif isinstance(value := rows[row][column], float):
                rows[row][column] = text.shown(value)
        width = max(map(len, rows), default=0)
        for cells in rows:
            cells.extend([""] * (width - len(cells)))
        return Grid(rows, name, merges or self._ods_merges.get(name, []))


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else "#NUM!"
    if isinstance(value, int):
        return str(value).upper() if isinstance(value, bool) else float(value)
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)
