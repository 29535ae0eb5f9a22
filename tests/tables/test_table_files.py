import io
import random
import zipfile

import pytest
import xlwt

from apps.core.tables import MAX_BYTES, MAX_ROWS, TableError, TableTooLarge, limits

TEXT = "水库名称,总库容(万m3)\n团结水库,125.5\n"


def names(ledger):
    assert ledger.errors == []
    return [record.name for record in ledger.records]


def repacked(data, path, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(source.read(name)) if name == path else source.read(name))
    return out.getvalue()


def ods(rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


def ods_row(*texts, attributes=""):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    return f"<table:table-row {attributes}>{''.join(map(cell.format, texts))}</table:table-row>"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "gbk", "gb18030"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|", "，"])
def test_encodings_and_separators(read, encoding, delimiter):
    (record,) = read(TEXT.replace(",", delimiter).encode(encoding)).records
    assert (record.name, record.capacity_m3) == ("团结水库", 1_255_000)


@pytest.mark.parametrize("name", ["Añasco", "CONCEIÇÃO", "Génissiat", "Möhne"])
def test_western_text_is_not_taken_for_chinese(read, name):
    assert names(read(f"name,height_m\n{name},3\n".encode("cp1252"))) == [name]


def test_chinese_names_under_english_headers(read):
    assert names(read("name,height_m\n团结,3\n".encode("gbk"))) == ["团结"]


def test_damaged_utf8_names_the_line(read):
    with pytest.raises(TableError, match=r"Line 3.*--encoding"):
        read(TEXT.encode() + b"Caf\xe9,1\n")


def test_an_unclosed_quote_swallows_no_rows(read):
    with pytest.raises(TableError, match=r"Row 2.*quotation"):
        read('name,height_m\n"a,1\nb,2\n')


def test_an_unquoted_separator_is_an_error(read):
    assert [error.row for error in read("name,capacity_m3\na,1,200\n").errors] == [2]


@pytest.mark.parametrize(
    "data", [b"", b"%PDF-1.7 x", b"PK\x03\x04 broken", b"\xd0\xcf\x11\xe0 x", b"<html><table>", bytes(range(256)) * 9]
)
def test_files_that_are_no_table(read, data):
    with pytest.raises(TableError):
        read(data)


def test_a_damaged_workbook_is_refused_or_read(read, xlsx):
    data, generator = xlsx([["name"], ["a"]]), random.Random(1)
    for _ in range(40):
        cut = generator.randrange(4, len(data))
        try:
            ledger = read(data[:cut] + b"\xff" * 8 + data[cut + 8 :])
        except TableError:
            continue
        assert names(ledger) == ["a"]


def test_xls_with_the_data_on_a_later_sheet(read):
    book, out = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("说明").write(0, 0, "填表说明")
    sheet = book.add_sheet("台账")
    for r, row in enumerate([["水库编码", "水库名称"], [42, "甲"]]):
        for c, value in enumerate(row):
            sheet.write(r, c, value)
    book.save(out)
    ledger = read(out.getvalue())
    assert (ledger.table.sheet, ledger.table.sheet_names, ledger.records[0].code) == ("台账", ["说明", "台账"], "42")
    with pytest.raises(TableError, match="台账"):
        read(out.getvalue(), sheet="other")


def test_a_second_sheet_of_data_is_mentioned(read, xlsx):
    data = xlsx([["name", "height_m"], ["a", 1]], edit=lambda sheet: sheet.parent.copy_worksheet(sheet))
    assert "--sheet" in read(data).warnings[0].message


def test_ods(read):
    assert names(read(ods(ods_row("name") + ods_row("甲")))) == ["甲"]
    with pytest.raises(TableTooLarge):
        read(ods(ods_row("name") + ods_row("甲", attributes='table:number-rows-repeated="900000"')))


@pytest.mark.parametrize("far", ["XFD1048576", "A1048576", "XFD2", "IV190000"])
def test_one_far_cell(read, xlsx, far):
    with pytest.raises(TableTooLarge):
        read(xlsx([["name"], ["a"]], edit=lambda sheet: sheet.__setitem__(far, 1)))


def test_a_far_cell_without_an_address(read, xlsx):
    far = b'<row r="900000">' + b"<c/>" * 5000 + b"<c><v>1</v></c></row></sheetData>"
    data = repacked(xlsx([["name"], ["a"]]), "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"</sheetData>", far))
    with pytest.raises(TableTooLarge):
        read(data)


def test_a_far_cell_with_only_a_format_is_harmless(read, xlsx):
    def edit(sheet):
        sheet["XFD1048576"].number_format = "0.00"

    assert names(read(xlsx([["name"], ["a"]], edit=edit))) == ["a"]


@pytest.mark.slow
def test_limits(read, xlsx, monkeypatch):
    for data in (bytes(MAX_BYTES + 1), "name\n" + "a\n" * (MAX_ROWS + 1), "name" + ",x" * 300, "name" + "," * 200_000):
        with pytest.raises(TableTooLarge):
            read(data)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(TableTooLarge):
        read(xlsx([["name"], ["a"]]))


def test_formats_and_formulas_that_change_what_a_cell_says(read, xlsx):
    def edit(sheet):
        sheet["A2"].number_format, sheet["B2"].number_format = "00000", "0.00%"

    ledger = read(xlsx([["code", "溃坝概率(%)", "坝高", "生命损失"], [42, 0.01234, "#DIV/0!", "=1+1"]], edit=edit))
    (record,) = ledger.records
    assert (record.code, record.failure_probability, record.height_m) == ("00042", 0.01234, None)
    assert [warning.field for warning in ledger.warnings] == ["height_m", "life_loss"]


FORMATS = [("00000", 123, "00123"), ("0.00%", 0.0043, 0.0043), ('0.00"%"', 0.43, 0.0043), ("0.0‰", 4.3, 0.0043)]


def formatted_xls(header, code, value):
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("S")
    for column, cells in enumerate((("name", "甲"), (header, value))):
        sheet.write(0, column, cells[0])
        sheet.write(1, column, cells[1], xlwt.easyxf(num_format_str=code))
    book.save(out)
    return out.getvalue()


def formatted_ods(header, code, value):
    kind = "percentage" if code == "0.00%" else "float"
    shown = "00123" if code == "00000" else "4.3‰" if "‰" in code else "0.43%"
    attributes = f'office:value-type="{kind}" office:value="{value}"'
    cell = f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"
    return ods(ods_row("name", header) + ods_row("甲").replace("</table:table-row>", f"{cell}</table:table-row>"))


def formatted_xml(header, code, value):
    text, code = '<Cell><Data ss:Type="String">{}</Data></Cell>'.format, code.replace('"', "&quot;")
    return (
        f'<?xml version="1.0"?><Workbook><Styles><Style ss:ID="s1"><NumberFormat ss:Format="{code}"/></Style></Styles>'
        f'<Worksheet ss:Name="S"><Table><Row>{text("name")}{text(header)}</Row><Row>{text("甲")}'
        f'<Cell ss:StyleID="s1"><Data ss:Type="Number">{value}</Data></Cell></Row></Table></Worksheet></Workbook>'
    )


@pytest.mark.parametrize(("code", "value", "expected"), FORMATS)
def test_a_formatted_number_is_read_as_it_shows_in_every_kind_of_workbook(read, xlsx, code, value, expected):
    key = "code" if isinstance(expected, str) else "failure_probability"
    for header in [key] if key == "code" else ["溃坝概率", "溃坝概率(%)"]:
        files = [write(header, code, value) for write in (formatted_xls, formatted_ods, formatted_xml)]
        files.append(xlsx([["name", header], ["甲", value]], edit=lambda s: setattr(s["B2"], "number_format", code)))
        assert [getattr(read(data).records[0], key) for data in files] == [expected] * 4
