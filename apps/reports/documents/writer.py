"""The layout that all documents share: A4, numbered headings, tables and figures, and page numbers."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any
from unicodedata import east_asian_width

import docx
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import get_language, pgettext
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from apps.core.text import UNKNOWN, xml_text

_TEXT_WIDTH_MM = 170
_SERIF, _SANS = ("Times New Roman", "宋体"), ("Arial", "黑体")
_LEFT, _CENTRE, _RIGHT = WD_ALIGN_PARAGRAPH.LEFT, WD_ALIGN_PARAGRAPH.CENTER, WD_ALIGN_PARAGRAPH.RIGHT
# Latin and East Asian font, size, space before and after (all in points), and alignment.
_STYLES = {
    "Normal": (_SERIF, 10.5, 3, 5, _LEFT),
    "Title": (_SANS, 20, 6, 8, _CENTRE),
    "Subtitle": (_SANS, 14, 0, 12, _CENTRE),
    "Heading 1": (_SANS, 14, 14, 6, _LEFT),
    "Heading 2": (_SANS, 12, 10, 4, _LEFT),
    "Caption": (_SANS, 9.5, 8, 4, _CENTRE),
    "Footer": (_SERIF, 9, 0, 0, _CENTRE),
    "Warning": (_SANS, 11, 4, 8, _LEFT),
    "Note": (_SERIF, 9, 3, 3, _LEFT),
    "Cell": (_SERIF, 9, 1.5, 1.5, _LEFT),
    "Cell Number": (_SERIF, 9, 1.5, 1.5, _RIGHT),
    "Cell Heading": (_SANS, 8, 2, 2, _CENTRE),
}
_KEPT_TOGETHER_UP_TO = 8  # rows
_UNSPLIT_UP_TO = 300  # characters in a cell; Word cuts off an unsplit row that is taller than the page


class Writer:
    """Writes in the active language. Whatever it is given stays text."""

    def __init__(self, title: object, subtitle: object) -> None:
        self._file = docx.Document()
        self._counts: Counter[str] = Counter()
        self._set_styles()
        self._set_page(title)
        properties = self._file.core_properties
        properties.title, properties.author, properties.comments = xml_text(title), "damplatform", ""
        properties.last_modified_by = properties.author
        properties.created = properties.modified = timezone.now()
        self.text(title, "Title")
        self.text(subtitle, "Subtitle")

    def _set_styles(self) -> None:
        styles: Any = self._file.styles
        for name, ((latin, east_asian), size, before, after, alignment) in _STYLES.items():
            style = styles[name] if name in styles else styles.add_style(name, styles["Normal"].type)
            # The template's theme fonts would win over any that are named.
            style.element.get_or_add_rPr().clear()
            style.font.name, style.font.size = latin, Pt(size)
            style.element.rPr.rFonts.set(qn("w:eastAsia"), east_asian)
            if name == "Warning":
                style.font.color.rgb, style.font.bold = RGBColor(0xB3, 0x20, 0x2C), True
            style.element.rPr.append(_element("w:lang", val="en-GB", eastAsia="zh-CN"))
            layout = style.paragraph_format
            layout.space_before, layout.space_after, layout.alignment = Pt(before), Pt(after), alignment
            layout.line_spacing = 1.15 if name == "Normal" else 1
        self._file.core_properties.language = "en-GB" if get_language() == "en" else "zh-CN"

    def _set_page(self, title: object) -> None:
        section = self._file.sections[0]
        section.page_width, section.page_height = Mm(210), Mm(297)
        section.left_margin = section.right_margin = Mm((210 - _TEXT_WIDTH_MM) / 2)
        section.top_margin = section.bottom_margin = Mm(22)
        footer = section.footer.paragraphs[0]
        footer.add_run(f"{xml_text(title)} · ")
        _field(footer, "PAGE", 1)
        footer.add_run(" / ")
        _field(footer, "NUMPAGES", 1)

    def text(self, text: object, style: str = "Normal") -> None:
        if text:
            self._file.add_paragraph(xml_text(text), style)

    def note(self, text: object) -> None:
        self.text(text, "Note")

    def warning(self, text: object) -> None:
        self.text(text, "Warning")

    def heading(self, text: object) -> None:
        self._counts["section"] += 1
        self._counts["subsection"] = 0
        self.text(f"{self._counts['section']}  {text}", "Heading 1")

    def subheading(self, text: object) -> None:
        self._counts["subsection"] += 1
        self.text(f"{self._counts['section']}.{self._counts['subsection']}  {text}", "Heading 2")

    def facts(self, pairs: Iterable[tuple[object, object]]) -> None:
        """Labels and values, as in a title block."""
        self._grid([[capfirst(_cell(label)), _cell(value)] for label, value in pairs], [48, 122], ["Cell"] * 2)

    def table(
        self, caption: object, headings: Sequence[object], rows: Iterable[Sequence[object]], numbers: Iterable[int] = ()
    ) -> None:
        """`numbers` are the columns to align right. A table without rows is left out."""
        if not (body := [[_cell(value) for value in row] for row in rows]):
            return
        head, numeric = [str(capfirst(xml_text(heading))) for heading in headings], set(numbers)
        self._caption("Table", pgettext("caption", "Table"), caption).paragraph_format.keep_with_next = True
        styles = ["Cell Number" if column in numeric else "Cell" for column in range(len(head))]
        self._grid([head, *body], _widths(head, body, numeric), styles, has_head=True)

    def figure(self, caption: object, png: bytes, key: object) -> None:
        """The image holds no words, so `key` explains it."""
        paragraph = self._file.add_paragraph()
        paragraph.alignment, paragraph.paragraph_format.keep_with_next = _CENTRE, True
        picture = paragraph.add_run().add_picture(BytesIO(png), width=Mm(135))
        picture._inline.docPr.set("descr", xml_text(caption))
        self._caption("Figure", pgettext("caption", "Figure"), caption).paragraph_format.keep_with_next = True
        self.note(key)

    def content(self) -> bytes:
        output = BytesIO()
        self._file.save(output)
        return output.getvalue()

    def _caption(self, sequence: str, word: str, caption: object) -> Any:
        self._counts[sequence] += 1
        paragraph = self._file.add_paragraph(f"{word} ", "Caption")
        _field(paragraph, f"SEQ {sequence} \\* ARABIC", self._counts[sequence])
        paragraph.add_run(f"  {xml_text(caption)}")
        return paragraph

    def _grid(
        self, rows: Sequence[Sequence[Any]], widths: Sequence[float], styles: Sequence[str], *, has_head: bool = False
    ) -> None:
        table: Any = self._file.add_table(0, len(widths), "Table Grid")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        # By id, since finding a style by name for every cell takes most of the time.
        ids = {name: self._file.styles[name].style_id for name in (*styles, "Cell Heading")}
        for index, values in enumerate(rows):
            row, is_head = table.add_row(), has_head and index == 0
            if max(map(len, values)) < _UNSPLIT_UP_TO:
                row._tr.get_or_add_trPr().append(_element("w:cantSplit"))
            if is_head:
                row._tr.get_or_add_trPr().append(_element("w:tblHeader"))
            for cell, value, style in zip(row.cells, values, styles, strict=True):
                paragraph = cell.paragraphs[0]
                paragraph.add_run(value)
                paragraph._p.style = ids["Cell Heading" if is_head else style]
                if is_head or index + 1 < len(rows) <= _KEPT_TOGETHER_UP_TO:
                    paragraph.paragraph_format.keep_with_next = True
                if is_head:
                    cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill="E6EAEE"))


def _cell(value: object) -> str:
    return UNKNOWN if value is None or value == "" else xml_text(value)


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})


def _field(paragraph: Any, code: str, shown: int) -> None:
    instruction = _element("w:instrText")
    instruction.text = code
    for part in (
        _element("w:fldChar", fldCharType="begin"),
        instruction,
        _element("w:fldChar", fldCharType="separate"),
    ):
        paragraph.add_run()._r.append(part)
    paragraph.add_run(str(shown))
    paragraph.add_run()._r.append(_element("w:fldChar", fldCharType="end"))


def _span(text: str) -> float:
    """Roughly the millimetres that a cell needs to hold the text on one line."""
    return 4.5 + sum(3.2 if east_asian_width(character) in "WF" else 1.6 for character in text)


def _widths(head: Sequence[str], body: Sequence[Sequence[str]], numeric: set[int]) -> list[float]:
    """Each column gets room for its numbers or its longest word. The rest goes where text would wrap most."""
    least, wanted = [], []
    for column, (heading, *cells) in enumerate(zip(head, *body, strict=True)):
        words = re.findall(r"[!-~]+", " ".join([heading, *cells]))
        longest = max(map(_span, cells))
        unbroken = longest if column in numeric or longest < 19 else 19
        least.append(max(unbroken, min(max(map(_span, words), default=0), 27), 12))
        wanted.append(max(least[-1] + 1, min(longest, 90), _span(heading) / 2))
    if (spare := _TEXT_WIDTH_MM - sum(least)) < 0:
        return [width * _TEXT_WIDTH_MM / sum(least) for width in least]
    if sum(wanted) < _TEXT_WIDTH_MM:
        return [width * _TEXT_WIDTH_MM / sum(wanted) for width in wanted]
    lacking = sum(wanted) - sum(least)
    return [low + spare * (high - low) / lacking for low, high in zip(least, wanted, strict=True)]
