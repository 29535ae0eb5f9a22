"""Taking away what the query planner knows of the tables."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection

_OWN = "relnamespace = current_schema()::regnamespace AND relkind IN ('r', 'i')"


@contextmanager
def without_statistics() -> Iterator[None]:
    """The tables look as if they had never been analysed or vacuumed. Afterwards they are analysed."""
    try:
        forget()
        yield
    finally:
        _set_autovacuum("RESET (autovacuum_enabled)")
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")


def forget() -> None:
    _set_autovacuum("SET (autovacuum_enabled = false)")
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(f"DELETE FROM pg_statistic WHERE starelid IN (SELECT oid FROM pg_class WHERE {_OWN})")  # noqa: S608
            cursor.execute(f"UPDATE pg_class SET reltuples = -1, relpages = 0, relallvisible = 0 WHERE {_OWN}")  # noqa: S608
        else:
            cursor.execute("DROP TABLE IF EXISTS sqlite_stat1")
            cursor.execute("DROP TABLE IF EXISTS sqlite_stat4")
    connection.close()  # SQLite keeps what it has read


def _set_autovacuum(clause: str) -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            for table in connection.introspection.table_names(cursor):
                cursor.execute(f"ALTER TABLE {connection.ops.quote_name(table)} {clause}")
