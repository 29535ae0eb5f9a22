"""The cells of the sheet that a table was read from."""

from collections import defaultdict
from dataclasses import replace

from apps.core.tables import ReadOptions, Table
from apps.core.tables.cells import Grid
from apps.core.tables.reader import read_grid
from apps.imports.ledger import LEDGER_FIELDS
from apps.imports.ledger.bad_cells import GOES_WITH
from apps.imports.ledger.kept_text import without_mark

#: By row number, the fields whose cells are empty. One of the other columns is named "extra.HEADER".
Blanks = dict[int, set[str]]

_COORDINATES: set[str | None] = {"latitude", "longitude"}


def grid_of(data: bytes, options: ReadOptions, table: Table) -> Grid:
    return read_grid(data, LEDGER_FIELDS, replace(options, sheet=table.sheet), cards=True)


def blank_cells(data: bytes, options: ReadOptions, table: Table) -> Blanks:
    """Only cells with nothing in them: a dash, a doubt, a merged cell and a row that ends early are not blank."""
    grid = grid_of(data, options, table)
    doubted: dict[int | None, set[str | None]] = defaultdict(set)
    for problem in (*table.errors, *table.warnings):
        doubted[problem.row] |= _COORDINATES if problem.field in _COORDINATES else {problem.field}
    for problem in table.unread:
        doubted[problem.row].update(GOES_WITH.get(problem.field, ()))
    merged: dict[int, set[int]] = defaultdict(set)
    for merge in grid.merges:
        for index in range(merge.top, min(merge.bottom + 1, len(grid.rows))):
            merged[index + 1].update(range(merge.left, min(merge.right + 1, len(grid.rows[index]))))
    blanks: Blanks = {}
    for row in table.rows:
        cells, doubts = grid.rows[row.number - 1], doubted.get(row.number, set())
        if None not in doubts:  # else the cells may stand in the wrong columns
            blanks[row.number] = {
                column.field or f"extra.{without_mark(column.header)}"
                for column in table.columns
                if column.index < len(cells) and cells[column.index] == ""
                if column.index not in merged.get(row.number, ()) and column.field not in doubts
                if (row.values[column.field] if column.field else row.extra.get(without_mark(column.header))) is None
            }
    return blanks
