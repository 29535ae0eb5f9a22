"""Database triggers that keep frozen rows frozen, whatever code or SQL tries to change them.

A model declares `guard = Guard(...)`. The triggers are dropped before `migrate` and made again
after it, because SQLite loses a table's triggers whenever a migration rebuilds the table.
"""

from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connections, transaction


@dataclass(frozen=True)
class Guard:
    """Refuse UPDATE and DELETE of rows for which the SQL condition `when` (on OLD) holds.

    The `editable` columns are exempt. An UPDATE for which `never` (on OLD and NEW) holds is refused in any case.
    """

    when: str = "1 = 1"
    editable: tuple[str, ...] = ()
    never: str = ""


def install(using: str = "default", **_: Any) -> None:
    """In one transaction, so that other connections see the schema change once, and never without its guards."""
    with transaction.atomic(using):
        remove(using)
        _create(using)


def _create(using: str) -> None:
    connection = connections[using]
    statements = _postgresql_trigger if connection.vendor == "postgresql" else _sqlite_trigger
    with connection.cursor() as cursor:
        tables = connection.introspection.table_names(cursor)
        for model in apps.get_models():
            guard, table = getattr(model, "guard", None), model._meta.db_table
            if guard is None or table not in tables:
                continue
            columns = [column.name for column in connection.introspection.get_table_description(cursor, table)]
            frozen = ", ".join(connection.ops.quote_name(name) for name in columns if name not in guard.editable)
            triggers = [("update", f"UPDATE OF {frozen}", guard.when), ("delete", "DELETE", guard.when)]
            if guard.never:
                triggers.append(("never", "UPDATE", guard.never))
            if connection.vendor == "postgresql":
                triggers.append(("truncate", "TRUNCATE", "true"))
            for name, event, when in triggers:
                cursor.execute(statements(f"guard_{table}_{name}", table, event, when))


def _sqlite_trigger(name: str, table: str, event: str, when: str) -> str:
    refuse = f"SELECT RAISE(ABORT, '{table} is frozen')"
    return f"CREATE TRIGGER {name} BEFORE {event} ON {table} FOR EACH ROW WHEN ({when}) BEGIN {refuse}; END"


def _postgresql_trigger(name: str, table: str, event: str, when: str) -> str:
    """The condition is in a function, since a trigger's own WHEN can hold no subquery."""
    refuse = f"RAISE integrity_constraint_violation USING MESSAGE = '{table} is frozen'"
    body = f"BEGIN IF {when} THEN {refuse}; END IF; RETURN {'OLD' if event == 'DELETE' else 'NEW'}; END"
    each = "STATEMENT" if event == "TRUNCATE" else "ROW"
    return (
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ {body} $$; "
        f"CREATE TRIGGER {name} BEFORE {event} ON {table} FOR EACH {each} EXECUTE FUNCTION {name}()"
    )


def remove(using: str = "default", plan: list[Any] | None = None, **_: Any) -> None:
    if plan == []:  # `migrate` has nothing to do, as at most starts of `serve`
        return
    connection = connections[using]
    if connection.vendor == "postgresql":
        find = "SELECT proname FROM pg_proc WHERE proname ~ '^guard_' AND pronamespace = current_schema()::regnamespace"
        drop = "DROP FUNCTION {} CASCADE"
    else:
        find, drop = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND name GLOB 'guard_*'", "DROP TRIGGER {}"
    with transaction.atomic(using), connection.cursor() as cursor:
        cursor.execute(find)
        for (name,) in cursor.fetchall():
            cursor.execute(drop.format(name))
