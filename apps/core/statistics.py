"""Keeping the query planner's statistics true after a large change."""

from contextlib import suppress
from functools import partial

from django.db import OperationalError, connection, connections, models, transaction

from apps.core.db import MANY_ROWS, sqlite_patience

_SAMPLED_ROWS = 20_000
_PATIENCE_SECONDS = 0.5
_NEVER_ANALYSED = """
    SELECT relname FROM pg_class WHERE relnamespace = current_schema()::regnamespace
    AND relkind = 'r' AND reltuples <= 0 AND pg_relation_size(oid) > 0
"""


def note_changed(model: type[models.Model], rows: int) -> None:
    """After many rows are added or changed, or the database would go on planning for what the table held before."""
    if rows >= MANY_ROWS and connection.vendor == "postgresql":
        _vacuum_on_commit(model)
    elif rows >= MANY_ROWS:
        _analyse_on_commit(model._meta.db_table)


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


def _analyse_on_commit(table: str) -> None:
    """SQLite gathers no statistics by itself. A small table gets none, or it would count as small for ever."""
    due: set[str] = vars(connections["default"]).setdefault("due_for_analysis", set())
    due.add(table)
    transaction.on_commit(partial(_analyse, table, due), robust=True)


def _analyse(table: str, due: set[str]) -> None:
    """Once for all of a transaction's changes, and not at all if another writer is taking long."""
    if table in due:
        due.remove(table)
        with sqlite_patience(_PATIENCE_SECONDS), suppress(OperationalError), connection.cursor() as cursor:
            cursor.execute(f"PRAGMA analysis_limit = {_SAMPLED_ROWS}")
            cursor.execute(f"ANALYZE {connection.ops.quote_name(table)}")
