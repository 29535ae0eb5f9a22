"""From a file's bytes to ledger records."""

from dataclasses import dataclass
from functools import partial

from apps.core.tables import Problem, ReadOptions, Row, Table, read_table
from apps.core.tables.model import in_row_order
from apps.imports.problem_column import drop_problem_column

from .answers import ANSWER_KEYS
from .doubts import check_row
from .evidence import keep_idle_evidence
from .fields import LEDGER_FIELDS
from .identity import check_identities
from .kept_text import drop_text_marks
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


def read_ledger(data: bytes, options: ReadOptions | None = None) -> Ledger:
    """Raises TableError for a file that cannot be read at all."""
    table = read_with_repairs(partial(read_table, data, LEDGER_FIELDS), options or ReadOptions())
    fill_ditto_marks(table)
    drop_problem_column(table)
    keep_idle_evidence(table)
    drop_text_marks(table)
    fill_grouped_regions(table)
    for row in table.rows:
        check_row(table, row)
    check_identities(table)
    table.errors, table.warnings = in_row_order(table.errors), in_row_order(table.warnings)
    faulty = {problem.row for problem in table.errors}
    settled = not faulty & {None, table.header_row}
    # A stated size class only checks the capacity, from which the class follows.
    keys = [column.field for column in table.columns if column.field and column.field != "size_class"]
    records = [_record(row, keys) for row in table.rows if row.number not in faulty] if settled else []
    return Ledger(table, records, table.errors, table.warnings)


def _record(row: Row, keys: list[str]) -> LedgerRecord:
    known = {key: value for key in keys if (value := row.values[key]) is not None}
    return LedgerRecord.of({"row": row.number, "extra": row.extra, "cells": row.cells, **known})
