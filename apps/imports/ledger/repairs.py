"""Tells the start of a reinforcement from its end. Only a completed one lets the screening drop an older class 3."""

import re
from collections.abc import Callable
from dataclasses import replace

from django.utils.translation import gettext as _

from apps.core.tables import Column, ReadOptions, Table
from apps.core.tables.cells import squash
from apps.core.tables.spellings import split_notes

from .facts import VAGUE_REINFORCEMENT
from .kept_text import match_of, spelling_of
from .words import spellings

_KEY = "reinforced_on"
_ENDS = frozenset(
    spellings(
        "完工时间|完工日期|完工年份|完成时间|完成日期|竣工时间|竣工日期|竣工年月|竣工年份|"
        "完工年月|竣工验收时间|竣工验收日期|completed|completiondate|completionyear|yearcompleted"
    )
)


def is_end(header: str) -> bool:
    """Whether the header names a completion, without saying of what."""
    return squash(split_notes(header)[0]) in _ENDS


def vague_header_doubt(header: str) -> str:
    match = match_of(header)
    if match and match.field.key == _KEY and not match.is_listed:
        is_vague = not re.search("完工|完成|竣工|验收|complet", squash(header))
    else:
        is_vague = spelling_of(header) in map(spelling_of, spellings(VAGUE_REINFORCEMENT))
    if not is_vague:
        return ""
    return _(
        "This is read as the date on which the reinforcement was completed. "
        "If it is the start or a plan, keep the column as text (--map reinforced_on=)."
    )


def read_with_repairs(read: Callable[[ReadOptions], Table], options: ReadOptions) -> Table:
    """In 除险加固时间 | 完工时间 the second column ends the repair, unless its dates come before the first's."""
    table = read(options)
    vague = table.column_of(_KEY)
    if not vague or _KEY in options.columns or not (doubt := vague_header_doubt(vague.header)):
        return table
    end = next((column for column in table.columns if column.index == vague.index + 1), None)
    if end and end.field not in options.columns and is_end(end.header):
        other = read(replace(options, columns={**options.columns, _KEY: end.header}))
        if _ends_follow(table, other):
            _keep_as_start(other, vague)
            return other
    if any(row.values[_KEY] for row in table.rows):
        table.warnings.append(table.problem(table.header_row, _KEY, None, doubt))
    return table


def _ends_follow(starts: Table, ends: Table) -> bool:
    started = {row.number: row.values[_KEY] for row in starts.rows}
    pairs = [(started.get(row.number), row.values[_KEY]) for row in ends.rows if row.values[_KEY]]
    following = [end for start, end in pairs if start and start.year <= end.year]
    return 2 * len(following) >= len(pairs)


def _keep_as_start(table: Table, start: Column) -> None:
    """Under a header that says so, or an adoption would take the start of unfinished works for their end."""
    header = start.header + (" (start)" if start.header.isascii() else "（开工）")
    for row in table.rows:
        if start.header in row.extra:
            row.extra[header] = row.extra.pop(start.header)
    message = _("This is read as the end of the reinforcement. “%(header)s” is taken for its start and kept as text.")
    table.warnings.append(table.problem(table.header_row, _KEY, None, message % {"header": start.header}))
