"""Writes the example templates of returns into examples/. The same libraries always give the same bytes."""

from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import docx
import xlsxwriter
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

_MADE = datetime(2027, 1, 1, tzinfo=UTC)
_DISCLAIMER = "本表为平台自带的示例模板，不是任何部门的正式表式。“—”表示未知，不是 0。"
_ORIGIN = "数据快照第 {{ 快照号 }} 号，{{ 取数人 }}取于 {{ 取数日期 }}。指纹：{{ 指纹 }}"
_SOURCES = ("中央", "省级", "市级", "县级")
# Each heading, with its columns' headings and fields.
_BANDS = {
    "项目（个）": {"总数": "项目数", "已开工": "累计开工数", "已验收": "累计验收数", "逾期": "逾期数"},
    "批复（万元）": {"小计": "累计批复", "其中中央": "累计中央批复"},
    "到位（万元）": {"小计": "累计到位", **{source: f"累计{source}到位" for source in _SOURCES}},
    "支付（万元）": {"本期": "本期支付", "本年": "本年支付", "累计": "累计支付"},
}
_PROJECT_COLUMNS = (
    *(
        ("序号", "序号", 5),
        ("水库", "名称", 20),
        ("市县", "所属市县", 12),
        ("规模", "规模", 8),
        ("预算年度", "预算年度", 9),
    ),
    *(
        ("阶段", "阶段", 10),
        ("计划完工", "计划完工日期", 12),
        ("逾期", "是否逾期", 6),
        ("形象进度（%）", "形象进度", 10),
    ),
    *(("批复（万元）", "累计批复", 13), ("到位（万元）", "累计到位", 13), ("支付（万元）", "累计支付", 13)),
)


def monthly() -> bytes:
    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"author": "damplatform", "created": _MADE})
        plain = {"font_name": "宋体", "font_size": 10, "valign": "vcenter", "text_wrap": True}
        boxed = plain | {"border": 1}
        looks = {
            "title": plain | {"font_name": "黑体", "font_size": 16, "align": "center"},
            "note": plain,
            "head": boxed | {"bold": True, "align": "center", "bg_color": "#E6EAEE"},
            "text": boxed | {"align": "center"},
            "count": boxed | {"align": "right", "num_format": "0"},
            "money": boxed | {"align": "right", "num_format": "#,##0.00"},
            "percent": boxed | {"align": "right", "num_format": "0.0"},
        }
        styles = {name: book.add_format(look) for name, look in looks.items()}
        _summary(_sheet(book, styles, "汇总", "水库除险加固进展月报（示例）", 16), styles)
        _projects(_sheet(book, styles, "项目", "项目进展明细（示例）", 11), styles)
    return _without_times(output)


def _sheet(book: Any, styles: dict[str, Any], name: str, title: str, last: int) -> Any:
    sheet = book.add_worksheet(name)
    sheet.set_landscape()
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 0)
    sheet.set_row(0, 32)
    sheet.merge_range(0, 0, 0, last, "{{ 地区 }}" + title, styles["title"])
    sheet.merge_range(1, 0, 1, last, "报告期：{{ 报告期 }}　　截止日期：{{ 截止日期 }}", styles["note"])
    return sheet


def _summary(sheet: Any, styles: dict[str, Any]) -> None:
    sheet.set_column(0, 0, 16)
    sheet.set_column(1, 4, 7)
    sheet.set_column(5, 16, 11.5)
    sheet.merge_range(2, 0, 3, 0, "地区或规模", styles["head"])
    fields: list[str] = []
    for band, columns in _BANDS.items():
        sheet.merge_range(2, len(fields) + 1, 2, len(fields) + len(columns), band, styles["head"])
        sheet.write_row(3, len(fields) + 1, columns, styles["head"])
        fields += columns.values()
    sheet.merge_range(2, 15, 3, 15, "未支付\n（万元）", styles["head"])
    sheet.merge_range(2, 16, 3, 16, "形象进度\n（%）", styles["head"])
    sheet.merge_range(5, 0, 5, 16, "一、按地区", styles["head"])
    sheet.merge_range(7, 0, 7, 16, "二、按规模", styles["head"])
    for row, group in ((4, "合计"), (6, "市县"), (8, "规模")):
        sheet.write(row, 0, group if group == "合计" else _field(group, "名称"), styles["text"])
        for column, name in enumerate(fields, 1):
            sheet.write(row, column, _field(group, name), styles["count" if name.endswith("数") else "money"])
        # Not a formula of the sheet, which a phone's preview would leave blank.
        sheet.write(row, 15, _field(group, f"累计批复 - {group}.累计支付"), styles["money"])
        sheet.write(row, 16, _field(group, "形象进度"), styles["percent"])
    for row, note in enumerate(("{{ 说明 }}", _DISCLAIMER, _ORIGIN), 9):
        sheet.merge_range(row, 0, row, 16, note, styles["note"])
    sheet.set_row(9, 32)
    sheet.repeat_rows(2, 3)


def _projects(sheet: Any, styles: dict[str, Any]) -> None:
    sheet.set_row(2, 30)
    sheet.merge_range(4, 0, 4, 8, "合计", styles["head"])
    for column, (heading, name, width) in enumerate(_PROJECT_COLUMNS):
        style = "money" if name.startswith("累计") else "percent" if name == "形象进度" else "text"
        sheet.set_column(column, column, width)
        sheet.write(2, column, heading, styles["head"])
        sheet.write(3, column, _field("项目", name), styles[style])
        if style == "money":
            sheet.write(4, column, _field("合计", name), styles[style])
    sheet.merge_range(5, 0, 5, 11, _DISCLAIMER, styles["note"])
    sheet.repeat_rows(2)
    sheet.freeze_panes(3, 0)


def yearly() -> bytes:
    file: Any = docx.Document()
    properties, page = file.core_properties, file.sections[0]
    properties.author, properties.comments, properties.created, properties.modified = "damplatform", "", _MADE, _MADE
    page.page_width, page.page_height, page.left_margin, page.right_margin = Mm(210), Mm(297), Mm(20), Mm(20)
    for name, font, size in (("Normal", "宋体", 10.5), ("Title", "黑体", 18), ("Heading 1", "黑体", 13)):
        style = file.styles[name]
        style.element.get_or_add_rPr().clear()
        style.font.name, style.font.size = "Times New Roman", Pt(size)
        style.element.rPr.rFonts.set(qn("w:eastAsia"), font)
    file.add_paragraph("{{ 地区 }}{{ 年 }}年水库除险加固年报（示例）", "Title").alignment = WD_ALIGN_PARAGRAPH.CENTER
    file.add_paragraph("一、总体情况", "Heading 1")
    file.add_paragraph(
        "截至 {{ 截止日期 }}，{{ 地区 }}共有除险加固项目 {{ 合计.项目数 }} 个，已开工 {{ 合计.累计开工数 }} 个，"
        "已验收 {{ 合计.累计验收数 }} 个；其中本年开工 {{ 合计.本年开工数 }} 个，验收 {{ 合计.本年验收数 }} 个。"
        "累计批复 {{ 合计.累计批复 | 保留(2) }} 万元，已支付 {{ 合计.累计支付 | 保留(2) }} 万元，"
        "其中本年支付 {{ 合计.本年支付 | 保留(2) }} 万元。"
    )
    file.add_paragraph("{{ 说明 }}")
    headings = ["项目（个）", "已验收（个）", "批复（万元）", "到位（万元）", "支付（万元）", "形象进度（%）"]
    figures = ["项目数", "累计验收数", "累计批复", "累计到位", "累计支付", "形象进度"]
    for title, first, group in (("二、按地区", "地区", "市县"), ("三、按规模", "规模", "规模")):
        rows = [[_field(group, "名称"), *(_rounded(group, name) for name in figures)]]
        _table(file, title, [[first, *headings], *rows, ["合计", *(_rounded("合计", name) for name in figures)]])
    amounts = [(span, amount) for span in ("本年", "累计") for amount in ("批复", "到位", "支付")]
    rows = [
        [source or "合计", *(_rounded("合计", f"{span}{source}{amount}") for span, amount in amounts)]
        for source in (*_SOURCES, "")
    ]
    _table(file, "四、按资金来源（万元）", [["来源", *map("".join, amounts)], *rows])
    file.add_paragraph("五、逾期项目", "Heading 1")
    file.add_paragraph("{% if 合计.逾期数 > 0 %}逾期项目共 {{ 合计.逾期数 }} 个：{% else %}没有逾期项目。{% endif %}")
    file.add_paragraph(
        "{{ 逾期项目.序号 }}. {{ 逾期项目.名称 }}（{{ 逾期项目.所在地 }}）：{{ 逾期项目.阶段 }}，"
        '计划完工日期{{ 逾期项目.计划完工日期 | 缺省("未填报") }}。'
    )
    for note in (_DISCLAIMER, _ORIGIN):
        page.footer.add_paragraph().add_run(note).font.size = Pt(7.5)
    output = BytesIO()
    file.save(output)
    return _without_times(output)


def _table(file: Any, title: str, rows: list[list[str]]) -> None:
    file.add_paragraph(title, "Heading 1")
    table = file.add_table(len(rows), len(rows[0]), "Table Grid")
    table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    for number, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
        for column, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            paragraph = cell.paragraphs[0]
            font = paragraph.add_run(text).font
            font.size, font.bold = Pt(8.5), number == 0
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if number and column else WD_ALIGN_PARAGRAPH.CENTER
            paragraph.paragraph_format.keep_with_next = number == 0 or None


def _field(group: str, name: str) -> str:
    return "{{ " + f"{group}.{name}" + " }}"


def _rounded(group: str, name: str) -> str:
    return _field(group, name if name.endswith("数") else f"{name} | 保留({1 if name == '形象进度' else 2})")


def _without_times(made: BytesIO) -> bytes:
    output = BytesIO()
    with ZipFile(made) as source, ZipFile(output, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
    return output.getvalue()


EXAMPLES = {"return-monthly.xlsx": monthly, "return-yearly.docx": yearly}

if __name__ == "__main__":
    for filename, make in EXAMPLES.items():
        (Path(__file__).parent.parent / "examples" / filename).write_bytes(make())
