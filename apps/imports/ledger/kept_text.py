"""The headers of a dam's other columns, some of which name a field: they were kept as text by an earlier import."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache

from django.utils.translation import get_language

from apps.core.tables import BadCell, CellContext, DoubtfulCell, Table
from apps.core.tables.cells import squash
from apps.core.tables.spellings import TEXT_MARKS, Match, Vocabulary, split_notes

from .facts import FACT_FIELDS
from .fields import LEDGER_FIELDS
from .list_numbers import is_list_header

#: The fields whose values a dam may hold as text. Reading a stored text must never end in an error.
ADOPTABLE_FIELDS = tuple(
    replace(field, tolerant=True)
    for field in LEDGER_FIELDS
    if field in FACT_FIELDS or field.key in ("population_at_risk", "safety_class")
)


@cache
def vocabulary() -> Vocabulary:
    return Vocabulary(ADOPTABLE_FIELDS)


@cache
def ledger_vocabulary() -> Vocabulary:
    return Vocabulary(LEDGER_FIELDS)


def path_of(header: str) -> tuple[str, ...]:
    """A header of several rows was stored as one line, with spaces between its parts."""
    return (
        (header,)
        if header.isascii() or " " not in header.strip() or vocabulary().match(header)
        else tuple(header.split())
    )


@lru_cache(maxsize=4096)
def match_of(header: str) -> Match | None:
    return vocabulary().match_path(path_of(header))


def spelling_of(header: str) -> object:
    """Equal for headers that differ only in their unit or punctuation."""
    if not (match := match_of(header)):
        return header
    return match.field.key, match.rank if match.is_listed else squash(split_notes(header)[0])


def readings(match: Match, text: str) -> Iterator[object]:
    """The values that a text could stand for, one for each unit that its field offers."""
    quantity = match.field.quantity
    for factor in map(quantity.factor, quantity.offered) if quantity else [None]:
        with suppress(BadCell, DoubtfulCell):
            yield match.field.parse(text, CellContext(factor))


def text_header(header: str) -> str:
    """The header for an export, marked where the column would otherwise claim a field."""
    english, chinese = TEXT_MARKS
    mark = chinese if get_language().startswith("zh") else english
    claims = match_of(header) or (ledger_vocabulary().match(header) and not is_list_header(header))
    return header + mark if claims or header.endswith(TEXT_MARKS) else header


def without_mark(header: str) -> str:
    return next((header.removesuffix(mark) for mark in TEXT_MARKS if header.endswith(mark)), header)


def drop_text_marks(table: Table) -> None:
    for column in table.columns:
        if (header := without_mark(column.header)) != column.header:
            for row in table.rows:
                if column.header in row.extra:
                    row.extra.setdefault(header, row.extra.pop(column.header))
