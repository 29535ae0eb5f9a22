"""Parses the data rows, column by column. Each distinct cell of a column is parsed once."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from django.utils.translation import gettext as _

from .cells import ERROR_VALUES, Cell, is_dash, show
from .errors import BadCell, DoubtfulCell, OpenQuestion, UnitMissing
from .model import Column, Field, Problem, Row, Table
from .numbers import decimal_marks, read_number, reads_either_way
from .parsers import ZERO_IS_UNKNOWN, CellContext, Number
from .spellings import is_remark, split_notes
from .units import names_a_scale

_SAMPLES = 3
_ROWS_NAMED = 5
_LONGEST_QUOTE = 80


def fill_rows(
    table: Table,
    rows: Mapping[int, list[Cell]],
    fields: Mapping[str, Field],
    delimiter: str | None,
    decimal: str | None,
) -> None:
    """Set the table's rows and samples from the cells by row number, and add the cells' problems."""
    for column in table.columns:
        if column.later_parts and (parts := fields[column.field or ""].parts):
            for each in rows.values():
                each[column.index] = parts.join([each[index] for index in (column.index, *column.later_parts)])
    table.cells = rows
    cells = {column.index: [row[column.index] for row in rows.values()] for column in table.columns}
    marks = {
        column.index: decimal_marks(set(cells[column.index]))
        for column in table.columns
        if column.field and isinstance(fields[column.field].parse, Number)
    }
    all_marks = set().union(*marks.values())
    # A stray comma in a tolerant column must not make another column unreadable.
    firm_marks = set().union(*(marks.get(column.index, ()) for column in table.columns if not column.tolerant))
    chinese = any(re.search("[一-鿿]", column.header) for column in table.columns)
    blank = dict.fromkeys(fields)
    table.rows = [Row(number, blank.copy(), {}) for number in rows]
    for column in table.columns:
        own = cells[column.index]
        column.samples = tuple(show(cell)[:_LONGEST_QUOTE] for cell in islice((c for c in own if c != ""), _SAMPLES))
        if column.field is None:
            for row, cell in zip(table.rows, own, strict=True):
                if cell != "":
                    row.extra[column.header] = show(cell)
            continue
        field = fields[column.field]
        in_table = all_marks if column.tolerant else firm_marks
        mark = decimal or _decimal_mark(own, marks.get(column.index, set()), in_table, delimiter, chinese)
        factor = field.quantity.factor(column.unit) if field.quantity and column.unit else None
        _parse_column(table, column, field, own, CellContext(factor, mark, decimal is not None, column.header))
        if field.identifies:
            _note_unknown_words(table, field, own)


def gather_zeros(table: Table) -> None:
    """Some registers write 0 for every unknown figure. In a tolerant column one warning stands for them all."""
    tolerant, zero = {column.field for column in table.columns if column.tolerant}, str(ZERO_IS_UNKNOWN)
    zeros: dict[str | None, list[Problem]] = defaultdict(list)
    others: list[Problem] = []
    for problem in table.warnings:
        (zeros[problem.field] if problem.field in tolerant and problem.message == zero else others).append(problem)
    for first, *more in zeros.values():
        message = _("Zero is read as unknown in %(count)s rows, starting with rows %(rows)s.") % {
            "count": f"{len(more) + 1:,}",
            "rows": ", ".join(str(problem.row) for problem in (first, *more)[:_ROWS_NAMED]),
        }
        others.append(replace(first, row=table.header_row, message=message) if more else first)
    table.warnings = others


def _decimal_mark(
    cells: Sequence[Cell], own: set[str], in_table: set[str], delimiter: str | None, chinese: bool
) -> str | None:
    """By the column's evidence, then the table's, then the custom of such files."""
    if own:
        return "." if "." in own else ","
    if in_table:
        return next(iter(in_table)) if len(in_table) == 1 else None
    if chinese or delimiter == ",":
        return "."
    return None if delimiter == ";" or any(reads_either_way(cell, ",") for cell in cells) else "."


def _parse_column(table: Table, column: Column, field: Field, cells: Sequence[Cell], context: CellContext) -> None:
    values: dict[Cell, object] = {}
    problems: dict[Cell, tuple[list[Problem], str]] = {}
    unitless: set[Cell] = set()
    bad: dict[Cell, BadCell] = {}
    for cell in set(cells):
        if field.is_unknown(cell):
            continue
        try:
            if cell in ERROR_VALUES:
                raise DoubtfulCell(_("The cell's formula has no result, so it is read as unknown."))
            values[cell] = field.parse(cell, context)
        except UnitMissing:
            unitless.add(cell)
        except BadCell as error:
            bad[cell] = error
            kept = _("%(cause)s The cell is kept as text.") % {"cause": error}
            problems[cell] = (table.warnings, kept) if column.tolerant else (table.errors, str(error))
        except DoubtfulCell as doubt:
            values[cell] = doubt.value
            problems[cell] = (table.warnings, str(doubt))
    for row, cell in zip(table.rows, cells, strict=True):
        row.values[field.key] = values.get(cell)
        if cell in problems:
            target, message = problems[cell]
            target.append(Problem(row.number, column.header, field.key, show(cell)[:_LONGEST_QUOTE], message))
            if cell in bad and (column.tolerant or not isinstance(bad[cell], OpenQuestion)):
                (table.unread if column.tolerant else table.bad).append(target[-1])
    if column.tolerant:
        _keep_cells(table, column, field, cells, bad.keys() | unitless)
    if unitless:
        _ask_for_unit(table, column, field, unitless, context)


def _note_unknown_words(table: Table, field: Field, cells: Sequence[Cell]) -> None:
    for row, cell in zip(table.rows, cells, strict=True):
        if row.values[field.key] is None and field.is_unknown(cell) and not is_dash(show(cell)):
            row.unknown_words[field.key] = show(cell)


def _keep_cells(table: Table, column: Column, field: Field, cells: Sequence[Cell], as_text: set[Cell]) -> None:
    for row, cell in zip(table.rows, cells, strict=True):
        if cell in as_text:
            row.extra[column.header] = show(cell)
        elif row.values[field.key] is not None:
            row.cells[field.key] = cell


def _states_a_unit(table: Table, column: Column) -> bool:
    """Then a guess from the numbers could contradict the file."""
    notes = [note for note in split_notes(column.header)[1] if not is_remark(note) and note != column.letter.lower()]
    titles = [title for title in table.titles if re.search(r"(?:^|[^报表制理管设])单位 ?[:：]|[uU]nits? ?:", title)]
    return bool(notes) or any(map(names_a_scale, (column.header, *titles)))


def _ask_for_unit(table: Table, column: Column, field: Field, cells: Iterable[Cell], context: CellContext) -> None:
    assert field.quantity is not None
    column.needs_unit = True
    if _states_a_unit(table, column):
        message = _(
            "The file states a unit that is not understood. Write it as one of these in the header, "
            "or choose it (--unit %(field)s=…): %(units)s."
        )
    else:
        numbers = []
        for cell in cells:
            with suppress(BadCell):
                numbers.append(float(read_number(cell, context.decimal)[0]))
        column.suggested_unit = field.quantity.suggest(numbers)
        message = _(
            "The unit cannot be told; it may be %(unit)s. Put it in the header or choose it "
            "(--unit %(field)s=%(unit)s). Units: %(units)s."
        )
    message %= {"unit": column.suggested_unit, "field": field.key, "units": ", ".join(column.units)}
    if column.tolerant:
        message = _("%(question)s Until then its numbers are kept as text.") % {"question": message}
    problems = table.warnings if column.tolerant else table.errors
    problems.append(Problem(table.header_row, column.header, field.key, None, message))
