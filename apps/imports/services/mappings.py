"""A user's saved answers about columns, units and the decimal mark."""

from collections.abc import Mapping
from dataclasses import replace

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core.errors import ConflictError
from apps.core.locks import one_row
from apps.core.tables import Problem, ReadOptions, Table
from apps.core.writing import writes_to
from apps.imports.ledger import LEDGER_FIELDS
from apps.imports.models import LedgerImport, SavedMapping

_FIELDS = {field.key: field for field in LEDGER_FIELDS}


def has_answers(options: ReadOptions) -> bool:
    return bool(options.columns or options.units or options.decimal)


def with_answers(options: ReadOptions, mapping: SavedMapping | None) -> ReadOptions:
    """The same sheet, encoding and choice for bad cells, with the mapping's answers or with none."""
    answers = ReadOptions.from_dict(mapping.answers if mapping else None)
    return replace(answers, sheet=options.sheet, encoding=options.encoding, bad_cells=options.bad_cells)


def units_still_open(saved: Mapping[str, str], table: Table) -> dict[str, str]:
    """`table` was read without them. Its headers are those that were corrected last time, but its title is new."""
    titled = {column.field for column in table.columns if column.unit_from_title}
    return {key: unit for key, unit in saved.items() if key not in titled}


def unit_doubts(mapping: SavedMapping, table: Table) -> list[Problem]:
    """A warning for each column whose unit the file and the mapping give differently. `table` has the file's."""
    doubts = []
    for key, saved in mapping.answers.get("units", {}).items():
        if (column := table.column_of(key)) and column.unit and column.unit != _unit_name(key, saved):
            if column.unit_from_title:
                message = _("This column is read in %(own)s, as the file's title says. Your mapping has %(saved)s.")
            else:
                message = _("This column is read in %(saved)s, as your mapping says. Without it, it would be %(own)s.")
            doubts.append(table.problem(table.header_row, key, None, message % {"own": column.unit, "saved": saved}))
    return doubts


def not_in_use(mapping: SavedMapping, row: LedgerImport) -> list[str]:
    """The mapping's answers that the import's preview does not follow, in words."""
    answers, read = ReadOptions.from_dict(mapping.answers), {c["field"]: c for c in row.preview.get("columns", [])}
    unused = [
        f"{_FIELDS[key].label}: {header or _('Kept as text')}"
        for key, header in answers.columns.items()
        if key in _FIELDS and read.get(key, {}).get("header", "") != header
    ]
    unused += [
        f"{_FIELDS[key].label}: {unit}"
        for key, unit in answers.units.items()
        if key in read and read[key]["unit"] != _unit_name(key, unit)
    ]
    if answers.decimal not in (None, row.read_options.decimal):
        unused.append(f"{_('Decimal mark')}: 1{answers.decimal}5")
    return unused


def _unit_name(key: str, unit: str) -> str:
    return quantity.name(unit) if (quantity := _FIELDS[key].quantity) else unit


def mapping_for(user: User, table: Table) -> SavedMapping | None:
    """The latest one that was saved for these headers, in any order."""
    headers = sorted(column.header for column in table.columns)
    return next((m for m in SavedMapping.objects.visible_to(user).order_by("-pk") if m.headers == headers), None)


@writes_to(lambda actor, **_arguments: one_row(actor))
def save_mapping(
    *,
    actor: User,
    ledger_import: LedgerImport,
    name: str,
    version: int | None = None,
    options: ReadOptions | None = None,
) -> SavedMapping:
    """Replaces the user's mapping of that name. What the reader found in the headers, it finds again.

    `options` are corrections to the preview that have not been read yet. They name their columns by header.
    """
    if not ledger_import.may_proceed(actor):
        raise PermissionDenied(_("Only the person who uploaded a ledger can go on with it."))
    row, name = ledger_import.current(version), " ".join(name.split())
    if row.adopts_texts:
        raise ConflictError(_("An adoption has no file, so its choices cannot be saved as a mapping."))
    if not (columns := row.preview.get("columns")):
        raise ConflictError(_("This import has moved on. Open it to see where it stands."))
    if not 0 < len(name) <= 100 or not name.isprintable():
        raise ValidationError({"name": _("Give the mapping a name of at most 100 characters.")})
    if options is None:
        read = {column["field"]: column["header"] for column in columns}
        options = replace(row.read_options, columns={key: read.get(key, "") for key in row.read_options.columns})
    elif (options.sheet, options.encoding) != (row.preview["sheet"], row.read_options.encoding):
        raise ValidationError({"name": _("Read the file with the new sheet or encoding before you save a mapping.")})
    titled = {
        column["field"]: column["unit"]
        for column in columns
        if column.get("unit_from_title") and options.columns.get(column["field"], column["header"]) == column["header"]
    }
    answers = {"columns": dict(options.columns), "units": titled | dict(options.units), "decimal": options.decimal}
    delete_mapping(actor=actor, name=name)
    headers = sorted(column["header"] for column in columns)
    return SavedMapping.objects.create(owner=actor, name=name, headers=headers, answers=answers)


@writes_to(lambda actor, **_arguments: one_row(actor))
def delete_mapping(*, actor: User, name: str) -> bool:
    """Says whether there was one."""
    return SavedMapping.objects.visible_to(actor).filter(name=name).delete()[0] > 0
