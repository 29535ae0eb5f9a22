"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import islice

from django.utils.translation import gettext as _

from .cells import Cell, Grid, clean
from .decoding import decode
from .errors import TableError
from .limits import MAX_COLUMNS, check_extent

_DELIMITERS = (",", "\t", ";", "|", "，")
_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 60_000
_SIGNATURES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"Rar!", b"7z\xbc\xaf", b"SQLite format")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")


def not_a_table() -> TableError:
    return TableError(_("This file is not a table. Use a CSV, xlsx, xls or ods file."))


def read_delimited(data: bytes, encoding: str | None, score: Callable[[Grid], int]) -> Grid:
    """`score` counts the headers recognised in a grid, which is the best evidence for a separator."""
    head = data[:4000]
    wide = head.startswith((b"\xff\xfe", b"\xfe\xff")) or head.count(0) > len(head) / 12
    if head.startswith(_SIGNATURES) or (not wide and len(_CONTROL.findall(head)) > len(head) / 30):
        raise not_a_table()
    text = decode(data, encoding).rstrip("\x1a")
    if re.match(r'\s*(?:\[\s*)?\{\s*"', text[:200]):
        raise not_a_table()
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text, re.IGNORECASE):
        # Excel hides this line, so it has no row number.
        delimiter, text = declared[1], text[declared.end() :].removeprefix("\n")
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fitness(text, candidate, score))
    if delimiter == '"':
        raise not_a_table()
    _check_extent(text, delimiter)
    tidy = lru_cache(maxsize=20_000)(_tidy)
    return Grid([list(map(tidy, record)) for record in _checked_records(text, delimiter)], delimiter=delimiter)


def _tidy(text: str) -> str:
    """Exports put an apostrophe before text that a spreadsheet would take for a formula."""
    return clean(text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text)


def _records(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    # Unlike StringIO, this holds no second copy of the text at four bytes a character.
    lines = (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _fitness(text: str, delimiter: str, score: Callable[[Grid], int]) -> tuple[int, int, int]:
    records = islice(csv.reader(io.StringIO(text[:_SAMPLE_CHARACTERS], newline=""), delimiter=delimiter), _SAMPLE_ROWS)
    rows: list[list[Cell]] = [[clean(cell) for cell in record[: MAX_COLUMNS + 1]] for record in records]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return score(Grid(rows)), count, width


def _check_extent(text: str, delimiter: str) -> None:
    """A first pass that keeps nothing, so that an oversized file is refused in little memory."""
    width = 0
    for line in re.finditer(r"(?<![^\r\n])[^\r\n]{100000,}", text) if len(text) > 100_000 else ():
        check_extent(1, line[0].count(delimiter))
    for number, record in enumerate(_checked_records(text, delimiter), 1):
        if len(record) > width or number % 1000 == 0:
            width = max(width, len(record))
            check_extent(number, width)


def _checked_records(text: str, delimiter: str) -> Iterator[list[str]]:
    """Records, refusing a stray quotation mark that would swallow the rows after it."""
    number = 0
    try:
        for record in _records(text, delimiter, strict=True):
            number += 1
            yield record
        return
    except csv.Error:
        pass
    # Text after a closing quote is harmless, provided that no cell from there on spans lines.
    try:
        for record in islice(_records(text, delimiter), number, None):
            if any("\n" in cell or "\r" in cell for cell in record):
                break
            number += 1
            yield record
        else:
            return
    except csv.Error:
        pass
    raise TableError(
        _("Row %(row)s has a quotation mark that is not closed, or a cell that is far too long.") % {"row": number + 1}
    )
