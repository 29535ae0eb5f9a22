"""Snapshots for readers, and fast bulk inserts."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from django.db import connection, connections, models, transaction
from django.db.models.expressions import DatabaseDefault

from apps.core.sqlite_statistics import analyse_on_commit

MANY_ROWS = 1000
_IDS_PER_QUERY = 10_000  # SQLite takes 32,766 parameters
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
_NEVER_ANALYSED = """
    SELECT relname FROM pg_class WHERE relnamespace = current_schema()::regnamespace
    AND relkind = 'r' AND reltuples <= 0 AND pg_relation_size(oid) > 0
"""


@contextmanager
def read_snapshot() -> Iterator[None]:
    """Every query in the block sees the database as it was at one moment. Writers are not held up."""
    if connection.in_atomic_block:
        yield
        return
    database: Any = connections["default"]
    database.ensure_connection()
    with ExitStack() as stack:
        if connection.vendor == "sqlite":
            stack.callback(setattr, database, "transaction_mode", database.transaction_mode)
            database.transaction_mode = "DEFERRED"
        stack.enter_context(transaction.atomic())
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        yield


@contextmanager
def sqlite_patience(seconds: float) -> Iterator[None]:
    """In the block, SQLite waits only so long for its write lock."""
    connection.ensure_connection()
    pragma = connection.connection.execute
    (usual,) = pragma("PRAGMA busy_timeout").fetchone()
    pragma(f"PRAGMA busy_timeout = {seconds * 1000:.0f}")
    try:
        yield
    finally:
        with suppress(sqlite3.ProgrammingError):  # Django closes a connection that cannot roll back
            pragma(f"PRAGMA busy_timeout = {usual}")


def id_batches(ids: Iterable[int]) -> list[list[int]]:
    """In order, and few enough at a time for one query's `pk__in`."""
    ordered = sorted(ids)
    return [ordered[start : start + _IDS_PER_QUERY] for start in range(0, len(ordered), _IDS_PER_QUERY)]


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


def note_changed(model: type[models.Model], rows: int) -> None:
    """After many rows are added or changed, or the database would go on planning for what the table held before."""
    if rows >= MANY_ROWS and connection.vendor == "postgresql":
        _vacuum_on_commit(model)
    elif rows >= MANY_ROWS:
        analyse_on_commit(model._meta.db_table)


def _vacuum_on_commit(model: type[models.Model]) -> None:
    """Autovacuum waits until a tenth of a table is new, and passes over the smallest, such as the regions.

    Until then PostgreSQL plans for a new ranking as if it had one row, and cannot answer from an index alone.
    A table that another writer or autovacuum is busy with is left to them.
    """
    due: set[type[models.Model]] = vars(connections["default"]).setdefault("due_for_vacuum", set())
    quote, prose = connection.ops.quote_name, (models.TextField, models.JSONField)
    columns = ", ".join(quote(str(f.column)) for f in model._meta.concrete_fields if not isinstance(f, prose))

    def vacuum() -> None:
        if model not in due:  # once for all of a transaction's inserts
            return
        due.remove(model)
        with connection.cursor() as cursor:
            cursor.execute(f"VACUUM (ANALYZE, SKIP_LOCKED, TRUNCATE false) {quote(model._meta.db_table)} ({columns})")
            cursor.execute(_NEVER_ANALYSED)
            for (table,) in cursor.fetchall():
                cursor.execute(f"ANALYZE (SKIP_LOCKED) {quote(table)}")

    due.add(model)
    transaction.on_commit(vacuum, robust=True)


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
            for start in range(0, len(values), _IDS_PER_QUERY):
                columns = zip(*values[start : start + _IDS_PER_QUERY], strict=True)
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
