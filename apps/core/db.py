"""The write transaction that every service runs in, and fast bulk inserts."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from django.db import connection, connections, models, transaction

_WRITE_LOCK = 0x64616D73


@contextmanager
def write_transaction() -> Iterator[None]:
    """An atomic block, or decorator, that runs alone among writers. Readers are never blocked.

    The audit chain has one head, so writers queue for it anyway. Queueing at the start rules out
    deadlocks and gives PostgreSQL the guarantee of SQLite's BEGIN IMMEDIATE: what a service reads
    inside the block stays true until it commits.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITE_LOCK])
        yield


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


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of database-ready values, several times faster than bulk_create. No defaults are applied."""
    quote = connection.ops.quote_name
    column_of = {field.attname: str(field.column) for field in model._meta.concrete_fields}
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(column_of[name]) for name in fields)})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", list(rows))  # noqa: S608


def update_rows(rows: Sequence[models.Model], fields: Sequence[str]) -> None:
    """Save these fields of rows of one model. bulk_update's CASE expressions take many times longer."""
    if not rows:
        return
    meta, quote, database = rows[0]._meta, connection.ops.quote_name, connections["default"]
    chosen = [field for field in meta.concrete_fields if field.name in fields]
    assignments = ", ".join(f"{quote(str(field.column))} = %s" for field in chosen)
    values = [[*(f.get_db_prep_save(getattr(row, f.attname), database) for f in chosen), row.pk] for row in rows]
    with connection.cursor() as cursor:
        cursor.executemany(f"UPDATE {quote(meta.db_table)} SET {assignments} WHERE id = %s", values)  # noqa: S608
