"""Picks the data rows from below the header, leaving out blanks, totals, repeated headers and notes."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from django.utils.translation import gettext as _

from .cells import Cell, Grid, is_unknown, show, squash
from .header import Header
from .limits import check_rows, check_text
from .model import Column, Field, Problem
from .parsers import Code
from .spellings import split_notes
from .traditional import simplified

_TOTAL = re.compile(
    r"(?:.{0,12}(?:[合小总共] ?计|汇总)|平均值?|最[大小]值|[(（]?以下空白[)）]?|(?:grand |sub-? ?)?totals?|sum|average)"
    r" ?[:：]? ?(?:[(（].*[)）]|\d+ ?[座个项])?",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"(?:备 ?注|附?注|说 ?明|(?:数据|资料)?来源|填[表报]\w{0,3}|制表人?|审核人?|"
    r"\w{0,4}(?:负责人|领导|联系人|电话|日期)|"
    r"(?:复核|校核|校对|审批|审定|批准|核定|经办|编制|统计|报送|填写)(?:人员?|单位|时间)?|[局科股处所站]长|"
    r"notes?|source|(?:prepared|checked|approved|compiled|reviewed) by|signature)"
    r" ?(?:[(（][^)）]{1,6}[)）])? ?\d?[:：]|```|.{0,12}(?:签字|签名|盖章|签章|公章)[)）]? ?(?:[:：]|$)"
    r"|(?:填[表报]|制表|审核|复核|经办)人(?: |$)",
    re.IGNORECASE,
)
_PROSE = re.compile(r"[。；：]|: |^[(（]?[一二三四五六七八九十]+[、)）]|^\d+[、．]|^[#*※] ")
# Headings of groups, which often carry the group's sums.
_GROUP = re.compile(r"其中[:：].*|全[国省市州县区]|[一二三四五六七八九十]+、.*|.{1,12}[(（]共?\d+ ?座[)）]")
_COUNT = re.compile(r"共?\d+ ?[座个]?")
# 林州市小计 is a total, but 张小计 may be a name.
_PERHAPS_A_NAME = re.compile(r".*[^省市州县区旗乡镇型库坝页类域\s)）](?:[合小总共]计|汇总)")


@lru_cache(maxsize=64)  # a row asks twice about its name
def is_label(text: str) -> bool:
    text = text if text.isascii() else simplified(text)
    return bool(_TOTAL.fullmatch(text) or _NOTE.match(text))


class Body:
    """`numbers` and `rows` run in parallel. Every row is as wide as the header."""

    def __init__(self, grid: Grid, header: Header, columns: Sequence[Column], fields: Mapping[str, Field]) -> None:
        self.numbers: list[int] = []
        self.rows: list[list[Cell]] = []
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self._grid, self._header = grid, header
        self._fields = {column.index: fields[column.field] for column in columns if column.field}
        self._identifying = [index for index, field in self._fields.items() if field.identifies]
        self._spellings = {i: {squash(part) for part in header.paths[i]} for i in self._identifying}
        self._banners = {merge.top for merge in grid.merges if merge.right - merge.left >= 2}
        self._collect()
        check_rows(len(self.rows))
        self._fill_down(columns)

    def _collect(self) -> None:
        grid, header = self._grid, self._header
        width = len(header.paths)
        written_width = max(len(row) for row in grid.rows[header.top : header.bottom + 1])
        # Titles and headers come again on every printed page.
        repeats = {tuple(cell for cell in row if cell != "") for row in grid.rows[: header.bottom + 1]}
        headers = {tuple(cell for cell in row if cell != "") for row in grid.rows[header.top : header.bottom + 1]}
        other_header = None
        for index in range(header.bottom + 1, len(grid.rows)):
            row = grid.rows[index]
            filled = tuple([cell for cell in row if cell != ""])
            if other_header and filled in headers:
                other_header = None
            if not filled or filled in repeats:
                continue
            headed = self._has_name_header(row)
            if self._is_aside(index, row, filled, headed=headed):
                continue
            if headed and self._is_another_header(filled):
                other_header = index + 1
            if other_header:
                message = _("Row %(row)s starts a table with other columns or units. Put it on a sheet of its own.")
                self.errors.append(Problem(index + 1, None, None, None, message % {"row": other_header}))
            elif len(row) > written_width and any(cell != "" for cell in row[written_width:]):
                message = _("The row has more cells than the header. Put quotes around values that hold “%(mark)s”.")
                self.errors.append(Problem(index + 1, None, None, show(filled[-1]), message % {"mark": grid.delimiter}))
            elif len(row) <= max(self._fields, default=0):
                message = _("The row has fewer cells than the header. Check that its values are in the right columns.")
                self.warnings.append(Problem(index + 1, None, None, None, message))
            self.numbers.append(index + 1)
            self.rows.append(row if len(row) == width else (row + [""] * width)[:width])

    def _is_aside(self, index: int, row: list[Cell], filled: tuple[Cell, ...], *, headed: bool) -> bool:
        first = filled[0]
        if all(map(is_unknown, filled)) or (not self.rows and len(filled) > 2 and self._numbers_the_columns(filled)):
            return True
        names = [row[i] for i in self._identifying if i < len(row) and not is_unknown(row[i])]
        labels = [cell for cell in (*filled[:3], *names) if isinstance(cell, str) and is_label(cell)]
        if labels and all(name in labels for name in names):
            if names and _PERHAPS_A_NAME.fullmatch(show(names[0])):
                self._note_skipped(index, names[0])
            return True
        if len(names) == 1 and len(filled) > 1 and self._heads_a_group(show(names[0]), labels):
            self._note_skipped(index, names[0])
            return True
        if headed and len(filled) > 1 and self._repeats_the_header(row):
            return True
        # Further along in a named row, "Total" is an owner or a remark.
        if first not in labels and (len(filled) > 1 or self._stands_alone(index, row.index(first), show(first))):
            return False
        if row.index(first) in self._fields or not show(first).isdigit():  # a numbered empty line needs no warning
            self._note_skipped(index, first)
        return True

    def _note_skipped(self, index: int, cell: Cell) -> None:
        self.warnings.append(Problem(index + 1, None, None, show(cell)[:80], _("This row is skipped as a note.")))

    def _heads_a_group(self, name: str, labels: Sequence[str]) -> bool:
        if any(field.fill_down == "blank" for field in self._fields.values()):
            return False  # in a nested table, such as a worksheet, a heading is data
        return bool(_GROUP.fullmatch(name) or (_COUNT.fullmatch(name) and any(map(_TOTAL.fullmatch, labels))))

    def _has_name_header(self, row: list[Cell]) -> bool:
        return any(i < len(row) and squash(show(row[i])) in texts for i, texts in self._spellings.items())

    def _is_another_header(self, filled: tuple[Cell, ...]) -> bool:
        if not all(isinstance(cell, str) for cell in filled):
            return False
        known = {squash(split_notes(part)[0]) for path in self._header.paths for part in path}
        return len(known & {squash(split_notes(show(cell))[0]) for cell in filled}) > 1

    def _repeats_the_header(self, row: list[Cell]) -> bool:
        """A header typed again on a later page may differ in its spaces and brackets."""
        pairs = zip(row, self._header.paths, strict=False)
        return all(cell == "" or squash(show(cell)) in map(squash, path) for cell, path in pairs)

    def _stands_alone(self, index: int, column: int, text: str) -> bool:
        """Whether a row's only cell is data."""
        field = self._fields.get(column)
        if field is None or index in self._banners or _PROSE.search(text):
            return not self._fields
        if isinstance(field.parse, Code) and (" " in text or not text.isascii()):
            return False
        return field.identifies or any(other.fill_down == "blank" for other in self._fields.values())

    @staticmethod
    def _numbers_the_columns(filled: tuple[Cell, ...]) -> bool:
        """Official forms number their columns in a row under the header."""
        return all(show(cell).strip("()（）") == str(number) for number, cell in enumerate(filled, 1))

    def _fill_down(self, columns: Sequence[Column]) -> None:
        by_number = dict(zip(self.numbers, self.rows, strict=True))
        headers = {column.index: column.header for column in columns}
        copied = 0  # characters, which cost nothing here but are stored for each row
        for top, left, bottom, _right in self._grid.merges:
            if bottom == top or not self._header.bottom < top < len(self._grid.rows) or left not in headers:
                continue
            field, value = self._fields.get(left), self._grid.rows[top][left]
            for number in range(top + 2, min(bottom + 1, len(self._grid.rows)) + 1):
                if number not in by_number or value == "":
                    continue
                if field and field.fill_down == "never":
                    message = _("The cell is merged with the one above, and its value counts for that row only.")
                    self.warnings.append(Problem(number, headers[left], field.key, show(value), message))
                else:
                    by_number[number][left] = value
                    copied += len(show(value))
        for index, field in self._fields.items():
            if field.fill_down == "blank":
                for above, row in zip(self.rows, self.rows[1:], strict=False):
                    if row[index] == "":
                        row[index] = above[index]
                        copied += len(show(above[index]))
        check_text(copied)
