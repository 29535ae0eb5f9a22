"""Matches a header's text to a field."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from django.conf import settings
from django.utils import translation

from .cells import fold, squash
from .model import Field

_BRACKETS = re.compile(r"[(\[【〔]((?:[^()\[\]【】〔〕]|\([^()]*\))*)[)\]】〕]")
# Bracketed remarks that are no unit: "required", a range such as 0-1, a symbol such as Pf.
_REMARK = re.compile(
    r"必填|选填|可选|required|optional|\d+[-~–]\d+|pf?|[lihvn]|主坝|最大|-?"
    r"|[前主]汛期|(?:黄海|吴淞|珠基|珠江|(?:19)?85|(?:19)?56|国家)+(?:高程|基准|基面)+"
)
_NUMBERING = re.compile(r"^\d{1,2}[.、] ?(?=\D)")
_PLAIN_UNITS = frozenset(
    {"°", "度", "分", "秒", "′", "′′", "'", '"', "deg", "degrees", "minutes", "seconds"}
    | {"年", "月", "日", "year", "month"}
)
_LONGEST = 120
_PREFERRED_RANK = -1
_PATTERN_RANK = 1000
_FIRST_HEADER_RANK = 2  # after the field's key and its label
#: Either, after a header, says that the column holds no field however it is spelt.
TEXT_MARKS = (" [text]", " [原文]")


@dataclass(frozen=True)
class Match:
    """A lower `rank` is a more trusted spelling. `notes` are the header's other parts, where a unit may be."""

    field: Field
    rank: int
    notes: tuple[str, ...] = ()

    @property
    def tolerant(self) -> bool:
        return self.field.tolerant or self.rank >= _FIRST_HEADER_RANK + len(self.field.headers)

    @property
    def is_listed(self) -> bool:
        """One of the field's own spellings, and not one of the many that its pattern allows."""
        return self.rank != _PATTERN_RANK


def split_notes(header: str) -> tuple[str, tuple[str, ...]]:
    """The header without its brackets, and what they held."""
    text = fold(header[:_LONGEST])
    return _BRACKETS.sub(" ", text).strip(), tuple(note.strip() for note in _BRACKETS.findall(text))


def is_remark(note: str) -> bool:
    return _REMARK.fullmatch(note) is not None


def looks_alike(field: Field, text: str) -> bool:
    text = squash(text)
    return any(squash(word) in text for word in field.look_alikes)


def is_preferred(field: Field, text: str) -> bool:
    return bool(field.preferred and field.preferred.search(fold(text)))


class Vocabulary:
    """The spellings of a set of fields, and of the headers that the user has named."""

    def __init__(self, fields: Sequence[Field], named: Sequence[str] = ()) -> None:
        self.fields = fields
        self._named = {squash(header) for header in named}
        self._quantities = {field.quantity for field in fields if field.quantity}
        self._preferred = dict.fromkeys(field.preferred for field in fields if field.preferred)
        self._matches: dict[str, Match | None] = {}
        self._index: dict[str, tuple[Field, int]] = {}
        for field in fields:
            self._index[squash(field.key)] = (field, 0)
        for language, _name in settings.LANGUAGES:
            with translation.override(language):
                for field in fields:
                    self._index.setdefault(squash(str(field.label)), (field, 1))
        for field in fields:
            for rank, header in enumerate((*field.headers, *field.tolerant_headers), _FIRST_HEADER_RANK):
                self._index.setdefault(squash(header), (field, rank))
        self._patterned = [field for field in fields if field.pattern]
        self._patterns = re.compile("|".join(f"({field.pattern})" for field in self._patterned) or "(?!)")

    def _find(self, text: str) -> tuple[Field, int] | None:
        word = squash(text)
        if word in self._index:
            return self._index[word]
        found = self._patterns.fullmatch(word)
        return (self._patterned[found.lastindex - 1], _PATTERN_RANK) if found and found.lastindex else None

    def is_unit(self, text: str) -> bool:
        text = fold(text).strip("()[] ")
        if text in _PLAIN_UNITS:
            return True
        return not text.isdigit() and any(quantity.factor(text) for quantity in self._quantities)

    def identity(self, text: str) -> str | None:
        """What a known header stands for, so that two spellings of one field count once.

        Tolerant columns do not count: a sheet of water levels must not be chosen over the one with the risk figures.
        """
        if (match := self.match(text)) and not match.tolerant:
            return match.field.key
        return text if text and squash(text) in self._named else None

    def match(self, text: str) -> Match | None:
        if text not in self._matches:
            possible = len(text) <= _LONGEST and not text.endswith(TEXT_MARKS)
            self._matches[text] = (self._match_preferred(text) or self._match(text)) if possible else None
        return self._matches[text]

    def _match_preferred(self, text: str) -> Match | None:
        for words in self._preferred:
            rest, count = words.subn(" ", fold(text))
            if count and (match := self._match(rest)) and match.field.preferred is words:
                return Match(match.field, _PREFERRED_RANK, tuple(filter(None, match.notes)))
        return None

    def _match(self, text: str) -> Match | None:
        base, notes = split_notes(text)
        base = _NUMBERING.sub("", base)
        found = self._find(base)
        whole = self._find(text)
        # A bracket may narrow a header to another field: 地理坐标(东经).
        if whole and (not found or (found[1] == _PATTERN_RANK > whole[1]) or (whole[0].parts and not found[0].parts)):
            return Match(*whole, notes)
        if found:
            return None if any(looks_alike(found[0], note) for note in notes) else Match(*found, notes)
        # A unit without brackets: 总库容/万m³, height_ft.
        for cut in range(len(base) - 1, max(0, len(base) - 24), -1):
            found = self._find(base[:cut])
            if found and (quantity := found[0].quantity):
                unit = base[cut:].lstrip("/,_:- ")
                if not unit.isdigit() and quantity.factor(unit):
                    return Match(*found, (unit, *notes))
        return None

    def match_path(self, path: Sequence[str]) -> Match | None:
        """Match a column's header cells, top to bottom: 库容(万m³) over 总库容, or 管理单位 over 名称."""
        names = [part for part in path if not self.is_unit(part)]
        if not names:
            return None
        below = tuple(fold(part).strip("()[] ") for part in path if self.is_unit(part))
        leaf, groups = names[-1], names[:-1]
        texts = [f"{groups[-1]} {leaf}", f"{leaf} {groups[-1]}", leaf] if groups else [leaf]
        # 主坝 over 坝高 is as trusted as 坝高 alone.
        match = min(filter(None, map(self.match, texts)), key=lambda each: not each.is_listed, default=None)
        if match is None or any(looks_alike(match.field, group) for group in groups):
            return None
        own = self.match(leaf)
        notes = (*below, *(own.notes if own else split_notes(leaf)[1] or match.notes))
        if not notes and (quantity := match.field.quantity):
            notes = tuple(note for group in groups for note in split_notes(group)[1] if quantity.factor(note))
        rank = _PREFERRED_RANK if any(is_preferred(match.field, group) for group in groups) else match.rank
        return Match(match.field, rank, notes)
