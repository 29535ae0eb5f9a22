"""Sheets whose headers run downwards: a card that describes one thing, or a table on its side."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise

from django.utils.translation import gettext as _

from .cells import Cell, Grid, clean, show
from .errors import TableError
from .spellings import Vocabulary

_ROWS_SEARCHED = 60
_LABEL_AND_VALUE = re.compile(r"([^:：]{1,30})[:：] ?(.*)")


def is_card(grid: Grid, vocabulary: Vocabulary) -> bool:
    """A header names its fields side by side. A card names them one below the other."""
    rows = list(islice((row for row in grid.rows if any(cell != "" for cell in row)), _ROWS_SEARCHED))
    down: dict[int, set[str]] = defaultdict(set)
    labelled = across = 0
    side_by_side = False
    for row in rows:
        keys = {index: key for index, cell in enumerate(row) if (key := _key(cell, vocabulary))}
        for index, key in keys.items():
            down[index].add(key)
        labelled, across = labelled + bool(keys), max(across, len(keys))
        side_by_side |= any(right == left + 1 and not _value_within(row[left]) for left, right in pairwise(keys))
    most = max(map(len, down.values()), default=0)
    if most > max(3, across):
        return True
    return most > 1 and not side_by_side and 2 * labelled > len(rows)


def _value_within(cell: Cell) -> str:
    found = _LABEL_AND_VALUE.fullmatch(cell) if isinstance(cell, str) else None
    return found[2] if found else ""


def _key(cell: Cell, vocabulary: Vocabulary) -> str | None:
    """A field that has to see its cells first is left out: 闸门 and 序号 stand in many a table's cells too."""
    if not isinstance(cell, str) or not cell or cell[0].isdigit():
        return None
    match = vocabulary.match(re.split("[:：]", cell)[0])
    return match.field.key if match and not match.field.accepts else None


def as_table(grid: Grid, vocabulary: Vocabulary) -> Grid:
    """The card's labels as a header, over one row of its values."""
    pairs = list(_pairs(grid, vocabulary))
    names = [(label, value) for label, value in pairs if (m := vocabulary.match(label)) and m.field.identifies]
    if not any(value != "" for _label, value in names) or len(dict(names)) < len(names):
        raise _not_in_rows()
    return Grid([[label for label, _value in pairs], [value for _label, value in pairs]], grid.name)


def _not_in_rows() -> TableError:
    return TableError(
        _(
            "The headers of this sheet run downwards. Put them across the top, and the entries below them, "
            "one to a row. Excel's Paste Special can transpose a table."
        )
    )


def _pairs(grid: Grid, vocabulary: Vocabulary) -> Iterator[tuple[str, Cell]]:
    merges = {(merge.top, merge.left): merge for merge in grid.merges}
    group, group_ends = "", -1
    for top, row in enumerate(grid.rows):
        starts, index = [], 0
        while index < len(row):
            starts.append(index)
            index = merges[top, index].right + 1 if (top, index) in merges else index + 1
        cells = [row[index] for index in starts]
        # 副坝, merged down the side of its rows, belongs to their labels.
        if (first := merges.get((top, 0))) and first.bottom > top and not _key(row[0], vocabulary):
            group, group_ends, cells = show(row[0]), first.bottom, cells[1:]
        for label, value in _row_pairs(cells, vocabulary):
            within = top <= group_ends and (
                vocabulary.match(group + label) or not vocabulary.match_path((group, label))
            )
            yield f"{group} {label}" if within else label, value


def _row_pairs(cells: list[Cell], vocabulary: Vocabulary) -> Iterator[tuple[str, Cell]]:
    ahead = cells[::-1]
    while ahead:
        label = ahead.pop()
        if not isinstance(label, str) or not label or label.isdigit():
            continue
        if value_within := _value_within(label):
            yield re.split("[:：]", label)[0], clean(value_within)
            continue
        match = vocabulary.match(label)
        if not ahead or (not match and ahead[-1] == "") or _key(ahead[-1], vocabulary):
            continue
        value = ahead.pop()
        if match and (quantity := match.field.quantity) and ahead:
            if _is_unit(value, vocabulary) and quantity.factor(show(value)):
                label, value = f"{label}({value})", ahead.pop()
            elif _is_unit(ahead[-1], vocabulary):
                label = f"{label}({ahead.pop()})"
        rest = [cell for cell in ahead if cell != ""]
        # A second name or number follows, where a label should: there is a column for each entry.
        if match and rest and (_is_number(rest[-1]) or (match.field.identifies and _has_no_label(rest, vocabulary))):
            raise _not_in_rows()
        yield label.rstrip(":："), value


def _is_unit(cell: Cell, vocabulary: Vocabulary) -> bool:
    return isinstance(cell, str) and not _is_number(cell) and vocabulary.is_unit(cell)


def _is_number(cell: Cell) -> bool:
    return re.fullmatch(r"[\d.,]+", show(cell)) is not None


def _has_no_label(cells: list[Cell], vocabulary: Vocabulary) -> bool:
    return len(cells) % 2 == 1 and not any(vocabulary.match(show(cell)) for cell in cells)
