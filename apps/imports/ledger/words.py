"""The words in which ledgers give a dam's status, safety class and size."""

import re
from collections.abc import Sequence

from django.utils.translation import gettext as _

from apps.core.tables import BadCell, CellContext, Choice, DoubtfulCell, Text
from apps.core.tables.cells import Cell, show
from damrisk import SizeClass, full_province_name


def spellings(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split("|"))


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

_NUMERALS = {1: ("一", "1", "I"), 2: ("二", "2", "II"), 3: ("三", "3", "III")}
_CLASS_FORMS = ("{}类坝", "{}", "{}类", "Class {}", "Class {} dam", "Category {}")
_SAFETY_CLASS = Choice(
    {
        **{
            value: (f"{numerals[0]}类坝", str(value), *(form.format(n) for form in _CLASS_FORMS for n in numerals))
            for value, numerals in _NUMERALS.items()
        },
        None: spellings("未鉴定|待鉴定|尚未鉴定|未评定|未开展|鉴定中|not appraised|not assessed|not rated"),
    }
)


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


def safety_class(cell: Cell, context: CellContext) -> object:
    """Also a class with a gloss in brackets, such as 二类（原三类坝）, and a sentence: 2019年鉴定为三类坝."""
    try:
        return _SAFETY_CLASS(re.sub(r"(?<=.)[(（].*[)）]$", "", show(cell)), context)
    except BadCell:
        if len(named := set(re.findall("[一二三]类坝", show(cell)))) != 1:
            raise
        if len(set(re.findall("[一二三]类", show(cell)))) > 1:
            raise DoubtfulCell(_("The cell names several classes, so it is read as unknown.")) from None
        return _SAFETY_CLASS(named.pop(), context)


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
    full_name = full_province_name(text)
    longer = full_name and len(text) > len(full_name) and text.startswith(full_name)
    return full_name if full_name and not longer else text
