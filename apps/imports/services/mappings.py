"""A user's saved answers about columns, units and the decimal mark."""

from collections.abc import Mapping
from dataclasses import replace

from django.core.exceptions import PermissionDenied, ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core.db import write_transaction
from apps.core.errors import ConflictError
from apps.core.tables import ReadOptions, Table
from apps.imports.ledger import LEDGER_FIELDS
from apps.imports.models import LedgerImport, SavedMapping


def has_answers(options: ReadOptions) -> bool:
    return bool(options.columns or options.units or options.decimal)


def with_answers(options: ReadOptions, mapping: SavedMapping | None) -> ReadOptions:
    """The same sheet and encoding, with the mapping's answers or with none."""
    answers = ReadOptions.from_dict(mapping.answers if mapping else None)
    return replace(answers, sheet=options.sheet, encoding=options.encoding)


def units_still_open(saved: Mapping[str, str], table: Table) -> dict[str, str]:
    """`table` was read without them. A unit that the new file states, as in its title, wins over last time's answer."""
    defaults = {field.key: field.quantity.default for field in LEDGER_FIELDS if field.quantity}
    found = {column.field: column.unit for column in table.columns}
    return {key: unit for key, unit in saved.items() if found.get(key) in (None, defaults.get(key))}


def mapping_for(user: User, table: Table) -> SavedMapping | None:
    """The latest one that was saved for these headers, in any order."""
    headers = sorted(column.header for column in table.columns)
    return next((m for m in SavedMapping.objects.visible_to(user).order_by("-pk") if m.headers == headers), None)


@write_transaction()
def save_mapping(*, actor: User, ledger_import: LedgerImport, name: str, version: int | None = None) -> SavedMapping:
    """Replaces the user's mapping of that name. What the reader found by itself, it finds again."""
    if not ledger_import.may_proceed(actor):
        raise PermissionDenied(_("Only the person who uploaded a ledger can go on with it."))
    row, name = ledger_import.current(version), " ".join(name.split())
    if row.adopts_texts:
        raise ConflictError(_("An adoption has no file, so its choices cannot be saved as a mapping."))
    if not (columns := row.preview.get("columns")):
        raise ConflictError(_("This import has moved on. Open it to see where it stands."))
    if not 0 < len(name) <= 100 or not name.isprintable():
        raise ValidationError({"name": _("Give the mapping a name of at most 100 characters.")})
    options, read = row.read_options, {column["field"]: column["header"] for column in columns}
    answers = {
        "columns": {key: read.get(key, "") for key in options.columns},
        "units": dict(options.units),
        "decimal": options.decimal,
    }
    delete_mapping(actor=actor, name=name)
    headers = sorted(column["header"] for column in columns)
    return SavedMapping.objects.create(owner=actor, name=name, headers=headers, answers=answers)


@write_transaction()
def delete_mapping(*, actor: User, name: str) -> bool:
    """Says whether there was one."""
    return SavedMapping.objects.visible_to(actor).filter(name=name).delete()[0] > 0
