"""The daily backup, and what administrators are told about it."""

import runpy
import shutil
import sys
import threading
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone, translation

from apps.backups import scheduled, services, writing
from apps.backups.models import BackupRun
from apps.core import files
from apps.jobs.checks import check_installation
from tests.backup.helpers import ROOT, new_key, run, succeed, wipe
from tests.support.processes import free_port, redis_server, running, wait_until
from tests.support.threads import at_once
from tests.support.world import World
from workers.tasks import back_up_if_due


@pytest.fixture
def folder(transactional_db, settings, tmp_path):
    settings.TIME_ZONE, settings.BACKUP_HOUR, settings.BACKUP_KEEP = "Asia/Shanghai", 1, [2, 0, 0]
    settings.BACKUP_FOLDER = tmp_path / "备份 [1]"
    return settings.BACKUP_FOLDER


@pytest.fixture
def set_clock(monkeypatch):
    def set_to(text):
        moment = datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Asia/Shanghai"))
        monkeypatch.setattr(timezone, "now", lambda: moment)

    set_to("2027-03-01 01:00")
    return set_to


@pytest.fixture
def ask_at(set_clock):
    """Runs the task at that time, and tells whether it made an attempt."""

    def ask(text):
        set_clock(text)
        before = BackupRun.objects.first()
        back_up_if_due()
        return BackupRun.objects.first() != before

    return ask


def times(folder):
    return sorted(path.name[12:25] for path in folder.iterdir())


def warnings():
    return {found.id[-4:]: found.msg for found in check_installation() if found.id[-4:] in ("W011", "W012")}


def test_without_a_folder_nothing_is_made_or_warned_of(world, pages, api):
    back_up_if_due()
    assert (BackupRun.objects.count(), warnings()) == (0, {})
    assert "makes no backups by itself" in pages(world.admin).get("/operations/").text
    state = api(world.admin).get("/api/v1/jobs/operations/").json()["backups"]
    assert state == {"folder": "", "is_overdue": False, "last_good": None, "last_failure": None}


def test_once_a_day_with_catching_up_and_pruning(folder, ask_at):
    assert ask_at("2027-03-01 01:00")
    assert not ask_at("2027-03-01 01:01")
    assert not ask_at("2027-03-02 00:59")
    assert ask_at("2027-03-02 01:00")
    assert ask_at("2027-03-09 08:30")  # switched off for a week
    assert not ask_at("2027-03-09 23:59")
    assert times(folder) == ["20270302-0100", "20270309-0830"]
    assert "is whole" in succeed("restore", "--check", max(folder.iterdir()))


def test_a_late_hour_is_caught_up_by_a_server_that_runs_only_by_day(folder, ask_at, settings):
    settings.BACKUP_HOUR = 22
    asked = [ask_at(time) for time in ("2027-03-01 08:00", "2027-03-01 17:00", "2027-03-02 08:00")]
    assert asked == [True, False, True]


def test_a_clock_that_was_ahead_does_not_stop_the_backups(folder, ask_at, set_clock):
    assert ask_at("2099-01-01 01:00")
    set_clock("2027-03-01 12:00")
    assert "W012" in warnings()
    assert ask_at("2027-03-01 12:00")
    assert not ask_at("2027-03-01 11:58")  # another host's clock
    assert warnings() == {}


def test_of_several_workers_one_makes_it(folder, set_clock):
    assert at_once(*[scheduled.back_up_if_due] * 4) == [None] * 4
    assert (times(folder), BackupRun.objects.count()) == (["20270301-0100"], 1)


def test_a_failure_is_shown_deletes_nothing_and_is_tried_again(folder, ask_at, settings, pages, tmp_path):
    admin, settings.BACKUP_KEEP = World().admin, [1, 0, 0]
    ask_at("2027-03-01 01:00")
    settings.BACKUP_KEYS = ["age1<b>"]
    assert ask_at("2027-03-02 01:00")
    assert not ask_at("2027-03-02 01:29")
    assert times(folder) == ["20270301-0100"]
    cause = "'age1<b>' is not a public key. Copy the whole key that starts with age1."
    assert warnings() == {"W011": f"The scheduled backup of 2027-03-02 01:00 failed: {cause}"}
    page = pages(admin).get("/operations/").text
    assert all(text in page for text in ("2027-03-01 01:00", "Not encrypted", "age1&lt;b&gt;", "2027-03-02 01:30"))
    assert "Problems of the server" in pages(admin).get("/").text

    settings.BACKUP_KEYS = [new_key(tmp_path / "key.txt")]
    succeed("backup", tmp_path / "by hand")
    assert "W011" in warnings()
    assert ask_at("2027-03-02 01:30")
    assert (times(folder), warnings()) == (["20270302-0130"], {})
    (path,) = folder.glob("*.zip.age")
    succeed("restore", "--check", path, "--key", tmp_path / "key.txt")
    page = pages(admin).get("/operations/").text
    assert all(text in page for text in (str(path), *settings.BACKUP_KEYS, "A later backup", "2027-03-03 01:00"))
    assert "Problems of the server" not in pages(admin).get("/").text


@pytest.mark.parametrize("servers", ["zh-hans", "en"])
def test_each_reader_gets_the_cause_in_their_language(folder, ask_at, settings, servers):
    settings.LANGUAGE_CODE, settings.BACKUP_KEYS = servers, ["age1%s"]
    with translation.override(servers):
        ask_at("2027-03-01 01:00")
    for language, cause in {"en": "'age1%s' is not a public key", "zh-hans": "'age1%s' 不是公钥"}.items():
        with translation.override(language):
            assert BackupRun.objects.get().cause.startswith(cause)
    BackupRun.objects.update(remarks="旧记录", wordings={})
    assert "旧记录" in warnings()["W011"]


def test_the_command_fails_in_the_terminals_language_and_records_each(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "zh_CN")
    with pytest.raises(CommandError, match="不是公钥"):
        call_command("backup", tmp_path / "a.zip.age", "--encrypt-to", "age1")
    assert "is not a public key" in BackupRun.objects.get().cause


def test_a_folder_that_is_gone_full_or_a_file_is_named(folder, ask_at, settings, tmp_path):
    ask_at("2027-03-01 01:00")
    BackupRun.objects.update(size_bytes=2**60)
    ask_at("2027-03-02 01:00")
    assert f"{folder} has less free" in warnings()["W011"]
    shutil.rmtree(folder)
    ask_at("2027-03-02 02:00")
    assert ("Connect its drive" in warnings()["W011"], folder.exists()) == (True, False)
    (tmp_path / "file").touch()
    settings.BACKUP_FOLDER = tmp_path / "file" / "backups"
    ask_at("2027-03-02 03:00")
    assert "Not a directory" in warnings()["W011"]
    BackupRun.objects.update(size_bytes=1)
    settings.BACKUP_FOLDER = tmp_path / "new"
    ask_at("2027-03-02 04:00")
    assert [row.status for row in BackupRun.objects.all()] == ["good", "failed", "good"]


def test_a_killed_attempt_is_noticed_and_only_its_own_remains_are_removed(folder, ask_at, set_clock):
    folder.mkdir()
    killed = services.claim(folder / "damplatform-20270301-0100-aaaaaaaa.zip")
    Path(f"{killed.path}.x1y2.part").touch()
    (others := folder / "damplatform-20270301-0100-bbbbbbbb.zip.x1y2.part").touch()
    assert not ask_at("2027-03-01 01:04")
    assert "W011" not in warnings()
    set_clock("2027-03-01 01:06")
    assert "stopped before the backup was finished" in warnings()["W011"]
    assert ask_at("2027-03-01 01:31")
    assert set(folder.iterdir()) == {others, Path(BackupRun.objects.first().path)}
    assert not services.finish(killed, "it came back")


def test_a_long_backup_keeps_its_turn(folder, set_clock, ask_at, monkeypatch):
    monkeypatch.setattr(scheduled, "LEASE", timedelta(seconds=0.5))  # how often it reports
    write, started, may_end = writing.write, threading.Event(), threading.Event()

    def write_slowly(*arguments):
        started.set()
        assert may_end.wait(120)
        return write(*arguments)

    def meanwhile():
        try:
            assert started.wait(120)
            set_clock("2027-03-01 05:00")
            wait_until(BackupRun.objects.filter(seen_at=timezone.now()).exists, "a report", timeout=120)
            return ask_at("2027-03-01 05:00"), "W011" in warnings()
        finally:
            may_end.set()

    monkeypatch.setattr(writing, "write", write_slowly)
    assert at_once(scheduled.back_up_if_due, meanwhile) == [None, (False, False)]
    assert BackupRun.objects.get().status == "good"


def test_it_is_overdue_three_hours_after_its_time(folder, ask_at, set_clock):
    set_up = MigrationRecorder.Migration.objects.get(app="backups", name="0001_initial").applied
    for hours, expected in [(2.9, []), (3.1, ["W012"])]:
        set_clock(timezone.localtime(set_up + timedelta(hours=hours)).isoformat())
        assert list(warnings()) == expected
    ask_at("2027-03-01 01:00")
    for time, expected in [("2027-03-02 03:59", []), ("2027-03-02 04:00", ["W012"]), ("2027-03-05 02:00", ["W012"])]:
        set_clock(time)
        assert list(warnings()) == expected
    services.claim(folder / "catching up")
    assert warnings() == {}


def test_a_lost_file_is_warned_of(folder, site, pages):
    files.path_of(site.attachment.sha256).unlink()
    back_up_if_due()
    assert "lacks stored files" in warnings()["W011"]
    page = pages(site.admin).get("/operations/").text
    assert (site.attachment.sha256 in page, "No stored file was lost" in page) == (True, False)


def test_the_commands_backup_is_shown_and_a_restored_copy_claims_none(folder, site, tmp_path, api, pages, monkeypatch):
    back_up_if_due()
    originals = set(folder.iterdir())
    monkeypatch.chdir(tmp_path)
    succeed("backup", "a.zip")
    assert run("backup", "a.zip")[0] == 2
    state = api(site.admin).get("/api/v1/jobs/operations/").json()["backups"]
    assert state["last_good"] | {"started_at": None} == {
        "started_at": None,
        "is_scheduled": False,
        "path": str(tmp_path / "a.zip"),
        "size_bytes": (tmp_path / "a.zip").stat().st_size,
        "is_in_place": True,
        "is_encrypted": False,
        "lost_files": 0,
    }
    assert ("exists already" in state["last_failure"]["cause"], "W011" in warnings()) == (True, False)
    moved = (tmp_path / "a.zip").rename(tmp_path / "b.zip")
    assert "no longer finds the file" in pages(site.admin).get("/operations/").text

    wipe()
    succeed("restore", moved)
    assert "None is recorded on this installation" in pages(site.admin).get("/operations/").text
    back_up_if_due()  # a second of the same day would replace one of its own
    assert originals < set(folder.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("how", ["serve", pytest.param("beat", marks=pytest.mark.redis)])
def test_real_processes_make_an_encrypted_backup(how, transactional_db, on_test_database, tmp_path):
    folder, key, port = tmp_path / "out", tmp_path / "key.txt", free_port()
    env = on_test_database.environment | {
        "DAMPLATFORM_BACKUP_FOLDER": str(folder),
        "DAMPLATFORM_BACKUP_KEYS": new_key(key),
        "DAMPLATFORM_LEASE_SECONDS": "3",
    }

    def wait_for_backup():
        return wait_until(lambda: next(folder.glob("*.zip.age"), None), "the backup", timeout=240)

    if how == "serve":
        with running(on_test_database.command("serve", "--port", str(port)), log=tmp_path / "log", env=env):
            path = wait_for_backup()
    else:
        celery = [sys.executable, "-m", "celery", "-A", "workers.celery"]
        options = {"env": env | {"REDIS_URL": f"redis://127.0.0.1:{port}/0"}, "cwd": ROOT}
        with (
            redis_server(tmp_path, port),
            running([*celery, "worker", "-Q", "long", "--concurrency", "1"], log=tmp_path / "log", **options),
            running([*celery, "beat"], log=tmp_path / "beat.log", **options),
        ):
            path = wait_for_backup()
    assert "is whole" in succeed("restore", "--check", path, "--key", key)


@pytest.mark.parametrize(("name", "value"), [("HOUR", "24"), ("HOUR", "1:30"), ("KEEP", "0,0,0"), ("KEEP", "7")])
def test_a_bad_setting_stops_the_start(monkeypatch, name, value):
    monkeypatch.setenv(f"DAMPLATFORM_BACKUP_{name}", value)
    with pytest.raises(ImproperlyConfigured, match=f"DAMPLATFORM_BACKUP_{name} must .* not '{value}'"):
        runpy.run_path(str(ROOT / "damplatform/settings.py"))


def test_the_demo_keeps_out_of_the_real_folder(monkeypatch, tmp_path):
    for name, value in {"HOME": tmp_path, "IS_DEMO": 1, "BACKUP_FOLDER": tmp_path / "real"}.items():
        monkeypatch.setenv(f"DAMPLATFORM_{name}", str(value))
    assert runpy.run_path(str(ROOT / "damplatform/settings.py"))["BACKUP_FOLDER"] == tmp_path / "backups"
