"""Templates are checked and filled without a database. openpyxl and python-docx read the results."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import docx
import openpyxl
import pytest
from django.conf import settings
from django.core.exceptions import ValidationError

from apps.returns.catalogue import GROUPS, TOP
from apps.returns.filling import package
from apps.returns.filling.references import Rows, copied, formula_after
from apps.returns.filling.templates import check, fill
from apps.returns.filling.values import Values
from tests.support.return_templates import document, workbook
from tools.return_examples import EXAMPLES

HOSTILE = '=1+1 <w:b/> & {{ 7*7 }} _x0041_ "\x07'
CONTENT = {
    "region": "河南省",
    "year": 2026,
    "total": {"paid_fen": 12_345_000, "arrived_fen": None, "projects": 3, "late": 0, "small": {"projects": 2}},
    "city": [
        {"name": "安阳市", "code": "041050", "paid_fen": 1},
        {"name": "鹤壁市", "paid_fen": 2_000_000},
        {"name": HOSTILE, "paid_fen": None},
    ],
    "size": [{"name": "大型"}, {"name": "小型"}],
    "late_project": [],
}


def book_of(template):
    return openpyxl.load_workbook(BytesIO(fill(template, Values(CONTENT))))


def word_of(template):
    return docx.Document(BytesIO(fill(template, Values(CONTENT))))


def faults(template):
    with pytest.raises(ValidationError) as refused:
        check(template)
    return refused.value.message_dict["file"]


def repacked(data, change):
    with ZipFile(BytesIO(data)) as source:
        parts = {name: source.read(name) for name in source.namelist()}
    output = BytesIO()
    with ZipFile(output, "w", ZIP_DEFLATED) as target:
        for name, content in (parts | change(parts)).items():
            target.writestr(name, content)
    return output.getvalue()


@pytest.mark.parametrize(
    ("text", "in_cell", "in_word"),
    [
        ("{{ total.paid }}", 12.345, "12.345"),
        (" {{合计.累计支付}} ", 12.345, " 12.345 "),
        ("{{ 合计.paid | 保留(2) }}", 12.35, "12.35"),
        ("{{ total.paid * 10000 }}", 123450, "123,450"),
        ("{{ (total.small.projects / total.projects * 100) | round(1) }}", 66.7, "66.7"),
        ("{{ year + 1 }}", 2027, "2027"),
        ("{{ total.late }}", 0, "0"),
        ("{{ total.arrived }}", "—", "—"),
        ("{{ (total.arrived + 1) | round(2) }}", "—", "—"),
        ("{{ total.paid / total.late }}", "—", "—"),
        ("{{ total.arrived | default(“未报”) }}", "未报", "未报"),
        ("{{ 地区 }}{{ 年 }}年", "河南省2026年", "河南省2026年"),
        ("{% if total.late > 0 %}有{% else %}无{{ total.arrived }}{% endif %}。", "无—。", "无—。"),
        ("{% if total.arrived > 0 %}有{% else %}无{% endif %}。", "—。", "—。"),
        ("{% if total.arrived is defined %}有{% else %}未知{% endif %}", "未知", "未知"),
    ],
)
def test_a_field_gives_its_value(text, in_cell, in_word):
    assert book_of(workbook({"B2": text})).active["B2"].value == in_cell
    assert word_of(document(text)).paragraphs[0].text == in_word


@pytest.mark.parametrize(
    ("text", "shown_as", "stored"),
    [
        ("{{ 合计.支付率 }}", 9, 0.455),
        ("{{ 合计.支付率 | 保留(0) }}", "0.0%", 0.46),
        ("{{ 合计.支付率 / 100 }}", 10, 0.455),
        ("{{ 合计.支付率 }}", '0.0"%"', 45.5),
        ("{{ 合计.支付率 }}", "0.0\\%", 45.5),
        ("{{ 合计.支付率 }}", "0.0", 45.5),
    ],
)
def test_a_cell_that_shows_per_cent_does_not_multiply_it_again(text, shown_as, stored):
    template = workbook({}, lambda book, sheet: sheet.write("A1", text, book.add_format({"num_format": shown_as})))
    made = fill(template, Values({"total": {"paid_percent": 45.5}}))
    assert openpyxl.load_workbook(BytesIO(made)).active["A1"].value == stored


def test_a_repeating_row_that_was_copied_down_the_form_is_refused():
    cells = {
        "A2": "安阳市",
        "B2": "{{ 市县.累计支付 }}",
        "A3": "鹤壁市",
        "B3": "{{市县.累计支付}}",
        "B4": "=SUM(B2:B3)",
    }
    table = [[cells[f"{column}{row}"] for column in "AB"] for row in (2, 3)]
    for template, place in ((workbook(cells), "cell B3"), (document(table=table), "row 2")):
        (fault,) = faults(template)
        assert place in fault
        assert "Keep just one" in fault
    assert check(workbook(cells | {"B3": "{{ 市县.累计到位 }}"})) == "xlsx"


def test_the_example_shows_every_total_without_being_calculated():
    sheets = openpyxl.load_workbook(settings.RESOURCES / "examples/return-monthly.xlsx")
    assert {cell.data_type for sheet in sheets for row in sheet for cell in row} == {"s", "n"}


def test_rows_repeat_and_all_below_them_follows():
    def more(book, sheet):
        sheet.merge_range("A1:D1", "{{ region }}", book.add_format({"bold": True}))
        sheet.merge_range("E2:F2", "x")
        sheet.merge_range("A4:B5", "注")
        sheet.write("B2", "{{ city.paid }}", book.add_format({"num_format": "0.00"}))
        sheet.set_row(1, 33)
        sheet.conditional_format("B2", {"type": "formula", "criteria": "=B2>$B$3", "format": book.add_format()})
        sheet.data_validation("C6", {"validate": "list", "source": ["是", "否"]})
        sheet.print_area("A1:F6")
        sheet.set_h_pagebreaks([3])
        sheet.write_comment("B3", "核对")
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=月报!$B$2", "categories": "=月报!$A$2"})
        sheet.insert_chart("A8", chart)
        book.add_worksheet("封面").write_row("A2", ["=月报!B3+B3", "=SUM('月报'!B2:B2)"])

    cells = {"A2": "{{ city.name }}", "C2": "=B2/$B$3", "D2": "=SUM(B$2:B2)", "G2": "{{ city.code }}"}
    template = workbook(cells | {"B3": "=SUM(B2:B2)", "C3": "=SUM(C2)", "A6": "{{ size.number }}"}, more)
    book = book_of(template)
    sheet = book["月报"]
    assert [[cell.value for cell in row] for row in sheet["B2:D5"]] == [
        [0.000001, "=B2/$B$5", "=SUM(B$2:B2)"],
        [2, "=B3/$B$5", "=SUM(B$2:B3)"],
        ["—", "=B4/$B$5", "=SUM(B$2:B4)"],
        ["=SUM(B2:B4)", "=SUM(C2:C4)", None],
    ]
    assert [sheet[at].value for at in ("G2", "A6", "A8", "A9")] == ["041050", "注", 1, 2]
    assert (sheet["A4"].data_type, sheet["A4"].value) == ("s", '=1+1 <w:b/> & {{ 7*7 }} _x005F_x0041_ " ')
    assert (sheet["A1"].font.b, sheet["B4"].number_format, sheet.row_dimensions[4].height) == (True, "0.00", 33)
    assert set(map(str, sheet.merged_cells.ranges)) == {"A1:D1", "E2:F2", "E3:F3", "E4:F4", "A6:B7"}
    assert [(str(each.sqref), each.rules[0].formula) for each in sheet.conditional_formatting] == [
        ("B2:B4", ["B2>$B$5"])
    ]
    assert str(sheet.data_validations.dataValidation[0].sqref) == "C8:C9"
    assert (sheet.print_area, sheet.row_breaks.brk[0].id) == ("'月报'!$A$1:$F$9", 5)
    assert sheet["B5"].comment.text == "核对"
    (chart,) = sheet._charts
    assert (chart.anchor._from.row, chart.series[0].val.numRef.f) == (10, "月报!$B$2:$B$4")
    assert [cell.value for cell in book["封面"][2]] == ["=月报!B5+B3", "=SUM('月报'!B2:B4)"]
    stored = openpyxl.load_workbook(BytesIO(fill(template, Values(CONTENT))), data_only=True)
    assert stored["月报"]["B5"].value is None  # not the empty template's 0


def test_a_formula_that_excel_stored_once_for_several_cells_is_moved_in_each():
    def share(parts):
        sheet = parts["xl/worksheets/sheet1.xml"].replace(
            b"<f>SUM(B1:B1)", b'<f t="shared" ref="B2:C2" si="0">SUM(B1:B1)'
        )
        return {"xl/worksheets/sheet1.xml": sheet.replace(b"<f>1+1</f>", b'<f t="shared" si="0"/>')}

    sheet = book_of(repacked(workbook({"A1": "{{ city.name }}", "B2": "=SUM(B1:B1)", "C2": "=1+1"}), share)).active
    assert [sheet["B4"].value, sheet["C4"].value] == ["=SUM(B1:B3)", "=SUM(C1:C3)"]


@pytest.mark.parametrize(
    ("formula", "after"),
    [
        ('IF(A9>0,"A9",LOG10(A9))', 'IF(A11>0,"A9",LOG10(A11))'),
        ("SUM(A:A,9:9,$5:$5,A1:B5)", "SUM(A:A,11:11,$5:$7,A1:B7)"),
        ("'A9 表'!A9+[1]s!A9+S!A9+表1[A9]+1E9", "'A9 表'!A9+[1]s!A9+S!A11+表1[A9]+1E9"),
    ],
)
def test_only_references_move(formula, after):
    assert formula_after(formula, {"s": Rows({5: 3})}, "s") == after


def test_a_pasted_formula_keeps_what_is_fixed():
    assert copied("A1+$A1+A$1+$A$1+SUM(A:A)", "B2", "D5") == "C4+$A4+C$1+$A$1+SUM(C:C)"


def test_an_empty_list_leaves_one_blank_row():
    sheet = book_of(workbook({"A1": "{{ late_project.number }}.", "B1": "{{ late_project.paid }}", "B2": "=SUM(B1)"}))
    assert list(sheet.active.values) == [(None, None), (None, "=SUM(B1)")]


def test_word_repeats_rows_and_paragraphs_and_joins_a_field_that_was_split_into_runs():
    def more(file):
        file.sections[0].footer.paragraphs[0].text = "{{ 地区 }}"

    split = ["支付", "{", "{ 合计.", "累计支付 }", "} 万元，", "{{ year }}"]
    rows = [["地区", "支付"], ["{{ city.name }}", "{{ city.paid }}"], ["合计", "{{ total.paid }}"]]
    file = word_of(document(split, "{{ size.number }}. {{ size.name }}", table=rows, more=more))
    runs = [(run.text, run.bold) for run in file.paragraphs[0].runs if run.text]
    assert runs == [("支付", False), ("12.345", True), (" 万元，", False), ("2026", True)]
    assert [each.text for each in file.paragraphs[1:]] == ["1. 大型", "2. 小型"]
    assert [[cell.text for cell in row.cells] for row in file.tables[0].rows][1:] == [
        ["安阳市", "0.000001"],
        ["鹤壁市", "2"],
        [HOSTILE.replace("\x07", " "), "—"],
        ["合计", "12.345"],
    ]
    assert file.sections[0].footer.paragraphs[0].text == "河南省"


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("{{ total.payd }}", "Did you mean “paid”?"),
        ("{{ 合计.累计支出 }}", "Did you mean “累计支付”?"),
        ("{{ 累计支付 }}", "Did you mean “合计.累计支付”?"),
        ("{% if is_provisional %}{{ nonsense }}{% endif %}", "no field “nonsense”"),
        ("{{ total }}", "is a group"),
        ("{{ total. }}", "cannot be read"),
        ("{{ }}", "cannot be read"),
        ("{% endif %}", "cannot be read"),
        ("{{ " + "(" * 400 + "1" + ")" * 400 + " }}", "cannot be read"),
        ("{{ year" + " + 1" * 300 + " }}", "longer than"),
        ("{{ total.paid }", "not whole"),
        ("{total.paid}", "two braces"),
        ("｛｛合计.累计支付｝｝", "full-width"),
        ("{{ 合计。累计支付 }}", "“。” inside a field is full-width"),
        ("{% for c in city %}{% endfor %}", "repeats by itself"),
        ("{% if year %}", "needs its “endif”"),
        ("{{ city.name }}{{ size.name }}", "only one list"),
        ("{{ region * 1000 }}", "Only numbers"),
        ("{{ total.approved - total.paid | round(2) }}", "only the last number"),
        ("{{ region > 1 }}", "cannot be compared"),
        ("{{ region.__class__ }}", "no field"),
        *(
            (f"{{{{ {code} }}}}", "can use only")
            for code in ("9 ** 9", "range(9)", "total['paid']", "year | round(99)")
        ),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named_with_its_place(text, fault):
    (in_sheet,), (in_table,) = faults(workbook({"C7": text})), faults(document(table=[["", ""], ["", text]]))
    assert in_sheet.startswith("Sheet “月报”, cell C7: ")
    assert in_table.startswith("Table 1, row 2, cell 2: ")
    assert fault in in_sheet
    assert fault in in_table


def test_faults_of_layout_are_named():
    assert "Paragraph “已付{{ total. paid }}…”: A line break" in faults(document("已付{{ total.\npaid }}"))[0]
    assert ["not whole" in fault for fault in faults(document("{{ total.", "paid }}"))] == [True, True]
    assert "cell A2: The formula reads A1" in faults(workbook({"A1": "{{ city.paid }}", "A2": "=A1*2"}))[0]
    assert (
        "merged with other rows"
        in faults(workbook({}, lambda _, sheet: sheet.merge_range("A1:A2", "{{ city.name }}")))[0]
    )
    assert (
        "header or footer" in faults(workbook({"A1": "{{ year }}"}, lambda _, sheet: sheet.set_footer("{{ year }}")))[0]
    )
    assert "has no field" in faults(workbook({"A1": "{备注}"}))[0]


def test_other_files_are_refused():
    sound = workbook({"A1": "{{ year }}"})
    entity = b'<!DOCTYPE a [<!ENTITY b "c">]><a/>'
    refused = {
        "not an xlsx": [b"name,paid\n", sound[:-40], repacked(sound, lambda _: {"xl/workbook.xml": entity})],
        "old xls": [b"\xd0\xcf\x11\xe0" + bytes(99)],
        "macros": [repacked(sound, lambda _: {"xl/vbaProject.bin": b"x"})],
        "unpacks to more": [repacked(sound, lambda _: {"big": bytes(package.MAX_UNPACKED_BYTES)})],
        "larger than": [bytes(package.MAX_BYTES + 1)],
        "more than 3000 fields": [workbook({"A1": "{{ year }}" * 3001})],
    }
    for fault, files in refused.items():
        assert [fault in faults(file)[0] for file in files] == [True] * len(files), fault


@pytest.mark.parametrize(
    ("limit", "fault"), [("package.MAX_GROWTH_BYTES", "too large"), ("templates.MAX_SECONDS", "too long")]
)
def test_filling_is_bounded(monkeypatch, limit, fault):
    monkeypatch.setattr(f"apps.returns.filling.{limit}", -1)
    for template in (workbook({"A1": "{{ city.name }}"}), document("{{ city.name }}")):
        with pytest.raises(ValidationError, match=fault):
            fill(template, Values(CONTENT))


def test_no_two_fields_share_a_name():
    for fields in (TOP, *(group.members for group in GROUPS)):
        assert all(fields[each.name] is fields[each.chinese] is each for each in fields.values())


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_are_sound_and_are_what_their_script_writes(name):
    shipped = (settings.RESOURCES / "examples" / name).read_bytes()
    assert check(shipped) == name.rpartition(".")[2]
    assert package.Package(shipped).parts == package.Package(EXAMPLES[name]()).parts
