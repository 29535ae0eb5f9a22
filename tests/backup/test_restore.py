"""What a restored installation holds, and where a restore is refused."""

import math
import resource
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from uuid import UUID

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import IntegrityError, connection, models
from django.test.utils import isolate_apps
from django.utils import timezone

from apps.accounts.models import User
from apps.audit import appending
from apps.audit.models import AuditEvent, NightlyCheck, WaitingEvent
from apps.backups import rows
from apps.dams.models import Dam
from apps.dams.services.attachments import store_attachment
from apps.demo import data
from apps.jobs import transitions
from apps.jobs.models import Job
from apps.jobs.sweeper import sweep
from apps.portfolio.services import start_ranking
from tests.backup.helpers import FIXTURE, every_row, run, stored_files, succeed, wipe
from tests.funding.test_plan_dossiers import three_years, verified
from tests.support.processes import running, wait_until
from tests.support.world import run_jobs


def add_awkward_values(site):
    floats = [0.1 + 0.2, 5e-324, 1.7976931348623157e308, 1e16, 1 / 3, math.inf]
    for number, value in enumerate(floats):
        dam = site.dam(f"水库{number}")
        Dam.objects.filter(pk=dam.pk).update(capacity_m3=value, river="\\N\t\r\n\u2028 '\"\\ 𠮷 ", operator="")
    NightlyCheck.objects.create(day="0987-01-02", events=2**63 - 1, head="", fault="null")
    User.objects.filter(username="viewer").update(last_login=datetime(2026, 1, 2, 3, 4, 5, 6, UTC))
    User.objects.filter(username="auditor").update(last_login=datetime(1969, 12, 31, 23, 59, 59, 0, UTC))
    with connection.cursor() as cursor:
        text = '{"b": 1.10, "a":[1e2, 123456789012345678901234567890, null], "\\u0000":"\\u4e2d"}'
        cursor.execute("UPDATE dams_dam SET extra = %s WHERE id = %s", [text, dam.pk])


def test_values_ids_and_guards_come_back(site, tmp_path):
    add_awkward_values(site)
    deleted = site.dam("删去的水库").pk
    Dam.objects.filter(pk=deleted).delete()
    before = every_row(), stored_files()
    succeed("backup", tmp_path / "a.zip")
    wipe()
    assert "restored and verified" in succeed("restore", tmp_path / "a.zip")
    assert (every_row(), stored_files()) == before
    assert site.dam("新水库").pk > deleted
    with pytest.raises(IntegrityError, match="frozen"):
        AuditEvent.objects.update(reason="x")
    with pytest.raises(IntegrityError):
        Dam.objects.update(region_id=10**9)


@isolate_apps("apps.audit")
def test_kinds_of_column_that_no_table_has_yet(transactional_db):
    class Sample(models.Model):  # noqa: DJ008
        key = models.CharField(primary_key=True, max_length=5)
        amount = models.DecimalField(max_digits=12, decimal_places=3)
        uuid = models.UUIDField()
        span = models.DurationField()
        time = models.TimeField()
        raw = models.BinaryField()
        address = models.GenericIPAddressField()

        class Meta:
            app_label = "audit"

    values = (Decimal("1.250"), UUID(int=7), timedelta(-3, 4, 5), datetime.max.time(), b"\0\xff\n", "2001:db8::1")
    fields = list(rows.fields_of(Sample).values())
    with connection.schema_editor() as editor:
        editor.create_model(Sample)
    try:
        Sample.objects.bulk_create(Sample(key, *values) for key in "aB")
        lines = list(rows.dump(Sample, fields))
        Sample.objects.all().delete()
        rows.load(Sample, fields, lines)
        assert set(Sample.objects.values_list()) == {("a", *values), ("B", *values)}
        assert [line[:4] for line in lines] == [b'["B"', b'["a"']
    finally:
        with connection.schema_editor() as editor:
            editor.delete_model(Sample)


def test_jobs_under_way_end_after_a_restore(site, tmp_path, monkeypatch):
    rankings = [start_ranking(actor=site.engineer, region=region) for region in (site.city, site.county)]
    transitions.claim(rankings[0].job.pk)
    succeed("backup", tmp_path / "a.zip")
    wipe()
    succeed("restore", tmp_path / "a.zip")
    later = timezone.now() + timedelta(minutes=5)
    monkeypatch.setattr(timezone, "now", lambda: later)
    sweep()
    run_jobs()
    assert [Job.objects.get(pk=ranking.job.pk).status for ranking in rankings] == ["succeeded"] * 2
    assert [ranking.entries.count() for ranking in rankings] == [1, 1]
    succeed("audit_verify")


def test_events_that_waited_for_the_chain_are_appended_by_the_restore(site, tmp_path, monkeypatch):
    logged = AuditEvent.objects.count()
    with monkeypatch.context() as patch:
        patch.setattr(appending, "_is_chain_free", lambda turn: False)  # as while a large batch holds it
        dam = site.dam("等候的水库")
    assert WaitingEvent.objects.count() == 1
    assert f"{logged} audit events" in succeed("backup", tmp_path / "a.zip")
    wipe()
    assert "restored and verified" in succeed("restore", tmp_path / "a.zip")
    assert not WaitingEvent.objects.exists()
    assert AuditEvent.objects.values_list("pk", "object_type", "object_id").first() == (logged + 1, "dams.dam", dam.pk)
    succeed("audit_verify")


def test_data_is_never_overwritten(site):
    before = every_row(), stored_files()
    status, output = run("restore", FIXTURE)
    assert (status, "holds data" in output) == (2, True)
    assert (every_row(), stored_files()) == before


def test_a_table_of_another_program_is_neither_saved_nor_dropped(site, tmp_path):
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE payroll (id integer)")
        try:
            assert "payroll is not the platform's" in succeed("backup", tmp_path / "a.zip")
            wipe()
            status, output = run("restore", tmp_path / "a.zip")
            assert (status, "(payroll)" in output) == (2, True)
        finally:
            cursor.execute("DROP TABLE payroll")


@pytest.mark.slow
def test_a_backup_of_an_older_schema_is_migrated_forward(site, tmp_path):
    deleted = site.dam("删去的水库").pk
    Dam.objects.filter(pk=deleted).delete()
    before = every_row()
    call_command("migrate", "audit", "0001", verbosity=0)
    call_command("migrate", "backups", "zero", verbosity=0)
    try:
        assert "Warning" not in succeed("backup", tmp_path / "a.zip")
        tables = set(connection.introspection.table_names())
        assert not tables & {"audit_nightlycheck", "audit_waitingevent", "backups_backuprun"}
    finally:
        call_command("migrate", verbosity=0)
    wipe()
    succeed("restore", tmp_path / "a.zip")
    assert every_row() == before
    assert site.dam("新水库").pk == deleted + 1
    NightlyCheck.objects.create(day="2026-01-01", events=0)
    with pytest.raises(IntegrityError, match="frozen"):
        NightlyCheck.objects.update(events=1)


@pytest.mark.slow
@pytest.mark.postgres
def test_the_demo_goes_from_sqlite_to_postgresql_and_back(on_sqlite, on_postgresql, tmp_path):
    first, last = on_sqlite("first"), on_sqlite("last")
    first.succeed("migrate")
    first.succeed("shell", "-c", f"import {data.__name__} as demo; demo.fill('a password')")
    first.succeed("backup", tmp_path / "a.zip")
    on_postgresql.succeed("restore", tmp_path / "a.zip")
    on_postgresql.succeed("backup", tmp_path / "b.zip")
    last.succeed("restore", tmp_path / "b.zip")

    def read(installation):
        with closing(sqlite3.connect(installation.home / "db.sqlite3")) as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            content = {
                table: sorted(map(repr, database.execute(f"SELECT * FROM {table}")))
                for table in tables - {"backups_backuprun", "django_migrations", "sqlite_sequence", "sqlite_stat1"}
            }
            content["ids"] = {
                row for row in database.execute("SELECT * FROM sqlite_sequence WHERE seq") if row[0] in content
            }
            content["guards"] = set(database.execute("SELECT sql FROM sqlite_master WHERE type = 'trigger'"))
            return content, stored_files(installation.home / "files")

    before = read(first)
    assert len(before[0]["dams_dam"]) > 300
    assert before[1]
    assert read(last) == before


@pytest.mark.slow
@pytest.mark.postgres
def test_awkward_values_cross_to_sqlite_and_back(site, on_sqlite, tmp_path):
    add_awkward_values(site)
    before, other = every_row(), on_sqlite("other")
    succeed("backup", tmp_path / "a.zip")
    other.succeed("restore", tmp_path / "a.zip")
    other.succeed("backup", tmp_path / "b.zip")
    wipe()
    succeed("restore", tmp_path / "b.zip")
    assert every_row() == before


@pytest.mark.slow
def test_a_restore_that_is_killed_or_out_of_room_leaves_nothing_and_can_be_repeated(site, elsewhere, tmp_path):
    for number in range(300):
        store_attachment(actor=site.engineer, dam=site.first_dam, file=SimpleUploadedFile("a.txt", b"%d" % number))
    store_attachment(actor=site.engineer, dam=site.first_dam, file=SimpleUploadedFile("large.bin", bytes(2**25)))
    succeed("backup", archive := tmp_path / "a.zip")
    count_tables = "from django.db import connection; print(len(connection.introspection.table_names()))"

    status, output = elsewhere.run(
        "restore", archive, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**24,) * 2)
    )
    assert (status, "File too large" in output) == (2, True)
    assert not stored_files(elsewhere.home / "files")

    with running(elsewhere.command("restore", archive), log=tmp_path / "log", env=elsewhere.environment) as process:
        # Files are written after all rows, and before the commit.
        wait_until(lambda: any(elsewhere.home.glob("files/*/*")), "the first file", timeout=120)
        process.kill()
    assert elsewhere.succeed("shell", "-v0", "-c", count_tables) == "0\n"

    elsewhere.succeed("restore", archive)
    assert stored_files().items() <= stored_files(elsewhere.home / "files").items()
    assert f"{AuditEvent.objects.count()} events" in elsewhere.succeed("audit_verify")


def test_a_plan_rolled_through_three_years_comes_back_with_its_dossiers(site, tmp_path):
    plan, programme = three_years(site)
    before = every_row(), stored_files()
    succeed("backup", tmp_path / "a.zip")
    wipe()
    assert "restored and verified" in succeed("restore", tmp_path / "a.zip")
    assert (every_row(), stored_files()) == before
    assert verified(plan)["plan_fingerprint"] == verified(programme)["plan_fingerprint"]
