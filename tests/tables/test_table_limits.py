"""Small files that would take gigabytes or minutes once they are loaded."""

import io

import pytest
import xlsxwriter
import xlwt
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.core.tables import TableTooLarge, limits, workbook, xls
from apps.imports.services import upload_ledger
from tests.support.world import run_jobs
from tests.tables.test_table_files import names, ods, ods_row, repacked

REMARK = "险" * 32_000
TOO_MUCH_TEXT = "more than 100,000,000 characters"
TOO_MANY_CELLS = "sheets together span more than 8,000,000 cells"


def xlsx_of(*sheets, **options):
    """Each sheet is its texts by (row, column)."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, options) as book:
        for cells in sheets:
            page = book.add_worksheet()
            for place, text in cells.items():
                page.write_string(*place, text)
    return out.getvalue()


def xls_of(*sheets):
    book, out = xlwt.Workbook(), io.BytesIO()
    for number, cells in enumerate(sheets, 1):
        page = book.add_sheet(f"Sheet{number}")
        for place, text in cells.items():
            page.write(*place, text)
    book.save(out)
    return out.getvalue()


def remarked(rows, remark):
    cells = {(0, 0): "name", (0, 1): "note"}
    for row in range(1, rows + 1):
        cells |= {(row, 0): "a", (row, 1): remark}
    return cells


@pytest.fixture
def never_loaded(monkeypatch):
    monkeypatch.setattr(workbook.Workbook, "grid", lambda *args: pytest.fail("A sheet was loaded."))


@pytest.mark.parametrize("write", [xlsx_of, xls_of])
def test_a_shared_text_counts_in_each_cell(read, write, never_loaded):
    with pytest.raises(TableTooLarge, match=TOO_MUCH_TEXT):
        read(write(remarked(3200, REMARK)))  # 102.4 million


@pytest.mark.parametrize("write", [xlsx_of, xls_of, lambda cells: xlsx_of(cells, constant_memory=True)])
def test_text_is_counted_in_characters(read, write, monkeypatch):
    data, characters = write(remarked(3, "险&<" * 3000)), len("name") + len("note") + 3 * (1 + 9000)
    monkeypatch.setattr(limits, "MAX_CHARACTERS", characters)
    assert names(read(data)) == ["a"] * 3
    monkeypatch.setattr(limits, "MAX_CHARACTERS", characters - 1)
    with pytest.raises(TableTooLarge):
        read(data)


@pytest.mark.parametrize(("usual", "other"), [(b't="s"', b"t='s'"), (b"<v>", b"<f>A1</f><v>"), (b"<v>", b"\n<v >")])
def test_other_spellings_of_a_shared_text_count_too(read, usual, other, never_loaded):
    data = repacked(xlsx_of(remarked(3200, REMARK)), "xl/worksheets/sheet1.xml", lambda xml: xml.replace(usual, other))
    with pytest.raises(TableTooLarge, match=TOO_MUCH_TEXT):
        read(data)


def test_the_lengths_of_xls_strings_are_followed_across_records():
    rich = [("ab", xlwt.Font()), ("坝" * 5000, xlwt.Font())]
    texts = ["x" * 9000, "坝" * 9000, *(f"水库{number}" for number in range(3000)), "y"]
    book, out = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("S")
    page.write_rich_text(0, 0, rich)
    for row, text in enumerate(texts, 1):
        page.write(row, 0, text)
    book.save(out)
    assert xls._string_lengths(xls._workbook_stream(out.getvalue())) == [5002, *map(len, texts)]


@pytest.mark.parametrize(
    "rows",
    [
        ods_row("a", REMARK, attributes='table:number-rows-repeated="3200"'),
        ods_row('a<text:s text:c="100000001"/>b'),
    ],
    ids=["repeated rows", "repeated spaces"],
)
def test_repeats_in_ods_count(read, rows):
    with pytest.raises(TableTooLarge, match=TOO_MUCH_TEXT):
        read(ods(ods_row("name", "note") + rows))


def test_a_text_merged_down_the_rows_counts_in_each(read, xlsx):
    with pytest.raises(TableTooLarge, match=TOO_MUCH_TEXT):
        read(xlsx([["name", "note"], ["a", REMARK], *[["b"]] * 3200], merges=["B2:B3202"]))


SPARSE = {(0, 0): "name", (1, 0): "a", (29_999, 199): "x"}  # 6 million cells


@pytest.mark.parametrize("write", [xlsx_of, xls_of])
def test_sparse_sheets_count_together(read, write, never_loaded):
    with pytest.raises(TableTooLarge, match=f"^The {TOO_MANY_CELLS}"):
        read(write(*[SPARSE] * 12))


def test_the_rows_of_narrow_sheets_count_together(read, never_loaded):
    with pytest.raises(TableTooLarge, match="or 1,000,000 rows"):
        read(xlsx_of(*[{(199_999, 0): "x"}] * 6))


def test_sparse_sheets_count_together_in_ods_and_xml(read):
    far = '<table:table-row table:number-rows-repeated="29998"/>' + ods_row(*"x" * 200)
    sheet = (
        '<Worksheet><Table><Row ss:Index="30000"><Cell ss:Index="200"><Data>x</Data></Cell></Row></Table></Worksheet>'
    )
    for data in (
        ods(f'{far}</table:table><table:table table:name="T">{far}'),
        f'<?xml version="1.0"?><Workbook>{sheet * 2}</Workbook>',
    ):
        with pytest.raises(TableTooLarge, match=TOO_MANY_CELLS):
            read(data)


def test_a_chosen_sheet_of_an_xlsx_is_read_whatever_the_others_hold(read):
    assert names(read(xlsx_of(SPARSE, SPARSE, {(0, 0): "name", (1, 0): "b"}), sheet="Sheet3")) == ["b"]


def test_the_import_page_gives_the_cause_and_no_retry(world, pages):
    file = SimpleUploadedFile("ledger.xlsx", xlsx_of(remarked(3200, REMARK)))
    row = upload_ledger(actor=world.engineer, file=file, region=world.county)
    run_jobs()
    page = pages(world.engineer).get(row.get_absolute_url()).text
    assert (row.current().status, TOO_MUCH_TEXT in page, "Retry" in page) == ("blocked", True, False)
