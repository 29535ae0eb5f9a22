"""PostgreSQL through a real PgBouncer in transaction mode, which gives each transaction another session."""

import os
import shutil
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import psycopg
import pytest
from django.db import connection, transaction

from apps.core.bulk import update_rows
from apps.dams.models import Dam
from tests.support.commands import output_of
from tests.support.processes import free_port, is_listening, running, wait_until
from tests.support.world import run_jobs

pytestmark = [pytest.mark.slow, pytest.mark.postgres, pytest.mark.django_db(transaction=True)]

SETTINGS = """
[databases]
* = host={HOST} port={PORT}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {listen}
unix_socket_dir =
auth_type = trust
auth_file = users
pool_mode = transaction
server_round_robin = 1
"""


def value_of(query):
    with connection.cursor() as cursor:
        cursor.execute(query)
        return cursor.fetchone()[0]


@pytest.fixture
def _pooled(tmp_path):
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if not program:
        pytest.skip("needs pgbouncer")
    database, port, info = connection.settings_dict, free_port(), connection.cursor().connection.info
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "users").write_text(f'"{info.user}" "{info.password}"\n')
        (folder / "pgbouncer.ini").write_text(SETTINGS.format(HOST=info.host, PORT=info.port, listen=port))
        owner = {"user": "nobody"} if os.geteuid() == 0 else {}  # it refuses to run as root
        if owner:
            shutil.chown(folder, **owner)
        stack.enter_context(running([program, "pgbouncer.ini"], log=tmp_path / "pgbouncer.log", cwd=folder, **owner))
        wait_until(lambda: is_listening(port), "PgBouncer to listen")
        with ExitStack() as clients:  # three transactions at once leave three sessions in the pool
            for _ in range(3):
                client = psycopg.connect(host="127.0.0.1", port=port, user=info.user, dbname=info.dbname)
                clients.enter_context(client).execute("SELECT 1")
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setitem(database, "HOST", "127.0.0.1")
        patch.setitem(database, "PORT", port)
        connection.close()
        with closing(connection):
            yield


def test_a_direct_connection_has_no_jit_and_streams_rows(world):
    world.dam("甲"), world.dam("乙")
    assert value_of("SHOW jit") == "off"
    assert [value_of("SELECT count(*) FROM pg_cursors") for _ in Dam.objects.iterator(chunk_size=1)] == [1, 1]


@pytest.mark.usefixtures("_pooled", "english_terminal")
def test_the_platform_works_through_the_pooler(world, pages, api, tmp_path):
    assert len({value_of("SELECT pg_backend_pid()") for _ in range(3)}) == 3
    dams = [world.dam(name) for name in ("甲水库", "乙水库")]
    world.approve(world.assessment(dams[0], 1e-3))
    exported = pages(world.engineer).get("/dams/?export=csv").getvalue().decode()
    assert all(dam.name in exported for dam in dams)
    api(world.engineer).post("/api/v1/ranking-runs/", {"region": world.province.pk})
    assert [job.status for job in run_jobs()] == ["succeeded"]
    for _ in range(7):  # psycopg by itself prepares a statement at its sixth use
        update_rows(dams, ["name"])
    output_of("audit_verify")
    output_of("backup", tmp_path / "backup.zip")

    with transaction.atomic():  # where a cursor is safe, rows are still streamed
        assert [value_of("SELECT count(*) FROM pg_cursors") for _ in Dam.objects.iterator(chunk_size=1)] == [1, 1]
    left = """
        SELECT (SELECT count(*) FROM pg_cursors) + (SELECT count(*) FROM pg_prepared_statements)
        + (SELECT count(*) FROM pg_settings WHERE name = 'jit' AND source = 'session')
    """
    assert [value_of(left) for _ in range(4)] == [0] * 4
