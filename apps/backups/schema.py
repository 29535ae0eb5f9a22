"""The tables as the database's own migrations describe them, which may be older than the program's models."""

from collections.abc import Collection
from functools import lru_cache
from typing import Any

from django.db import connection, models
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

Migration = tuple[str, str]
Models = dict[str, type[models.Model]]
MIGRATIONS_TABLE = "django_migrations"


def applied_migrations() -> list[Migration]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def unknown_among(migrations: Collection[Migration]) -> list[str]:
    known = MigrationLoader(None).graph.nodes
    return [f"{app}.{name}" for app, name in migrations if (app, name) not in known]


def models_at(migrations: Collection[Migration]) -> Models:
    """By table name, with the tables of many-to-many fields."""
    return _models_at(frozenset(migrations))


@lru_cache(maxsize=4)
def _models_at(migrations: frozenset[Migration]) -> Models:
    state = MigrationLoader(None).project_state(sorted(migrations))
    found = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in found if model._meta.managed and not model._meta.proxy}


def foreign_tables(own: Models) -> list[str]:
    names = set(connection.introspection.table_names()) - {MIGRATIONS_TABLE, *own}
    return sorted(name for name in names if not name.startswith("sqlite_stat"))  # the query planner's


def migrate(targets: Collection[Migration] | None = None) -> None:
    """Forwards, by default to the end, inside the caller's transaction. Sends no signals, so adds no built-in rows."""

    def settle(action: str, *_: Any) -> None:
        # PostgreSQL alters no table whose deferred checks are pending, and no commit runs them here.
        if action == "apply_success" and connection.vendor == "postgresql":
            connection.check_constraints()

    executor = MigrationExecutor(connection, settle)
    ends = executor.loader.graph.leaf_nodes()
    plan = executor.migration_plan(ends)
    if targets is not None:
        needed = {step for target in targets for step in executor.loader.graph.forwards_plan(target)}
        plan = [(step, back) for step, back in plan if (step.app_label, step.name) in needed]
    if plan:
        executor.migrate(ends, plan)


def last_id(model: type[models.Model]) -> int:
    if not (key := model._meta.auto_field):
        return 0
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sequence = [connection.ops.quote_name(table), key.column]
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))", sequence)
        else:
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table])
        given_out = cursor.fetchone()[0]
    return max(given_out or 0, model._base_manager.aggregate(last=models.Max("pk"))["last"] or 0)


def continue_ids_after(model: type[models.Model], last: int) -> None:
    """The audit log names rows by id, so a deleted row's id must never be given out again."""
    if not (key := model._meta.auto_field) or not (last := max(last, last_id(model))):
        return
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            values = (connection.ops.quote_name(table), key.column, last)
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", values)
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
