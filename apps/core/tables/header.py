"""Finds the header: below any titles, and over as many rows as it takes."""

import re
from dataclasses import dataclass
from itertools import islice

from .cells import Cell, Grid, is_blank, is_unknown, show
from .spellings import Vocabulary

_ROWS_SEARCHED = 50
_MOST_ROWS = 4
_CAPTION = re.compile(r"[:：]|^(?:填[报表]|制表|编制|导出|报送)")
_NUMERIC = re.compile(r"[-+]?\d[\d.,\-/ ]*(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Header:
    """Rows `top` to `bottom`, zero-based. `paths` holds each column's texts, top to bottom."""

    top: int
    bottom: int
    paths: list[tuple[str, ...]]


def _known(row: list[Cell], vocabulary: Vocabulary) -> int:
    return len({vocabulary.identity(cell) for cell in row if cell and isinstance(cell, str)} - {None})


def _candidates(grid: Grid) -> list[int]:
    return list(islice((i for i, row in enumerate(grid.rows) if not is_blank(row)), _ROWS_SEARCHED))


def header_score(grid: Grid, vocabulary: Vocabulary) -> int:
    """The most fields that one of the first rows names."""
    return max((_known(grid.rows[index], vocabulary) for index in _candidates(grid)), default=0)


def find_header(grid: Grid, vocabulary: Vocabulary) -> Header | None:
    candidates = _candidates(grid)
    if not candidates:
        return None
    top = bottom = max(candidates, key=lambda index: _known(grid.rows[index], vocabulary))
    if not _known(grid.rows[top], vocabulary):
        # Nothing is recognised: offer the first full row, so that the user can name its columns.
        filled = {index: sum(cell != "" for cell in grid.rows[index]) for index in candidates}
        top = bottom = next(index for index in candidates if filled[index] > max(filled.values()) / 2)
    while bottom - top + 1 < _MOST_ROWS and _continues_below(grid, top, bottom, vocabulary):
        bottom += 1
    while bottom - top + 1 < _MOST_ROWS and _continues_above(grid, top, bottom, vocabulary):
        top -= 1
    return Header(top, bottom, _paths(grid, top, bottom))


def _texts(row: list[Cell]) -> dict[int, str] | None:
    """The row's texts by column, or None if it holds a number and so is data."""
    texts = {index: show(cell) for index, cell in enumerate(row) if not is_unknown(cell)}
    return None if any(_NUMERIC.fullmatch(text) for text in texts.values()) else texts


def _fields(grid: Grid, top: int, bottom: int, vocabulary: Vocabulary) -> set[str]:
    return {match.field.key for path in _paths(grid, top, bottom) if (match := vocabulary.match_path(path))}


def _continues_below(grid: Grid, top: int, bottom: int, vocabulary: Vocabulary) -> bool:
    texts = _texts(grid.rows[bottom + 1]) if bottom + 1 < len(grid.rows) else None
    if not texts or grid.rows[bottom + 1] == grid.rows[top]:
        return False
    if any(top <= merge.top <= bottom < merge.bottom for merge in grid.merges):
        return True
    above = _paths(grid, top, bottom)
    matches = {index: vocabulary.match_path(above[index]) for index in texts}
    # A row with a dam's name under the name header is data, whatever else it holds.
    if any(m and m.field.identifies and not vocabulary.match(texts[i]) and above[i] for i, m in matches.items()):
        return bool(_fields(grid, top, bottom + 1, vocabulary) > _fields(grid, top, bottom, vocabulary))
    units = sum(vocabulary.is_unit(text) for text in texts.values())
    if units * 2 >= len(texts) or any(vocabulary.match(text) for text in texts.values()):
        return True
    gained = _fields(grid, top, bottom + 1, vocabulary) - _fields(grid, top, bottom, vocabulary)
    return bool(gained) or any(not above[index] and index - 1 in texts for index in texts)


def _continues_above(grid: Grid, top: int, bottom: int, vocabulary: Vocabulary) -> bool:
    texts = _texts(grid.rows[top - 1]) if top else None
    if not texts or any(_CAPTION.search(text) for text in texts.values()):
        return False
    if any(merge.top < top <= merge.bottom for merge in grid.merges):
        return True
    paths = _paths(grid, top, bottom)
    if len(texts) == 1:
        # A lone text is a title, unless it stands over a later part of the table or completes it.
        ((index, text),) = texts.items()
        first = next(i for i, path in enumerate(paths) if path)
        return (not paths[index] and vocabulary.match(text) is not None) or (
            index > first and bool(paths[index]) and not text.endswith(("表", "台账", "名录"))
        )
    return True


def _paths(grid: Grid, top: int, bottom: int) -> list[tuple[str, ...]]:
    width = max(len(row) for row in grid.rows[max(0, top - 1) : bottom + 2])
    block = [[show(cell) for cell in row] + [""] * (width - len(row)) for row in grid.rows[top : bottom + 1]]
    merges = [merge for merge in grid.merges if top <= merge.top <= bottom and merge.left < width]
    for merge in merges:
        row = block[merge.top - top]
        for column in range(merge.left + 1, min(merge.right + 1, width)):
            if any(lower[column] for lower in block[merge.top - top + 1 :]):
                row[column] = row[merge.left]
    if not merges:
        _spread_groups(block)
    return [tuple(dict.fromkeys(row[i] for row in block if not is_unknown(row[i]))) for i in range(width)]


def _spread_groups(block: list[list[str]]) -> None:
    """Without merge records, a group's name stands over its first column only."""
    for level, row in enumerate(block[:-1]):
        for column in range(1, len(row)):
            both_divided = all(any(lower[i] for lower in block[level + 1 :]) for i in (column - 1, column))
            same_group = all(upper[column] == upper[column - 1] for upper in block[:level])
            if not row[column] and both_divided and same_group:
                row[column] = row[column - 1]
