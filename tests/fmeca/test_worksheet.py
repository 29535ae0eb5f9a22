import io
from pathlib import Path

import pytest
import xlsxwriter
from django.utils import translation

from apps.core.tables import Field, ReadOptions, TableError, read_table
from apps.fmeca.scales import SCALES
from apps.fmeca.worksheet import VOCABULARIES, level_field, read_worksheet

JIANGSU = (Path(__file__).parents[2] / "examples" / "jiangsu-fmeca.csv").read_bytes()
HEADER = "code,element,mode,likelihood,consequence_likelihood,severity"


def read(*lines, header=HEADER, **options):
    return read_worksheet("\n".join([header, *lines]).encode(), **options)


def good(*lines, **options):
    sheet = read(*lines, **options)
    assert sheet.errors == []
    return sheet


def codes(sheet):
    return [row.code for row in sheet.rows]


def test_table_7_gives_all_its_printed_values_but_one():
    sheet = read_worksheet(JIANGSU)
    assert (sheet.errors, sheet.vocabulary) == ([], "worksheet")
    assert [row.levels.criticality for row in sheet.rows] == [14, 14, 13, 16, 8, 9, 17, 19, 8, 10, 5, 7, 10, 7, 14]
    assert (sheet.rows[0].direct_effect, sheet.rows[0].final_effect) == ("雨水渗入", "破坏护坡,导致边坡失稳")
    [warning] = sheet.warnings
    assert (warning.row, warning.column, warning.value) == (4, "关键度", "12")
    assert "01020201" in warning.message


def test_the_chinese_scales_are_the_standard_vocabulary():
    with translation.override("zh-hans"):
        words = {scale.key: tuple(str(level.word) for level in scale.levels) for scale in SCALES}
    assert words == VOCABULARIES["standard"]


@pytest.mark.parametrize(
    ("cells", "levels", "vocabulary"),
    [
        ("不可能,可能,很小", (2, 3, 1), "standard"),
        ("不可能,可能,不严重", (3, 3, 1), "worksheet"),
        ("极有可能,可能,严重", (5, 3, 3), "standard"),
        ("可能,极有可能,严重", (4, 4, 3), "worksheet"),
        ("可能,极不可能,非常严重", (4, 1, 4), None),
        ("4,３,5.0", (4, 3, 5), None),
        ("2 不可能,可能(3),4级", (2, 3, 4), None),
        ("3 不可能,3-可能,严 重", (3, 3, 3), None),
        ("Very unlikely,UNLIKELY,5 Extremely serious", (2, 2, 5), None),
    ],
)
def test_ways_to_write_levels(cells, levels, vocabulary):
    sheet = good(f"01010101,坝顶,裂缝,{cells}")
    assert (sheet.rows[0].levels, sheet.vocabulary) == (levels, vocabulary)


def test_an_open_vocabulary_is_asked_for():
    line = "01010101,坝顶,裂缝,不可能,可能,严重"
    [error] = read(line).errors
    assert (error.row, error.field) == (2, "likelihood")
    assert "--vocabulary" in error.message
    assert [good(line, vocabulary=name).rows[0].levels.likelihood for name in VOCABULARIES] == [2, 3]
    with pytest.raises(TableError):
        read(line, vocabulary="other")


def test_mixed_vocabularies_name_both_cells():
    [error] = read("01010101,坝顶,裂缝,经常发生,可能,严重", "01010102,坝顶,沉陷,可能,可能,较小").errors
    assert "D2 “经常发生”" in error.message
    assert "F3 “较小”" in error.message


@pytest.mark.parametrize("cell", ["很可能", "0", "6", "-3", ".3", "3.5", "3-4", "3%", "1 可能", "肯定"])
def test_what_is_no_level_is_refused_with_the_words_allowed(cell):
    [error] = read(f"01010101,坝顶,裂缝,{cell},3,3").errors
    assert (error.row, error.column, error.value) == (2, "likelihood", cell)
    assert all(word in error.message for word in ("基本不可能", "经常发生", "Very likely"))


def test_a_word_outside_the_chosen_vocabulary_is_refused():
    [error] = read("01010101,坝顶,裂缝,3,3,灾难性", vocabulary="standard").errors
    assert (error.value, "极其严重" in error.message) == ("灾难性", True)


def test_an_experts_sheet_takes_standard_words_only():
    data = "mode,likelihood\na,不可能\nb,4 Likely\nc,5\nd,\ne,经常发生\nf,3 不可能".encode()
    table = read_table(data, [Field("mode", "Mode", identifies=True), level_field(SCALES[0])])
    assert [row.values["likelihood"] for row in table.rows[:4]] == [2, 4, 5, None]
    assert [error.row for error in table.errors] == [6, 7]


@pytest.mark.parametrize("code", ["1020301", "1020301.0", "01-02-03-01", "1.2.3.1", '"1,020,301"', "０１０２０３０１"])
def test_ways_to_write_a_code(code):
    assert codes(good(f"{code},填土,管涌,3,3,3")) == ["01020301"]


@pytest.mark.parametrize("code", ["A1", "3", "010203011", "1.02E+06"])
def test_what_is_no_code_is_refused(code):
    assert [(error.row, error.field) for error in read(f"{code},填土,管涌,3,3,3").errors] == [(2, "code")]


def test_code_and_element_carry_down_but_levels_do_not():
    sheet = good("01020301,填土,管涌,3,3,5", ",,滑坡,,2,2", "01020302,,裂缝,1,1,1", "01020401,,冲刷,1,1,1")
    assert codes(sheet) == ["01020301", "01020301", "01020302", "01020401"]
    assert [row.element for row in sheet.rows] == ["填土", "填土", "填土", ""]
    assert sheet.rows[1].levels == (None, 2, 2)
    [warning] = sheet.warnings
    assert (warning.row, warning.field, "sums leave it out" in warning.message) == (3, "likelihood", True)


def test_a_workbook_with_title_grouped_header_merged_cells_and_total():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        page = book.add_worksheet()
        page.merge_range("A1:F1", "东副坝破坏模式分析表")
        for letter, header in zip("ABCD", ("编号", "风险要素", "破坏模式", "破坏可能性"), strict=True):
            page.merge_range(f"{letter}2:{letter}3", header)
        page.merge_range("E2:F2", "后果")
        page.write_row("E3", ["可能性", "严重性"])
        for cells, value in (("A4:A5", 1020301), ("B4:B5", "填土"), ("F4:F5", "灾难性")):
            page.merge_range(cells, value)
        page.write_row("C4", ["管涌", "不可能", 3])
        page.write_row("C5", ["蚁穴", 4])
        page.write_row("A6", ["合计", "", "", "", "", 17])
    sheet = read_worksheet(buffer.getvalue())
    assert sheet.errors == []
    assert [(row.row, row.code, row.element, row.levels) for row in sheet.rows] == [
        (4, "01020301", "填土", (3, 3, 5)),
        (5, "01020301", "填土", (4, None, 5)),
    ]


def test_without_codes_rows_are_grouped_by_name():
    lines = ["1,主坝,坝顶,裂缝", "2,,,沉陷", "3,,护坡,冲刷", "4,,坝顶,漫顶", "5,副坝,坝顶,裂缝", "6,,标点,"]
    sheet = good(*lines, header="序号,子系统,要素,破坏模式")
    assert codes(sheet) == ["01010101", "01010102", "01010201", "01010103", "02010101", "020102"]
    assert [row.subsystem for row in sheet.rows] == ["主坝"] * 4 + ["副坝"] * 2


def test_a_new_element_without_a_code_gets_a_free_one_and_a_warning():
    sheet = good("01020101,护坡,冲刷,1,1,1", ",填土,管涌,1,1,1", "01020201,垫层,侵蚀,1,1,1")
    assert codes(sheet) == ["01020101", "01020301", "01020201"]
    assert [warning.row for warning in sheet.warnings] == [3]


def test_codes_run_out_at_99():
    [error] = read(*(f"part {n},crack" for n in range(100)), header="element,mode").errors
    assert (error.row, error.value) == (101, "part 99")


def test_heading_rows_name_subsystems_and_an_element_needs_no_mode():
    sheet = good("1,东副坝,,,,", "102,坝体,,,,", "10205,木桩,,,,", "10203,填土,管涌,1,1,1")
    assert [(row.code, row.subsystem, row.section, row.mode) for row in sheet.rows] == [
        ("010205", "东副坝", "坝体", ""),
        ("01020301", "东副坝", "坝体", "管涌"),
    ]


def test_one_code_cannot_be_two_elements():
    [error] = read("01020301,填土,管涌,1,1,1", "01020302,护坡,冲刷,1,1,1").errors
    assert (error.row, error.value, "“填土” in row 2" in error.message) == (3, "护坡", True)


def test_repeated_and_unnamed_modes_count_with_a_warning():
    sheet = good("01020301,填土,管涌,1,1,1", "01020301,填土,管涌,1,1,1", "01020302,填土,,2,2,2")
    assert [row.mode for row in sheet.rows] == ["管涌", "管涌", "Unnamed failure mode"]
    assert [warning.row for warning in sheet.warnings] == [3, 4]


def test_links_by_code_place_or_name():
    lines = ["01010101,a,seep,1010201#2、slide", "01010201,b,slide,1010101", ",,breach,01010201; 09090909"]
    sheet = good(*lines, header="code,element,mode,triggers")
    assert [row.triggers for row in sheet.rows] == [(1, 2), (0,), ()]
    assert [warning.value for warning in sheet.warnings if warning.row] == ["01010201", "09090909"]


def test_a_scale_whose_header_is_unknown_is_asked_for():
    line, header = "01010101,坝顶,裂缝,1,2,3", HEADER.replace("severity", "S")
    assert [error.field for error in read(line, header=header).errors] == ["severity"]
    assert good(line, header=header, options=ReadOptions(columns={"severity": "S"})).rows[0].levels == (1, 2, 3)
