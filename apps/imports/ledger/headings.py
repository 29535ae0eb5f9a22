"""Leaves out the rows that have something under the names but are no dams: groups, counts and signatures."""

import math
import re
from collections.abc import Sequence

from django.utils.translation import gettext as _

from apps.core.tables import Column, Problem, Row, Table
from apps.core.tables.body import is_label
from apps.core.tables.cells import fold

from .list_numbers import is_list_header

#: A group has no such value: they cannot be summed, and its dams do not share them.
_OWN = (
    *("height_m", "dam_type", "latitude", "longitude", "year_completed", "safety_class", "appraised_on"),
    *("crest_elevation_m", "normal_level_m", "check_level_m", "failure_probability", "consequence_score"),
)
_NUMBER = r"(?:\d+|[一二两三四五六七八九十百]+)"
_COUNT = re.compile(
    rf".*\d ?座(?:水库|大坝)?\)?[,。]?|(?:.{{0,8}}[共计]有?:? ?|水库)(?:水库)?{_NUMBER} ?[座个宗处].*|[^:]*\d ?座[,;].*"
    r"|(?:(?:sub-? ?)?total|count):? ?\(?\d+.*|\d+ (?:dams|reservoirs)|(?:sub-? ?)?total (?:for|of) .*"
)
_SIGNATURE = re.compile(r"[^\d:()]{2,10}:.*|(?:\d{4}|x+)? ?年 ?\d{0,2} ?月(?: ?\d{0,2} ?日)?")
_GROUP_NUMBER = r"\(?(?:[一二三四五六七八九十]+|[ivx]+)[)、.]?"
_CATEGORY = re.compile(
    rf"(?:{_GROUP_NUMBER} ?)?(?:[大中小]{{1,2}}型?(?: ?\(?[12一二i]{{1,2}}\)?)?型?|[一二三]类坝?|病险|"
    r"[省市县区乡镇](?:直属?|属|管|本级))(?:水库|工程)?(?<![大中小])|(?:large|medium|small) (?:dams|reservoirs)"
)
_REGION = re.compile(
    r".+(?:[省县]|.[市盟]|.(?<!红)旗|自治[区州]|地区|流域|水系|街道| county| province| district| basin)"
)
_PERHAPS_REGION = re.compile(r".+[市区州镇乡片]")
_DAM = re.compile(r".*(?:库|坝|塘|电站|枢纽|dam|reservoir)(?:\(.*\))?")
_MOST_SUMMED = 2000
_WORDS_OF_A_DAM = 3


def drop_headings(table: Table) -> None:
    if not (names := table.column_of("name")):
        return
    own = [key for key in _OWN if table.column_of(key)]
    bare = [
        (index, row)
        for index, row in enumerate(table.rows)
        if row.values["name"] and not row.values["code"] and all(row.values[key] is None for key in own)
    ]
    if not bare:
        return
    sheet = _Sheet(table, names, has_facts=2 * len(bare) <= len(table.rows))
    dropped = {row.number: row for index, row in bare if sheet.is_heading(index, row)}
    if not dropped:
        return
    table.rows = [row for row in table.rows if row.number not in dropped]
    for problems in (table.errors, table.warnings, table.unread, table.bad):
        problems[:] = [problem for problem in problems if problem.row not in dropped]
    message = _("This row is skipped as a heading, a count or a signature. If it is a dam, give its height or code.")
    table.warnings += [Problem(row.number, names.header, None, row.values["name"], message) for row in dropped.values()]
    if not table.rows:
        table.errors.append(Problem(table.header_row, None, None, None, _("There are no data rows below the header.")))


class _Sheet:
    """What the other rows tell about one that has nothing but a name and figures that could be sums."""

    def __init__(self, table: Table, names: Column, *, has_facts: bool) -> None:
        self.table, self.names, self.has_facts = table, names, has_facts
        self.list = next((c for c in table.columns if not c.field and is_list_header(c.header)), None)
        self.has_groups = False
        sample = table.rows[:200]
        self.is_numbered = 2 * sum(self._position(row)[:1].isdigit() for row in sample) >= len(sample) - 2 > 0
        self.names_say_dam = 2 * sum(bool(_DAM.fullmatch(fold(r.values["name"] or ""))) for r in sample) >= len(sample)

    def _position(self, row: Row) -> str:
        return fold(row.extra.get(self.list.header, "")) if self.list else ""

    def is_heading(self, index: int, row: Row) -> bool:
        name = fold(row.values["name"])
        # 大水库 may be a name. A group has sums, but few words beside its own.
        words = sum(not text[0].isdigit() for text in row.extra.values() if text)
        if _COUNT.fullmatch(name) or (_CATEGORY.fullmatch(name) and words < _WORDS_OF_A_DAM):
            return True
        if _DAM.fullmatch(name) and not name.endswith(":"):
            return False
        has_capacity, position = row.values["capacity_m3"] is not None, self._position(row)
        before = [cell for cell in self.table.cells[row.number][: self.names.index] if cell != ""]
        if before and isinstance(before[0], str) and is_label(before[0]):  # 填表人： or 小计, and then a name
            return True
        if _SIGNATURE.fullmatch(name) and not has_capacity and not position.isdigit():
            return True
        if self.is_numbered and re.fullmatch(_GROUP_NUMBER, position):
            return True
        is_region = bool(_REGION.fullmatch(name))
        if not is_region and not _PERHAPS_REGION.fullmatch(name):
            return False
        if self.is_numbered and not position:
            return True
        if is_region and (self.names_say_dam or (self.has_facts and not has_capacity)):
            return True
        if position.isdigit() and not is_region:
            return False
        below = self.table.rows[index + 1 : index + _MOST_SUMMED]
        # One equal capacity below a name such as 马家镇 is chance, unless there were groups above.
        is_sum = self._is_sum(row, below, least=1 if is_region or self.has_groups else 2)
        self.has_groups |= is_sum
        return is_sum or (self.names_say_dam and not has_capacity)

    @staticmethod
    def _is_sum(row: Row, below: Sequence[Row], least: int) -> bool:
        total, running = row.values["capacity_m3"], 0.0
        for count, other in enumerate(below if total else (), 1):
            running += other.values["capacity_m3"] or 0
            if running >= total * (1 - 1e-9):
                return count >= least and math.isclose(running, total, rel_tol=1e-9)
        return False
