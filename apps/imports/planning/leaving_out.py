"""Importing the good rows only, without letting one of them take the place of a bad one."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from apps.core.tables import Problem, Row, Table
from apps.dams.names import core_name

from .steps import Step


def only_rows_are_faulty(table: Table, errors: Sequence[Problem]) -> bool:
    return {problem.row for problem in errors} <= {row.number for row in table.rows}


def entangled(table: Table, steps: Sequence[Step], faulty: set[int | None]) -> Iterator[Problem]:
    """An error for each good row whose dam could be that of a faulty row."""
    by_code: dict[str, Row] = {}
    by_name: dict[str, dict[tuple[str, ...], Row]] = defaultdict(dict)
    for row in table.rows:
        if row.number in faulty:
            if row.values["code"]:
                by_code.setdefault(row.values["code"], row)
            if row.values["name"]:
                by_name[core_name(row.values["name"])].setdefault(_place(row), row)
    places = {row.number: _place(row) for row in table.rows}
    for step in steps:
        record, stored_code = step.record, step.known.dam.code if step.known else ""
        if record.row in faulty:
            continue
        rival = by_code.get(record.code) or by_code.get(stored_code)
        if not rival and not (record.code and record.code == stored_code):
            # The row of a merged record must not stand in for the survivor's own.
            names = (record.name, step.known.dam.name if step.known else "")
            namesakes = (each for name in names for each in by_name.get(core_name(name), {}).items())
            rival = next((row for place, row in namesakes if _may_overlap(place, places[record.row])), None)
        if rival:
            message = _("This row is left out too, since it could be taken for the dam of row %(row)s.")
            field = "name" if record.name else "code"
            yield table.problem(record.row, field, getattr(record, field), message % {"row": rival.number})


def _place(row: Row) -> tuple[str, ...]:
    """The spellings of one region begin alike."""
    return tuple((row.values[level] or "")[:2].casefold() for level in ("province", "city", "county"))


def _may_overlap(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    return all(a == b or not a or not b for a, b in zip(one, other, strict=True))
