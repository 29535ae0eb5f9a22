"""An xlsx holds everything that it is given. openpyxl reads it back."""

import io

import openpyxl
import pytest
from xlsxwriter.worksheet import Worksheet

from apps.core import exports
from apps.core.errors import TooLargeError
from apps.core.exports import Sheet, xlsx_bytes


def read_back(*sheets):
    book = openpyxl.load_workbook(io.BytesIO(xlsx_bytes(*sheets)))
    return {page.title: [list(row) for row in page.values] for page in book}


@pytest.mark.parametrize("text", ["<r>a & b</r>", "<r><t>a</t></r>"])
def test_text_that_looks_like_rich_text_stays_text(text):
    assert read_back(Sheet("Data", [text], [[text]])) == {"Data": [[text], [text]]}


def test_the_limits_are_those_of_xlsxwriter():
    page = Worksheet()
    assert (page.xls_rowmax, page.xls_colmax) == (exports.SHEET_ROWS, exports.SHEET_COLUMNS)
    assert page.xls_strmax == exports.CELL_CHARACTERS


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (0, {"Data": []}),
        (3, {"Data": [0, 1, 2]}),
        (7, {"Data": [0, 1, 2], "Data (2)": [3, 4, 5], "Data (3)": [6]}),
    ],
)
def test_rows_go_on_in_further_sheets(monkeypatch, rows, expected):
    monkeypatch.setattr(exports, "SHEET_ROWS", 4)
    found = read_back(Sheet("Data", ["n"], ([number] for number in range(rows))))
    assert found == {name: [["n"], *([number] for number in numbers)] for name, numbers in expected.items()}


@pytest.mark.parametrize("text", ["坝" * 32_767 + "完", "𠮷" * 16_384, "0123456789" * 10_000], ids=len)
def test_a_text_too_long_for_a_cell_is_whole_on_another_sheet(text):
    found = read_back(Sheet("Data", ["a", "b"], [[1, "坝" * 32_767], [2, text], [3, "after"]]))
    assert [found["Data"][1], found["Data"][3]] == [[1, "坝" * 32_767], [3, "after"]]
    assert found["Data"][2][1].startswith(
        "[Too long for one cell. The whole text is on sheet “Long texts”, from row 2.]"
    )
    parts = found["Long texts"][1:]
    assert [part[:3] for part in parts] == [["Data", "B3", number + 1] for number in range(len(parts))]
    assert "".join(part[3] for part in parts) == text


def test_too_many_columns_are_refused_with_the_way_out():
    with pytest.raises(TooLargeError, match=r"16,384 columns\. Export as CSV"):
        xlsx_bytes(Sheet("Data", range(16_385), []))
