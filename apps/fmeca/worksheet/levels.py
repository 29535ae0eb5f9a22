"""Levels as people write them, and the choice between two vocabularies in which one word is two levels."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from apps.core.tables import BadCell, CellContext, Column, Field, Problem, Table
from apps.core.tables.cells import Cell, column_letter, fold, show, squash
from apps.core.tables.numbers import in_digits
from apps.fmeca.scales import SCALES, Scale
from damrisk.fmeca import LEVELS, Levels

# Levels 1 to 5: "standard" in the words of Sheng 2008, tables 3 to 5, and "worksheet" in those of its table 7.
VOCABULARIES: Mapping[str, Mapping[str, tuple[str, ...]]] = {
    "standard": {
        "likelihood": ("极不可能", "不可能", "基本不可能", "可能", "极有可能"),
        "consequence_likelihood": ("极不可能", "基本不可能", "可能", "非常可能", "一定发生"),
        "severity": ("很小", "较小", "严重", "非常严重", "极其严重"),
    },
    "worksheet": {
        "likelihood": ("", "极不可能", "不可能", "可能", "经常发生"),
        "consequence_likelihood": ("极不可能", "不可能", "可能", "极有可能", "肯定"),
        "severity": ("不严重", "中等", "严重", "非常严重", "灾难性"),
    },
}
_SCALES = {scale.key: scale for scale in SCALES}
_LABELS = {
    "likelihood": pgettext_lazy("worksheet column", "Mode likelihood"),
    "consequence_likelihood": pgettext_lazy("worksheet column", "Consequence likelihood"),
    "severity": pgettext_lazy("worksheet column", "Severity"),
}
_HEADERS = {
    "likelihood": (
        *("破坏模式可能性", "破坏模式发生的可能性", "破坏模式发生可能性", "要素破坏可能性", "破坏可能性"),
        *("破坏可能性因子", "失效可能性", "failure mode likelihood", "failure likelihood", "likelihood of failure"),
    ),
    "consequence_likelihood": (
        *("后果可能性", "后果发生的可能性", "后果发生可能性", "后果可能性因子", "likelihood of consequence"),
    ),
    "severity": ("后果严重性", "后果严重程度", "后果严重因子", "严重性", "严重程度", "严重度", "consequence severity"),
}
_NUMBER_FIRST = re.compile(r"'?(?P<number>[1-5])(?:[.,]0+)? ?[级分]?(?P<word>\D*)")
_NUMBER_LAST = re.compile(r"(?P<word>[^\W\d]\D*)(?P<number>[1-5])[级分]?\)?")
_STATED_SCALE = re.compile(
    r"(?<![\d.\-])(?P<low>\d|10) ?[分级]? ?(?:[-~–—至到]|to|\.{2,3}) ?(?P<high>\d{1,3})(?![\d.\-])"
    r"|(?:满分|out of|max(?:imum)?|/) ?(?P<top>\d{1,3})(?!\d)"
    r"|(?<!\d)(?P<points>\d{1,3})(?:[分级]制|[- ]point|[分级](?=\)))"
    r"|(?<![a-z])a ?[-~–] ?[c-j](?![a-z])|(?<!\d)1 ?(?:[=:为]|is) ?(?:最[高重严大]|highest|worst|most)"
)


@cache
def _english(scale: str) -> Mapping[str, int]:
    with translation.override("en"):
        return {squash(str(level.word)): level.number for level in _SCALES[scale].levels}


def _allowed(scale: str, vocabularies: tuple[str, ...]) -> str:
    lists = [
        f"{name}: " + ", ".join(f"{n} {word}" for n, word in enumerate(VOCABULARIES[name][scale], 1) if word)
        for name in vocabularies
    ]
    lists.append(", ".join(f"{number} {_SCALES[scale].word(number)}" for number in LEVELS))
    if (translation.get_language() or "").startswith("zh"):
        lists.pop()
    return _("A digit from 1 to 5 is expected, or one of these words. %(words)s.") % {"words": "; ".join(lists)}


@dataclass(frozen=True)
class Reading:
    """A cell's level in each vocabulary that can read it. `only_in` names the one vocabulary that has its word."""

    text: str
    levels: Mapping[str, int]
    only_in: str | None = None


def _read(cell: Cell, scale: str, vocabularies: tuple[str, ...]) -> Reading:
    text = show(cell)
    match = _NUMBER_FIRST.fullmatch(fold(text)) or _NUMBER_LAST.fullmatch(fold(text))
    number, word = (int(match["number"]), squash(match["word"])) if match else (None, squash(text))
    if number and not word:
        return Reading(text, dict.fromkeys(vocabularies, number))
    if word in _english(scale):
        levels = dict.fromkeys(vocabularies, _english(scale)[word])
    else:
        words = {name: VOCABULARIES[name][scale] for name in vocabularies}
        levels = {name: own.index(word) + 1 for name, own in words.items() if word and word in own}
    if not levels:
        raise BadCell(_allowed(scale, vocabularies))
    if number and number not in levels.values():
        raise BadCell(_("The digit and the word are different levels.") + " " + _allowed(scale, vocabularies))
    only_in = next(iter(levels)) if len(levels) == 1 else None
    return Reading(text, dict.fromkeys(vocabularies, number) if number else levels, only_in)


def level_field(scale: Scale | str) -> Field:
    """A column of levels from 1 to 5, written as digits or standard words, in Chinese or English."""
    key = scale if isinstance(scale, str) else scale.key

    def parse(cell: Cell, context: CellContext) -> int:
        return _read(cell, key, ("standard",)).levels["standard"]

    return Field(key, _LABELS[key], _HEADERS[key], parse)


def reading_field(scale: str) -> Field:
    """A column of `Reading`s, for `settle_levels`."""
    return replace(level_field(scale), parse=lambda cell, context: _read(cell, scale, tuple(VOCABULARIES)))


def holds_levels(column: Column) -> bool:
    """Whether a column's first cells could be ratings, and it does not just number the rows."""
    if re.search("序号|编号|^(?:no|id|item)$", squash(column.header)):
        return False
    words = {word for scales in VOCABULARIES.values() for levels in scales.values() for word in levels}
    words |= {word for key in _SCALES for word in _english(key)}
    return any(re.match(r"(?:10|\d)(?!\d)", text) or squash(text) in words for text in column.samples)


def other_scales(table: Table, chosen: Collection[str]) -> tuple[list[Problem], list[Problem]]:
    """Errors and warnings where the sheet states a scale other than 1 to 5. A 5 out of 10 is no level 5."""
    errors: list[Problem] = []
    warnings: list[Problem] = []
    for key in _SCALES:
        column = table.column_of(key)
        if column and column.samples and (stated := _other_scale(column.header)):
            message = _(
                "The header states the scale “%(scale)s”, but levels run from 1, the lowest, to 5. "
                "Convert the scores, and correct the header."
            )
            problem = table.problem(table.header_row, key, None, message % {"scale": stated})
            (warnings if key in chosen else errors).append(problem)
    for title in table.titles:
        if re.search("[评打赋]分|分值|分制|scale|scor|rat(?:ed|ing)", fold(title)) and (stated := _other_scale(title)):
            message = _("The title states the scale “%(scale)s”, but the scores are read as levels from 1 to 5.")
            warnings.append(Problem(None, None, "severity", None, message % {"scale": stated}))
    return errors, warnings


def _other_scale(text: str) -> str:
    for found in _STATED_SCALE.finditer(in_digits(fold(text))):
        if (found["low"], found["high"]) != ("1", "5") and (found["top"] or found["points"]) != "5":
            return found[0].strip()
    return ""


def settle_levels(table: Table, chosen: str | None) -> tuple[str | None, list[Levels], list[Problem]]:
    """The vocabulary, each row's levels, and the errors. A level that stays in doubt is None."""
    cells = [(row.number, key, row.values[key]) for row in table.rows for key in _SCALES if row.values[key]]
    if chosen:
        vocabulary: str | None = chosen
        errors = [
            table.problem(row, key, reading.text, _allowed(key, (chosen,)))
            for row, key, reading in cells
            if chosen not in reading.levels
        ]
    else:
        vocabulary, errors = _detect(table, cells)
    return vocabulary, [Levels(*(_level(row.values[key], vocabulary) for key in _SCALES)) for row in table.rows], errors


def _level(reading: Reading | None, vocabulary: str | None) -> int | None:
    if reading is None:
        return None
    if vocabulary:
        return reading.levels.get(vocabulary)
    levels = set(reading.levels.values())
    return levels.pop() if len(levels) == 1 else None


def _detect(table: Table, cells: list[tuple[int, str, Reading]]) -> tuple[str | None, list[Problem]]:
    telling = {cell[2].only_in: cell for cell in reversed(cells) if cell[2].only_in}
    if len(telling) == 1:
        return next(iter(telling)), []
    if telling:
        message = _(
            "The sheet mixes two vocabularies: %(standard)s is a word of “standard” only, "
            "and %(worksheet)s of “worksheet” only. Keep to one, or use digits."
        ) % {name: _address(table, *cell) for name, cell in telling.items()}
        row, key, reading = max(telling.values(), key=lambda cell: cell[0])
        return None, [table.problem(row, key, reading.text, message)]
    for row, key, reading in cells:
        if len(set(reading.levels.values())) > 1:
            message = _(
                "This word is level %(standard)d in the vocabulary “standard” and level %(worksheet)d in “worksheet”, "
                "and no other word tells which is meant. Choose one (--vocabulary standard or --vocabulary worksheet)."
            )
            return None, [table.problem(row, key, reading.text, message % reading.levels)]
    return None, []


def _address(table: Table, row: int, key: str, reading: Reading) -> str:
    column = table.column_of(key)
    assert column is not None
    return f"{column_letter(column.index)}{row} “{reading.text}”"
