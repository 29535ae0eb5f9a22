"""Keeps a dam whose optional cell cannot be read, with that value unknown."""

from collections import defaultdict
from dataclasses import replace

from django.utils.translation import gettext as _

from apps.core.tables import Problem, Row, Table
from apps.core.tables.cells import is_unknown

from .record import RISK_FIELDS

#: Without these a row would be taken for another dam.
_ESSENTIAL = frozenset({"code", "name", "province", "city", "county"})
_POSITION = ("latitude", "longitude")
#: By field, the values that would mislead without it: they would be joined to what an earlier ledger stored.
GOES_WITH: dict[str | None, tuple[str, ...]] = {
    **dict.fromkeys(_POSITION, _POSITION),
    **dict.fromkeys(RISK_FIELDS, RISK_FIELDS),
    "safety_class": ("appraised_on",),
}


def settle_bad_cells(table: Table, *, as_unknown: bool) -> None:
    """Turn the errors of optional cells into warnings, or else say in each that this can be done."""
    optional = {problem for problem in table.bad if problem.field not in _ESSENTIAL}
    tolerant = {column.header for column in table.columns if column.tolerant}
    lost: dict[int | None, list[Problem]] = defaultdict(list)
    for problem in table.unread:
        if problem.field in _POSITION:
            lost[problem.row].append(problem)
    errors = []
    for problem in table.errors:
        cause = {"cause": problem.message}
        if problem not in optional:
            errors.append(problem)
        elif as_unknown or problem.column in tolerant:
            message = _("%(cause)s The value is unknown, and the cell is kept as text.") % cause
            table.warnings.append(replace(problem, message=message))
            table.unread.append(table.warnings[-1])
            lost[problem.row].append(problem)
        else:
            message = _("%(cause)s Correct the cell, or keep dams with unreadable cells (--bad-cells unknown).")
            errors.append(replace(problem, message=message % cause))
    table.errors = errors
    for row in table.rows if lost else ():
        for problem in lost.get(row.number, ()):
            _keep_as_text(table, row, problem.field or "")
        for problem in lost.get(row.number, ()):
            _drop_companions(table, row, problem)


def _keep_as_text(table: Table, row: Row, key: str) -> str:
    column = table.column_of(key)
    assert column is not None
    text = table.text(row, column)
    row.values[key] = None
    row.cells.pop(key, None)
    if not is_unknown(text):
        row.extra[column.header] = text
    return text


def _drop_companions(table: Table, row: Row, problem: Problem) -> None:
    for key in GOES_WITH.get(problem.field, ()):
        if row.values[key] is not None:
            message = _("This would mislead without “%(column)s”, which cannot be read. It is kept as text too.")
            text = _keep_as_text(table, row, key)
            table.warnings.append(table.problem(row.number, key, text, message % {"column": problem.column}))
