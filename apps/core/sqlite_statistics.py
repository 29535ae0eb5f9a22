"""Statistics for SQLite's query planner, which never gathers any by itself."""

from contextlib import suppress
from functools import partial

from django.db import OperationalError, connection, transaction

_SAMPLED_ROWS = 20_000
_PATIENCE_MS = 500


def analyse_on_commit(table: str) -> None:
    """For a table that has grown large. A small one is best left without, or it would count as small for ever."""
    due: set[str] = vars(transaction.get_connection()).setdefault("due_for_analysis", set())
    due.add(table)
    transaction.on_commit(partial(_analyse, table, due), robust=True)


def _analyse(table: str, due: set[str]) -> None:
    """Once for all of a transaction's inserts, and not at all if another writer is taking long."""
    if table not in due:
        return
    due.remove(table)
    pragma = connection.connection.execute
    (usual,) = pragma("PRAGMA busy_timeout").fetchone()
    pragma(f"PRAGMA busy_timeout = {_PATIENCE_MS}")
    pragma(f"PRAGMA analysis_limit = {_SAMPLED_ROWS}")
    try:
        with suppress(OperationalError), connection.cursor() as cursor:
            cursor.execute(f"ANALYZE {connection.ops.quote_name(table)}")
    finally:
        pragma(f"PRAGMA busy_timeout = {usual}")
