"""Database triggers that keep frozen rows frozen, whatever code or SQL tries to change them.

A model declares `guard = Guard(...)`. The triggers are dropped before `migrate` and made again
after it, because SQLite loses a table's triggers whenever a migration rebuilds the table.
"""

from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections


@dataclass(frozen=True)
class Guard:
    """Refuse UPDATE and DELETE of rows for which the SQL condition `when` (on OLD) holds.

    The `editable` columns are exempt. An UPDATE for which `never` (on OLD and NEW) holds is refused in any case.
    """

    when: str = "1 = 1"
    editable: tuple[str, ...] = ()
    never: str = ""


def install(using: str = "default", **_: Any) -> None:
    remove(using)
    connection = connections[using]
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "CREATE FUNCTION guard_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
                "RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' is frozen'; END $$"
            )
        tables = connection.introspection.table_names(cursor)
        for model in apps.get_models():
            guard, table = getattr(model, "guard", None), model._meta.db_table
            if guard is None or table not in tables:
                continue
            columns = [column.name for column in connection.introspection.get_table_description(cursor, table)]
            frozen = ", ".join(quote(name) for name in columns if name not in guard.editable)
            if connection.vendor == "postgresql":
                refuse = "EXECUTE FUNCTION guard_refuse()"
                cursor.execute(f"CREATE TRIGGER guard_{table}_truncate BEFORE TRUNCATE ON {table} {refuse}")
            else:
                refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is frozen'); END"
            triggers = [("update", f"UPDATE OF {frozen}", guard.when), ("delete", "DELETE", guard.when)]
            for name, event, when in triggers + ([("never", "UPDATE", guard.never)] if guard.never else []):
                cursor.execute(
                    f"CREATE TRIGGER guard_{table}_{name} BEFORE {event} ON {table} FOR EACH ROW WHEN ({when}) {refuse}"
                )


def remove(using: str = "default", **_: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("DROP FUNCTION IF EXISTS guard_refuse CASCADE")
            return
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'guard_*'")
        for (name,) in cursor.fetchall():
            cursor.execute(f"DROP TRIGGER {name}")
