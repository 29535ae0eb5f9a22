"""From a file's bytes to a Worksheet."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from apps.core.tables import BadCell, CellContext, Number, Problem, ReadOptions, Row, Table, TableError, read_table
from apps.core.tables.model import in_row_order
from apps.core.tables.reader import NO_OPTIONS
from damrisk.fmeca import SCALES, Levels

from .columns import FIELDS
from .levels import VOCABULARIES, holds_levels, other_scales, settle_levels
from .links import read_links
from .model import Worksheet, WorksheetRow
from .tree import Tree, is_mode

_LABELS = {field.key: field.label for field in FIELDS}


def read_worksheet(data: bytes, options: ReadOptions = NO_OPTIONS, vocabulary: str | None = None) -> Worksheet:
    """Read a worksheet, assigning the codes that it lacks. A file that is no table raises TableError."""
    if vocabulary and vocabulary not in VOCABULARIES:
        raise TableError(_("The vocabulary must be “standard” or “worksheet”."))
    table = read_table(data, FIELDS, options)
    vocabulary, levels, level_errors = settle_levels(table, vocabulary)
    tree = Tree(table)
    placed = [entry for entry in zip(table.rows, tree.codes, levels, strict=True) if len(entry[1]) >= 6]
    rows = [_row(tree, *entry) for entry in placed]
    links, link_warnings = read_links(table, rows)
    rows = [replace(row, triggers=targets) for row, targets in zip(rows, links, strict=True)]
    scale_errors, scale_warnings = other_scales(table, options.columns)
    errors = [*table.errors, *_missing_columns(table, options), *scale_errors, *level_errors, *tree.errors]
    if not rows and not errors:
        errors.append(Problem(table.header_row, None, None, None, _("The sheet has no elements or failure modes.")))
    warnings = [*table.warnings, *scale_warnings, *tree.warnings, *link_warnings]
    if not errors:
        warnings += _doubts(table, rows)
    return Worksheet(table, rows, in_row_order(errors), in_row_order(warnings), vocabulary, tree.names())


def _missing_column(table: Table, key: str) -> Problem:
    message = _("No column holds “%(label)s”. Say which one does (--map %(field)s=…).")
    return table.problem(table.header_row, key, None, message % {"label": _LABELS[key], "field": key})


def _missing_columns(table: Table, options: ReadOptions) -> list[Problem]:
    """A tree that is yet to be scored needs no levels. Beside another scale, a column of levels was not recognised."""
    unread = any(holds_levels(column) for column in table.columns if not column.field)
    scales = SCALES if unread and any(map(table.column_of, SCALES)) else ()
    needed = (*(() if table.column_of("code") else ("element",)), *scales)
    return [_missing_column(table, key) for key in needed if not table.column_of(key) and key not in options.columns]


def _row(tree: Tree, row: Row, code: str, levels: Levels) -> WorksheetRow:
    return WorksheetRow(
        row=row.number,
        code=code,
        subsystem=tree.text("subsystem", code[:2]),
        section=tree.text("section", code[:4]),
        module=tree.text("module", code[:6]),
        element=tree.text("element", code[:6]),
        function=tree.text("function", code),
        mode=row.values["mode"] or (_("Unnamed failure mode") if is_mode(row) else ""),
        cause=row.values["cause"] or "",
        direct_effect=row.values["direct_effect"] or "",
        final_effect=row.values["final_effect"] or "",
        evidence=row.values["evidence"] or "",
        screened_out_because=tree.text("screened_out_because", code[:6]),
        levels=levels,
        consensus_reason=row.values["consensus_reason"] or "",
    )


def _doubts(table: Table, rows: Sequence[WorksheetRow]) -> Iterator[Problem]:
    cells = {row.number: row.values for row in table.rows}
    modes = [row for row in rows if row.mode]
    is_scored = any(any(row.levels) for row in modes)
    if modes and not is_scored:
        yield Problem(None, None, None, None, _("No mode has levels, so none has a criticality or a rank."))
    if is_scored or any(holds_levels(column) for column in table.columns if not column.field):
        yield from (_missing_column(table, key) for key in SCALES if not table.column_of(key))
    first_rows: dict[tuple[str, ...], int] = {}
    for row in modes:
        values, names = cells[row.row], {"code": row.code, "mode": row.mode}
        if not values["mode"]:
            yield table.problem(row.row, "mode", None, _("Mode %(code)s has no name.") % names)
        elif (first := first_rows.setdefault((row.code[:6], row.function, row.mode, row.cause), row.row)) != row.row:
            message = _("Row %(row)d has the same mode of the same element. Both are counted.")
            yield table.problem(row.row, "mode", row.mode, message % {"row": first})
        if values["dissents"]:
            message = _("The dissent on %(code)s is not imported, since only its expert can record it.")
            yield table.problem(row.row, "dissents", None, message % names)
        computed, printed = row.levels.criticality, values["criticality"]
        if computed is None and is_scored and not row.screened_out_because:
            message = _("%(code)s “%(mode)s” lacks a level, so it has no criticality or rank, and sums leave it out.")
            yield table.problem(row.row, SCALES[row.levels.index(None)], None, message % names)
        elif computed and printed and _figure(printed) != computed:
            message = _("The levels of %(code)s give a criticality of %(value)d, which is used instead.")
            yield table.problem(row.row, "criticality", printed, message % {"code": row.code, "value": computed})


def _figure(text: str) -> float | None:
    try:
        return Number()(text, CellContext(decimal=None))
    except BadCell:
        return None
