"""Files that other systems write: web pages named .xls, old workbooks, other code pages."""

import io

import pytest
import xlwt

from apps.core.commands import FileCommand
from apps.core.tables import TableError, TableTooLarge, workbook
from tests.tables.test_table_files import ods, ods_row

PAGE = """<html><meta charset=gb2312><table><tr><td>导出</table><table>
<tr><th rowspan=2>所在县<th rowspan=2>水库<br>编码<th colspan=2>库容(10<sup>4</sup>m<sup>3</sup>)
<tr><th>兴利库容<th>总库容
<tr><td rowspan=2>林州市<td>007<td>&nbsp;<td x:num="12.5">13<tr><td>008<td>3<td>1,250</table></html>"""
XML = """<?xml version="1.0"?><Workbook><Worksheet ss:Name="台账"><Table>
<Row><Cell><Data>水库名称</Data></Cell><Cell ss:Index="3"><Data>坝高</Data></Cell></Row>
<Row ss:Index="4"><Cell><Data ss:Type="String"><![CDATA[甲&乙]]></Data><Comment><Data>注</Data></Comment></Cell><Cell/>
<Cell><Data ss:Type="Number">12.125</Data></Cell></Row></Table></Worksheet></Workbook>"""


def xls(edit):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("S")
    for row, column, text in ((0, 0, "name"), (0, 1, "height_m"), (1, 0, "a")):
        sheet.write(row, column, text)
    edit(sheet)
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize("encoding", ["gbk", "utf-8-sig", "utf-16"])
def test_a_web_page(read, encoding):
    found = [(r.county, r.code, r.capacity_m3) for r in read(PAGE.encode(encoding)).records]
    assert found == [("林州市", "007", 125_000), ("林州市", "008", 12_500_000)]


def test_a_web_page_cut_short(read):
    with pytest.raises(TableError):
        read(PAGE.partition("250")[0])


def test_an_xml_spreadsheet(read):
    assert [(r.row, r.name, r.height_m) for r in read(XML).records] == [(4, "甲&乙", 12.125)]


def test_error_cells_in_xls_and_ods(read):
    cell = '<table:table-cell table:formula="of:=1/0" office:value-type="float" office:value="0">'
    end = "</table:table-row>"
    failed = ods_row("a").replace(end, f"{cell}<text:p>#DIV/0!</text:p></table:table-cell>{end}")
    for data in (xls(lambda s: s.row(1).set_cell_error(1, "#DIV/0!")), ods(ods_row("name", "height_m") + failed)):
        assert [(w.row, w.value) for w in read(data).warnings] == [(2, "#DIV/0!")]


def test_a_far_cell_is_refused_before_loading(read, monkeypatch):
    monkeypatch.setattr(workbook, "CalamineWorkbook", None)
    gap = ods_row(attributes='table:number-rows-repeated="900000"')
    for data in (xls(lambda sheet: sheet.write(65_535, 255, 1)), ods(ods_row("name") + gap + ods_row("a"))):
        with pytest.raises(TableTooLarge):
            read(data)


@pytest.mark.parametrize(("name", "encoding"), [("石門水庫大壩", "big5"), ("Саянская плотина", "cp1251")])
def test_json_in_another_code_page_is_asked_about(tmp_path, name, encoding):
    path, command = tmp_path / "case.json", FileCommand()
    path.write_text(f'"{name}"', encoding=encoding)
    with pytest.raises(TableError, match="--encoding"):
        command.read_json(path)
    command.encoding = encoding
    assert command.read_json(path) == name


def test_a_guessed_code_page_is_named(tmp_path):
    path, errors = tmp_path / "case.json", io.StringIO()
    path.write_text('"Möhne"', encoding="cp1252")
    assert FileCommand(stderr=errors).read_json(path) == "Möhne"
    assert "cp1252" in errors.getvalue()
