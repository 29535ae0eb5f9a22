"""A table's rows as lines of JSON that are the same from either database, and back."""

import base64
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import zip_longest
from typing import Any

import orjson
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError, ProgrammingError, connection, connections, models
from django.db.models.functions import Cast, Collate
from django.utils.duration import duration_iso_string
from django.utils.translation import gettext as _

from apps.backups.archive import VerificationFailed
from apps.core.bulk import insert_rows

Field = models.Field[Any, Any]
_TEXT = (models.CharField, models.TextField)
_STORED_AS_READ = (*_TEXT, models.IntegerField, models.BooleanField, models.JSONField, models.GenericIPAddressField)
_ROWS_PER_FETCH = 200  # few, since a row can hold a large document
_BYTES_PER_INSERT = 2**22


def fields_of(model: type[models.Model]) -> dict[str, Field]:
    """By column name."""
    stored = (field for field in model._meta.local_fields if field.concrete and not getattr(field, "generated", False))
    return {str(field.column): field for field in stored}


def dump(model: type[models.Model], fields: Sequence[Field]) -> Iterator[bytes]:
    """In the order of the primary key. A document is written as its stored text, which fingerprints depend on."""
    columns = [Cast(f.attname, models.TextField()) if isinstance(f, models.JSONField) else f.attname for f in fields]
    floats = [index for index, field in enumerate(fields) if isinstance(field, models.FloatField)]
    is_collated = connection.vendor == "postgresql" and isinstance(model._meta.pk, _TEXT)
    ordered = model._base_manager.order_by(Collate("pk", "C") if is_collated else "pk")
    for stored in ordered.values_list(*columns).iterator(chunk_size=_ROWS_PER_FETCH):
        row = list(stored)
        for index in floats:
            if isinstance(row[index], float) and not math.isfinite(row[index]):
                row[index] = repr(row[index])  # JSON has no infinity
        yield orjson.dumps(row, default=_as_text)


def _as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    raise TypeError(type(value))


def load(model: type[models.Model], fields: Sequence[Field], lines: Iterable[bytes]) -> None:
    readers = [(index, read) for index, field in enumerate(fields) if (read := _reader(field))]
    for batch in batches(lines):
        rows = []
        try:
            rows = [orjson.loads(line) for line in batch]
            if any(type(row) is not list or len(row) != len(fields) for row in rows):
                raise ValueError(_("a row does not fit the columns"))
            for row in rows:
                for index, read in readers:
                    if row[index] is not None:
                        row[index] = read(row[index])
            with connection.wrap_database_errors:
                insert_rows(model, [field.attname for field in fields], rows)
        except (DataError, IntegrityError, ProgrammingError) as error:
            raise _refused(model, _unfit_text(fields, rows) or error) from None
        except (OverflowError, TypeError, ValidationError, ValueError) as error:
            raise _refused(model, error) from None


def _reader(field: Field) -> Callable[[Any], Any] | None:
    """From a value in JSON to what the database takes, unless they are the same."""
    database = connections["default"]
    if isinstance(field, models.ForeignKey):
        return _reader(field.target_field)
    if isinstance(field, _STORED_AS_READ):
        return None
    if isinstance(field, models.FloatField):
        return float
    if isinstance(field, models.DateTimeField):
        return lambda text: database.ops.adapt_datetimefield_value(datetime.fromisoformat(text))
    if isinstance(field, models.BinaryField):
        return base64.b64decode
    return lambda value: field.get_db_prep_save(field.to_python(value), database)


def batches(lines: Iterable[bytes]) -> Iterator[list[bytes]]:
    batch, size = [], 0
    for line in lines:
        batch.append(line)
        size += len(line) + 100  # a short line takes far more memory than its length
        if size >= _BYTES_PER_INSERT:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _unfit_text(fields: Sequence[Field], rows: Iterable[Sequence[Any]]) -> str:
    """SQLite stores text that PostgreSQL refuses, and PostgreSQL does not say in which row."""
    for row in rows:
        for field, value in zip(fields, row, strict=True):
            if isinstance(value, str) and ("\0" in value or len(value) > (field.max_length or math.inf)):
                message = _("in row %(id)s, %(column)s is too long or holds a NUL character")
                return message % {"id": _id_of(fields, row), "column": field.column}
    return ""


def _id_of(fields: Sequence[Field], row: Sequence[Any]) -> str:
    return next((repr(value)[:50] for field, value in zip(fields, row, strict=True) if field.primary_key), "?")


def _refused(model: type[models.Model], cause: object) -> VerificationFailed:
    values = {"table": model._meta.db_table, "cause": str(cause)[:300]}
    return VerificationFailed(_("The table %(table)s cannot be loaded: %(cause)s") % values)


def compare(model: type[models.Model], fields: Sequence[Field], lines: Iterable[bytes], count: int) -> None:
    """Read the table back: it must hold `count` rows, with the very values of `lines`."""
    seen = 0
    for stored, line in zip_longest(dump(model, fields), lines, fillvalue=b"null"):
        seen += 1
        # A later orjson may spell the same number differently.
        if stored != line and orjson.loads(stored) != orjson.loads(line):
            raise _refused(model, _("line %(line)d reads back differently") % {"line": seen})
    if seen != count:
        raise _refused(model, _("it has %(found)d rows instead of %(listed)d") % {"found": seen, "listed": count})
