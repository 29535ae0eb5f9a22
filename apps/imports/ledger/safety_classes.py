"""A dam's safety class, also from a cell that tells its history: 原三类，加固后二类."""

import re
from typing import NamedTuple

from django.utils.translation import gettext as _

from apps.core.tables import BadCell, CellContext, Choice, DoubtfulCell
from apps.core.tables.cells import Cell, fold, is_unknown_figure, show, squash

from .words import spellings

_NUMERALS = {1: ("一", "1", "I"), 2: ("二", "2", "II"), 3: ("三", "3", "III")}
_FORMS = ("{}类坝", "{}", "{}类", "Class {}", "Class {} dam", "Category {}")
_PLAIN = Choice(
    {
        **{
            value: (f"{numerals[0]}类坝", str(value), *(form.format(n) for form in _FORMS for n in numerals))
            for value, numerals in _NUMERALS.items()
        },
        None: spellings("未鉴定|待鉴定|尚未鉴定|未评定|未开展|鉴定中|not appraised|not assessed|not rated"),
    }
)
_VALUES = {squash(numeral): value for value, numerals in _NUMERALS.items() for numeral in numerals}
_NUMERAL = r"(?:[一二三]|(?<![\da-z])[123](?!\d)|(?<![a-z])i{1,3}(?![a-z]))"
_ARROW = r" ?(?:→|⇒|➔|[-=—]*>|转为?|变更?为?|[升降改]级?为?) ?"
_MENTION = re.compile(
    rf"{_NUMERAL}(?= ?类|{_ARROW}{_NUMERAL}|[、/或至~-]{_NUMERAL}类)|(?<=[→⇒➔>]) ?{_NUMERAL}"
    rf"|(?:(?<=class )|(?<=category )|(?<=formerly )|(?<=previously )|(?<=was )|(?<=now )|(?<=原)|(?<=现)){_NUMERAL}"
    rf"|^{_NUMERAL}(?= ?\()"
)
_CLAUSE_END = re.compile(r"[,;。()]")
_PLANNED = re.compile("拟|预计|预期|计划|将|目标|可达|力争|争取|expected|planned|target|will")
_UNSURE = re.compile(r"疑|待定|暂定|初步|初判|可能|\?|[非不未]是?属?于?达?到?$|not |maybe|probabl| or ")
_FORMER = re.compile("原|曾|(?<![目当])前|上一?[次轮]|首次|former|previous|was|before")
_PRESENT = re.compile(rf"现|目前|当前|最新|最近|本[次轮]|后|复核|重新|调整|{_ARROW}|now|current|after")
_NOW = re.compile("(?<![发实出])现(?!场)|目前|当前|now|current")
# A bracket that dates or qualifies the class before it: 三类(2008年), 三类(原).
_GLOSS = re.compile(r" ?类?坝? ?(?:\?|\((?:\d{4}[-.\d年月日]*(?:鉴定)?|原|现|加固[前后]|拟|预计|暂定|待定|初步)\))")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d")


class _Mention(NamedTuple):
    value: int
    #: The words that belong to it.
    words: str

    @property
    def year(self) -> int | None:
        return max(map(int, _YEAR.findall(self.words)), default=None)

    @property
    def is_former(self) -> bool:
        # In 上次鉴定后为二类 the 后 belongs to the earlier appraisal.
        rest = re.sub(r"^(?:安全)?(?:鉴定|评价|复核)后?", "", _FORMER.split(self.words)[-1])
        return bool(_FORMER.search(self.words)) and not _PRESENT.search(rest)


def safety_class(cell: Cell, context: CellContext) -> object:
    """The class that holds now. A class that is only hoped for is none."""
    try:
        return _PLAIN(cell, context)
    except BadCell:
        text = fold(show(cell))
        if is_unknown_figure(text):
            return None
        if "或" in text:
            raise
        if not (mentions := _mentions(text[:200])):
            return _PLAIN(re.sub(r"(?<=.)\(.*\)$", "", text), context)
    if not any(_UNSURE.search(mention.words) for mention in mentions):
        reached = [mention for mention in mentions if not _PLANNED.search(mention.words)]
        if len(values := {mention.value for mention in _latest(reached)}) == 1:
            return values.pop()
    raise DoubtfulCell(_("The cell does not say which class holds now, so it is read as unknown."))


def _mentions(text: str) -> list[_Mention]:
    found = list(_MENTION.finditer(text))
    mentions, start = [], 0
    for match, following in zip(found, [*found[1:], None], strict=False):
        after = text[match.end() : following.start() if following else None]
        gloss = _GLOSS.match(after)
        own = gloss[0] if gloss else ""
        before = text[start : match.start()]
        clause = _CLAUSE_END.split(before)[-1]
        # The year may stand in a clause of its own: 2021年复核，一类.
        dated = "" if _YEAR.search(clause + own) else "".join(_YEAR.findall(before)[-1:])
        mentions.append(_Mention(_VALUES[match[0].strip()], f"{dated} {clause}{own}"))
        start = match.end() + len(own)
    return mentions


def _latest(mentions: list[_Mention]) -> list[_Mention]:
    if all(mention.year for mention in mentions) and len(mentions) > 1:
        last = max(mention.year or 0 for mention in mentions)
        mentions = [mention for mention in mentions if mention.year == last]
    current = [mention for mention in mentions if not mention.is_former]
    # In 现三类，加固后一类 the works are still to come.
    for words in (_NOW, _PRESENT):
        if found := [mention for mention in current if words.search(mention.words)]:
            return found[-1:]
    return current
