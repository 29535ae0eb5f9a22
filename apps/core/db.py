"""Snapshots for readers, and the limits of the two databases."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from django.db import connection, connections, transaction

MANY_ROWS = 1000
IDS_PER_QUERY = 10_000  # SQLite takes 32,766 parameters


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
    return [ordered[start : start + IDS_PER_QUERY] for start in range(0, len(ordered), IDS_PER_QUERY)]
