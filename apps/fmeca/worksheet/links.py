"""Reads the column that says which modes a mode can trigger."""

import re
from collections import Counter
from collections.abc import Sequence

from django.utils.translation import gettext as _

from apps.core.tables import Problem, Table
from apps.core.tables.cells import fold

from .columns import normal_code
from .model import WorksheetRow
from .tree import references


def read_links(table: Table, rows: Sequence[WorksheetRow]) -> tuple[list[tuple[int, ...]], list[Problem]]:
    """Each row's targets, named by code or by a name that only one mode has, and the warnings."""
    sources = {row.number: row.values for row in table.rows}
    counts = Counter(fold(row.mode) for row in rows)
    targets = {fold(row.mode): index for index, row in enumerate(rows) if row.mode and counts[fold(row.mode)] == 1}
    # Codes that were only just assigned cannot be what the author meant.
    if any(values["code"] for values in sources.values()):
        names = references([row.code for row in rows])
        targets |= {name: index for index, name in enumerate(names) if rows[index].mode}
    links, warnings = [], []
    for index, row in enumerate(rows):
        found = set()
        for name in _names(sources[row.row]["triggers"] or "", targets):
            code, mark, place = name.partition("#")
            target = targets.get(name, targets.get(f"{normal_code(code)}{mark}{place}"))
            if target is None or target == index or not row.mode:
                message = _(
                    "This names no single other mode, so the link is left out. "
                    "Use a mode's code, or 01020301#2 for the second mode under a code."
                )
                warnings.append(table.problem(row.row, "triggers", name[:80], message))
            else:
                found.add(target)
        links.append(tuple(sorted(found)))
    return links, warnings


def _names(text: str, targets: dict[str, int]) -> list[str]:
    text = fold(text)
    parts = [text] if text in targets else re.split(r"[;,、\n]|(?<=\d{7}) |(?<=#\d) ", text)
    return [part.strip() for part in parts if part.strip()]
