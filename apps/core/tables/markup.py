"""HTML tables and Excel's XML spreadsheets, which web systems export under the name .xls."""

import re
from html.parser import HTMLParser
from typing import Any

from django.utils.translation import gettext as _

from .cells import Cell, Grid, Merge, clean
from .decoding import decode
from .errors import TableError
from .formats import PERCENT, NumberFormat, meaningful_format
from .limits import MAX_COLUMNS, Tally

_START = re.compile(
    rb"[\s\xef\xbb\xbf\xff\xfe]*<(?:[?!]|html|table|meta|head|body|style|div|(?:ss:)?workbook)", re.IGNORECASE
)
_CHARSET = re.compile(rb"""(?:charset|encoding)\s*=\s*["']?(big5|shift_jis|euc-kr|windows-125\d)""", re.IGNORECASE)
_NUMBER = re.compile(r"-?\d{1,30}(?:\.\d+)?(?:[eE][-+]?\d{1,2})?", re.ASCII)
_UNSEEN = frozenset({"script", "style", "comment", "rt"})


def is_markup(data: bytes) -> bool:
    return _START.match(data[:2000].replace(b"\0", b"")) is not None


def _count(text: str | None, default: int) -> int:
    return max(default, int(text)) if text and text.isdecimal() and len(text) < 10 else default


class _Sheet:
    """A grid being filled, cell after cell."""

    def __init__(self, name: str, formats: dict[str | None, NumberFormat], tally: Tally) -> None:
        self.grid, self._formats, self._tally = Grid([], name), formats, tally
        self.text: list[str] | None = None
        self.attributes: dict[str, str | None] = {}
        self._covered_until: dict[int, int] = {}
        self._width = 0

    def start_row(self, attributes: dict[str, str | None]) -> None:
        self.end_cell()
        rows = self.grid.rows
        number = _count(attributes.get("index"), len(rows) + 1)
        self._tally.span(self, number, self._width)
        rows.extend([] for _row in range(number - len(rows)))

    def start_cell(self, attributes: dict[str, str | None]) -> None:
        self.end_cell()
        if not self.grid.rows:
            self.start_row({})
        self.text, self.attributes = [], attributes

    def end_cell(self) -> None:
        if self.text is None:
            return
        get, top, row = self.attributes.get, len(self.grid.rows) - 1, self.grid.rows[-1]
        left = _count(get("index"), len(row) + 1) - 1
        while self._covered_until.get(left, -1) >= top:
            left += 1
        right = left + min(_count(get("colspan"), 1) + _count(get("mergeacross"), 0), MAX_COLUMNS) - 1
        bottom = top + _count(get("rowspan"), 1) + _count(get("mergedown"), 0) - 1
        self._width = max(self._width, right + 1)
        self._tally.span(self, top + 1, self._width)
        row.extend([""] * (right + 1 - len(row)))
        row[left] = self._value(clean("".join(self.text)))
        if (bottom, right) != (top, left):
            self.grid.merges.append(Merge(top, left, bottom, right))
            self._covered_until.update(dict.fromkeys(range(left, right + 1), bottom))
        self.text = None

    def _value(self, text: str) -> Cell:
        kind = self.attributes.get("type")
        if kind == "DateTime":
            return text.partition("T")[0]
        # Excel's web pages keep the unrounded number beside the one shown.
        exact = text if kind == "Number" else self.attributes.get("num") or ""
        as_shown = text.endswith("%") or re.fullmatch(r"0\d+|\d{16,}", text)
        if as_shown or not _NUMBER.fullmatch(exact):
            return text
        number_format = self._formats.get(self.attributes.get("styleid"))
        return number_format.shown(float(exact)) if number_format else float(exact)

    def finish(self) -> Grid:
        self.end_cell()
        for row in self.grid.rows:
            row.extend([""] * (self._width - len(row)))
        return self.grid


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[_Sheet] = []
        self.open: list[_Sheet] = []
        self._name: str | None = None
        self._unseen = False
        self._style: str | None = None
        self._formats: dict[str | None, NumberFormat] = {}
        self._tally = Tally()

    def set_cdata_mode(self, elem: str, **options: Any) -> None:
        """In Excel's XML a style holds elements, and in a web page text."""
        if elem != "style" or self._style is None:
            super().set_cdata_mode(elem, **options)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, attributes = tag.rpartition(":")[2], {name.rpartition(":")[2]: value for name, value in attrs}
        if tag in _UNSEEN:
            self._unseen = True
            self._style = dict(attrs).get("ss:id")
        elif tag == "numberformat" and self._style:
            code = attributes.get("format") or ""
            if found := PERCENT if code == "Percent" else meaningful_format(code):
                self._formats[self._style] = found
        elif tag == "worksheet":
            self._name = attributes.get("name")
        elif tag == "table":
            self.sheets.append(_Sheet(self._name or str(len(self.sheets) + 1), self._formats, self._tally))
            self.open.append(self.sheets[-1])
        elif not self.open:
            return
        elif tag in ("tr", "row"):
            self.open[-1].start_row(attributes)
        elif tag in ("td", "th", "cell"):
            self.open[-1].start_cell(attributes)
        elif tag == "data" and not self._unseen:
            self.open[-1].attributes["type"] = attributes.get("type")
        elif tag in ("br", "p", "div", "sup"):
            self.handle_data("^" if tag == "sup" else "\n")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in _UNSEEN:
            self._unseen = False
        elif self.open and tag in ("td", "th", "cell"):
            self.open[-1].end_cell()
        elif self.open and tag == "table":
            self.open.pop()

    def handle_data(self, data: str) -> None:
        if self.open and not self._unseen and (text := self.open[-1].text) is not None:
            text.append(data)


class MarkupBook:
    """Each table is a sheet. Those of a web page are named by their number."""

    def __init__(self, data: bytes, encoding: str | None) -> None:
        # Exports often declare UTF-8 or GB2312 wrongly, and the bytes tell those apart.
        if not encoding and (declared := _CHARSET.search(data[:2000])):
            encoding = declared[1].decode()
        text = re.sub(r"<!\[CDATA\[(.*?)(?:\]\]>|\Z)", _escaped, decode(data, encoding), flags=re.DOTALL)
        parser = _Parser()
        try:
            parser.feed(text)
            parser.close()
        except AssertionError:  # how html.parser refuses a broken declaration
            parser.sheets.clear()
        self._grids = {str(sheet.grid.name): sheet.finish() for sheet in parser.sheets if sheet.grid.rows}
        # A table that never ends is a download that was cut short.
        if not self._grids or parser.open:
            raise TableError(_("This file is a web page or XML. Open it in Excel or WPS and save it as xlsx."))
        self.names = self.visible = list(self._grids)

    def inspect(self, name: str) -> None:
        """Its size was checked as it was parsed."""

    def grid(self, name: str) -> Grid:
        return self._grids[name]


def _escaped(section: re.Match[str]) -> str:
    return section[1].replace("&", "&amp;").replace("<", "&lt;")
