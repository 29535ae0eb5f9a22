"""What another connection sees while the triggers are made again."""

import pytest
from django.core.management.sql import emit_post_migrate_signal, emit_pre_migrate_signal
from django.db import connection

from tests.support.threads import at_once


def triggers():
    table, name = ("sqlite_master", "name") if connection.vendor == "sqlite" else ("pg_trigger", "tgname")
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT count(*) FROM {table} WHERE {name} LIKE 'guard%'")
        return cursor.fetchone()[0]


@pytest.mark.django_db(transaction=True)
def test_a_migrate_with_nothing_to_do_never_shows_a_table_unguarded():
    before, seen = triggers(), []

    def look_now_and_then(execute, sql, *rest):
        if sql.startswith(("DROP", "CREATE")) and "guard_audit_auditevent" in sql:
            seen.extend(at_once(triggers))
        return execute(sql, *rest)

    with connection.execute_wrapper(look_now_and_then):
        emit_pre_migrate_signal(0, False, "default", plan=[])
        emit_post_migrate_signal(0, False, "default", plan=[])
    assert before > 0
    assert {*seen} == {before} == {triggers()}
