"""From a file's bytes to ledger records."""

from dataclasses import dataclass
from functools import partial

from apps.core.tables import Problem, ReadOptions, Row, Table, read_table
from apps.core.tables.model import in_row_order
from apps.imports.problem_column import drop_problem_column

from .addresses import read_addresses
from .answers import ANSWER_KEYS
from .bad_cells import settle_bad_cells
from .coordinates import read_coordinates
from .doubts import check_columns, check_limits, check_row
from .evidence import keep_idle_evidence
from .fields import LEDGER_FIELDS, WRITTEN_KEYS
from .headings import drop_headings
from .identity import check_identities, warn_of_twins
from .kept_text import drop_text_marks
from .neighbours import reread
from .record import LedgerRecord
from .regions import fill_ditto_marks, fill_grouped_regions
from .repairs import read_with_repairs


@dataclass(frozen=True)
class Ledger:
    """`records` are the rows without errors; there are none while a question about a whole column is open."""

    table: Table
    records: list[LedgerRecord]
    errors: list[Problem]
    warnings: list[Problem]

    @property
    def unread_answers(self) -> list[Problem]:
        """The warnings about answers to the nine questions, or about the warning time, that could not be read."""
        return in_row_order([problem for problem in self.table.unread if problem.field in ANSWER_KEYS])


def read_ledger(data: bytes, options: ReadOptions | None = None, *, finds_twins: bool = True) -> Ledger:
    """Raises TableError for a file that cannot be read at all."""
    options = options or ReadOptions()
    table = read_with_repairs(partial(read_table, data, LEDGER_FIELDS, context=reread, cards=True), options)
    unwanted = {key for key, header in options.columns.items() if not header}
    drop_problem_column(table)
    drop_headings(table)
    fill_ditto_marks(table)
    read_addresses(table, unwanted)
    check_limits(table)
    settle_bad_cells(table, as_unknown=options.bad_cells == "unknown")
    read_coordinates(table, unwanted)
    keep_idle_evidence(table)
    drop_text_marks(table)
    fill_grouped_regions(table)
    for row in table.rows:
        check_row(table, row)
    check_columns(table, options.columns)
    check_identities(table)
    if finds_twins:
        warn_of_twins(table)
    table.errors, table.warnings = in_row_order(table.errors), in_row_order(table.warnings)
    faulty = {problem.row for problem in table.errors}
    settled = not faulty & {None, table.header_row}
    # A stated size class only checks the capacity, from which the class follows.
    keys = [key for key in WRITTEN_KEYS if key != "size_class" and table.column_of(key)]
    records = [_record(row, keys) for row in table.rows if row.number not in faulty] if settled else []
    return Ledger(table, records, table.errors, table.warnings)


def _record(row: Row, keys: list[str]) -> LedgerRecord:
    known = {key: value for key in keys if (value := row.values[key]) is not None}
    return LedgerRecord.of({"row": row.number, "extra": row.extra, "cells": row.cells, **known})
