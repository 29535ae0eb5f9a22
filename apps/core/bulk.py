"""Inserting and updating many rows, several times faster than Django does."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django.db import connection, connections, models, transaction
from django.db.models.expressions import DatabaseDefault

from apps.core.db import IDS_PER_QUERY, MANY_ROWS
from apps.core.statistics import note_changed

_READY_TYPES: dict[type, type] = {
    **dict.fromkeys((models.CharField, models.TextField), str),
    **dict.fromkeys((models.ForeignKey, models.IntegerField, models.PositiveIntegerField, models.BigIntegerField), int),
    models.FloatField: float,
}
# A ranking's rows are just long enough to be compressed, which takes the default method longer than all else.
_COMPRESS_QUICKLY = """
    SELECT set_config(name, 'lz4', true) FROM pg_settings
    WHERE name = 'default_toast_compression' AND 'lz4' = ANY(enumvals)
"""


def insert_rows(
    model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]], *, is_typed: bool = False
) -> None:
    """Insert rows of database-ready values, several times faster than bulk_create. No defaults are applied.

    `is_typed` promises that each value is None or has its column's type and range, so that it need not travel as text.
    """
    quote = connection.ops.quote_name
    column_of = {field.attname: str(field.column) for field in model._meta.concrete_fields}
    table, columns = quote(model._meta.db_table), ", ".join(quote(column_of[name]) for name in fields)
    target = f"{table} ({columns})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            types = []
            if is_typed:
                cursor.execute(_COMPRESS_QUICKLY)
                cursor.execute(f"SELECT {columns} FROM {table} LIMIT 0")  # noqa: S608
                types = [column.type_code for column in cursor.description]
            command = f"COPY {target} FROM STDIN{' (FORMAT BINARY)' if is_typed else ''}"
            with connection.wrap_database_errors, cursor.copy(command) as copy:
                if is_typed:
                    copy.set_types(types)
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", list(rows))  # noqa: S608
        note_changed(model, cursor.rowcount)


def create_rows(rows: Sequence[models.Model]) -> None:
    """Save new rows of one model and give them their ids, like bulk_create but faster."""
    if not rows:
        return
    model, database = type(rows[0]), connections["default"]
    if connection.vendor == "postgresql" and len(rows) < MANY_ROWS:
        model._default_manager.bulk_create(rows)
        return
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    names, values = [field.attname for field in fields], _database_values(rows, fields)
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            sequence = "(SELECT pg_get_serial_sequence(%s, 'id')::regclass)"
            cursor.execute(f"SELECT nextval({sequence}) FROM generate_series(1, %s)", [model._meta.db_table, len(rows)])  # noqa: S608
            ids = [pk for (pk,) in cursor.fetchall()]
        insert_rows(model, ["id", *names], ([pk, *own] for pk, own in zip(ids, values, strict=True)))
    else:
        with transaction.atomic(savepoint=False):  # SQLite has one writer, so the newest ids are these rows'
            insert_rows(model, names, values)
            ids = sorted(model._base_manager.order_by("-pk").values_list("pk", flat=True)[: len(rows)])
    for row, pk in zip(rows, ids, strict=True):
        row.pk, row._state.adding, row._state.db = pk, False, database.alias


def _database_values(rows: Sequence[models.Model], fields: Sequence["models.Field[Any, Any]"]) -> Iterator[list[Any]]:
    """Most values are None or already of their column's type, and Django is slow to find that out."""
    database = connections["default"]
    columns = [(field, field.attname, _READY_TYPES.get(type(field))) for field in fields]

    def prepared(field: "models.Field[Any, Any]", value: Any) -> Any:
        return field.get_db_prep_save(field.db_default if isinstance(value, DatabaseDefault) else value, database)

    for row in rows:
        yield [
            value if (value := getattr(row, name)) is None or type(value) is ready else prepared(field, value)
            for field, name, ready in columns
        ]


def update_rows(rows: Sequence[models.Model], fields: Sequence[str]) -> None:
    """Save these fields of rows of one model. bulk_update's CASE expressions take many times longer."""
    if not rows:
        return
    meta, quote, database = rows[0]._meta, connection.ops.quote_name, connections["default"]
    chosen = [field for field in meta.concrete_fields if field.name in fields]
    assignments = ", ".join(f"{quote(str(field.column))} = %s" for field in chosen)
    values = [[*(f.get_db_prep_save(getattr(row, f.attname), database) for f in chosen), row.pk] for row in rows]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql" and len(rows) >= MANY_ROWS:
            for start in range(0, len(values), IDS_PER_QUERY):
                columns = zip(*values[start : start + IDS_PER_QUERY], strict=True)
                cursor.execute(_update_from_arrays(meta.db_table, chosen), [list(column) for column in columns])
        else:
            cursor.executemany(f"UPDATE {quote(meta.db_table)} SET {assignments} WHERE id = %s", values)  # noqa: S608
    note_changed(type(rows[0]), len(rows))


def _update_from_arrays(table: str, fields: Sequence["models.Field[Any, Any]"]) -> str:
    """Takes an array for each field, and then the ids. One statement costs PostgreSQL far less than one a row."""
    quote = connection.ops.quote_name
    names = [quote(str(field.column)) for field in fields]
    # Without its length, since a cast to varchar(n) would cut a text that the column should refuse.
    arrays = ", ".join(f"%s::{str(field.db_type(connection)).partition('(')[0]}[]" for field in fields)
    assignments = ", ".join(f"{name} = given.{name}" for name in names)
    given = f"unnest({arrays}, %s::bigint[]) AS given ({', '.join(names)}, id)"
    return f"UPDATE {quote(table)} SET {assignments} FROM {given} WHERE {quote(table)}.id = given.id"  # noqa: S608
