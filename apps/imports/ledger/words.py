"""The words in which ledgers give a dam's status, size, province and former names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from apps.core.tables import BadCell, CellContext, Choice, DoubtfulCell, Text
from apps.core.tables.cells import Cell, is_unknown, show
from apps.core.tables.traditional import simplified
from damrisk import SizeClass, full_province_name


def spellings(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split("|"))


def with_subject(headers: str) -> str:
    """A pattern for these Chinese headers behind the words that only say whose they are: 主坝尺寸坝高."""
    own = "|".join(header for header in spellings(headers) if not header.isascii())
    return f"(?:水库|工程|枢纽|挡水|大坝|主坝|坝体|建筑物|尺寸|参数|指标|特征值?|基本情况){{0,4}}(?:{own})"


# The US National Inventory of Dams states no units in its older extracts.
NID_HEADERS = spellings("NIDID|NID_Height|NID_Storage|NID_STOR|MAX_STOR|NORM_STOR|Federal ID")
OTHER_STRUCTURES = spellings("副坝|溢洪道|泄洪|输水|放水|电站|测站|saddle|spillway")

_STATUS = Choice(
    {
        "operating": spellings(
            "运行|Operating|运行中|正常|正常运行|在运|在运行|在用|使用中|已建|已建成|建成|投运|限制运用|控制运用|带病运行|"
            "operational|in operation|in service|active|normal operations|under remediation"
        ),
        "under_construction": spellings("在建|Under construction|在建中|建设中|施工|施工中|未完工|construction"),
        "downgraded": spellings("降等|Downgraded|已降等|降级|已降级|降等运行|降等使用"),
        "retired": spellings(
            "报废|Retired|已报废|废弃|已废弃|退役|已退役|拆除|已拆除|注销|已注销|decommissioned|removed|abandoned"
        ),
    }
)

_NUMERALS = {1: ("一", "1", "I"), 2: ("二", "2", "II")}


def _grades(chinese: str, english: str, grade: int) -> Sequence[str]:
    forms = (f"{chinese}{{}}型", f"{chinese}{{}}", f"{chinese}{{}}型水库", f"{chinese}型{{}}", f"{english} {{}}")
    return [form.format(numeral) for form in (*forms, f"{english} type {{}}") for numeral in _NUMERALS[grade]]


_SIZE = Choice(
    {
        (SizeClass.LARGE_1,): _grades("大", "large", 1),
        (SizeClass.LARGE_2,): _grades("大", "large", 2),
        (SizeClass.MEDIUM,): spellings("中型|medium|中|中型水库"),
        (SizeClass.SMALL_1,): _grades("小", "small", 1),
        (SizeClass.SMALL_2,): _grades("小", "small", 2),
        (SizeClass.LARGE_1, SizeClass.LARGE_2): spellings("大型|large|大|大型水库"),
        (SizeClass.SMALL_1, SizeClass.SMALL_2): spellings("小型|small|小|小型水库"),
    }
)


def status(cell: Cell, context: CellContext) -> object:
    """Agencies have statuses of their own, which are no reason to refuse a ledger."""
    try:
        return _STATUS(cell, context)
    except BadCell as error:
        raise DoubtfulCell(_("The status is read as unknown. %(expected)s") % {"expected": error}) from None


def stated_sizes(cell: Cell, context: CellContext) -> object:
    """The classes that the word allows: 大型 is either of two."""
    try:
        return _SIZE(cell, context)
    except BadCell:
        raise DoubtfulCell(_("This is not a size class, so it is ignored.")) from None


_REGION = Text(100)


def province(cell: Cell, context: CellContext) -> str:
    """河南 and 河南省 are one province. Anything else, such as a longer address, stays as it is."""
    text = _REGION(cell, context)
    full_name = full_province_name(simplified(text))
    longer = full_name and len(text) > len(full_name) and simplified(text).startswith(full_name)
    return full_name if full_name and not longer else text


@dataclass(frozen=True)
class Names(Text):
    """Several names, joined by 、 however they were separated."""

    def __call__(self, cell: Cell, context: CellContext) -> str:
        names = re.split(r"[、，；;／]|(?<=[一-鿿])[,/ ]+(?=[一-鿿])", show(cell))
        return super().__call__(
            "、".join(dict.fromkeys(n.strip() for n in names if not is_unknown(n.strip()))), context
        )
