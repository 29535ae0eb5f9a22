import io

import openpyxl
import pytest

from apps.core.tables import ReadOptions
from apps.imports.ledger import read_ledger


@pytest.fixture
def read():
    """read(text or bytes, **options) is the ledger."""

    def ledger(data, **options):
        return read_ledger(data.encode() if isinstance(data, str) else data, ReadOptions(**options))

    return ledger


@pytest.fixture
def xlsx():
    """xlsx(rows, merges, edit) is a workbook's bytes; `edit` may change the openpyxl sheet."""

    def write(rows, merges=(), edit=None):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cells in merges:
            book.active.merge_cells(cells)
        if edit:
            edit(book.active)
        buffer = io.BytesIO()
        book.save(buffer)
        return buffer.getvalue()

    return write
