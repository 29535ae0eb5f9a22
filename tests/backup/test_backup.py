"""Taking a backup."""

import errno
import os
import resource
import stat
import threading

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection

from apps.accounts.services import create_token
from apps.audit.models import AuditEvent
from apps.backups import rows
from apps.core import files
from apps.dams.models import Attachment, Dam
from apps.dams.services.attachments import store_attachment
from tests.backup.helpers import FIXTURE, Copy, run, succeed, wipe
from tests.support.threads import at_once


def test_every_table_and_column_of_the_database_is_in_the_archive(site, tmp_path):
    assert "Warning" not in succeed("backup", tmp_path / "a.zip")
    listed = Copy(tmp_path / "a.zip", None).manifest["tables"]
    with connection.cursor() as cursor:
        assert {name: set(table["columns"]) for name, table in listed.items()} == {
            name: {column.name for column in connection.introspection.get_table_description(cursor, name)}
            for name in connection.introspection.table_names()
            if name not in ("django_migrations", "sqlite_stat1")
        }


def test_the_archive_is_private_and_holds_no_key_to_log_in_with(site, tmp_path, pages, settings):
    session = pages(site.admin).session.session_key
    _, token = create_token(actor=site.admin, name="script")
    succeed("backup", tmp_path / "a.zip")
    assert stat.S_IMODE((tmp_path / "a.zip").stat().st_mode) == 0o600
    copy = Copy(tmp_path / "a.zip", None)
    content = b"".join(copy.values()) + repr(copy.manifest).encode()
    assert not [secret for secret in (session, token, str(settings.SECRET_KEY)) if secret.encode() in content]
    assert len(copy.rows("accounts_token")) == 1


def test_no_file_is_overwritten(site, tmp_path, monkeypatch):
    target = tmp_path / "out" / "a.zip"
    assert run("backup", target) == (2, f"Cannot write {target}: No such file or directory. No backup was made.")
    target.parent.mkdir()
    link = os.link

    def taken_meanwhile(source, path):
        target.write_text("another's")
        link(source, path)

    monkeypatch.setattr(os, "link", taken_meanwhile)
    for _ in ("taken while writing", "taken from the start"):
        assert run("backup", target) == (2, f"{target} exists already. Give the backup a new file name.")
        assert [path.read_text() for path in target.parent.iterdir()] == ["another's"]


def test_a_database_that_takes_no_writes_is_backed_up(db, tmp_path):
    is_sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA query_only = ON" if is_sqlite else "SET TRANSACTION READ ONLY")
        try:
            assert "could not record this attempt" in succeed("backup", tmp_path / "a.zip")
        finally:
            if is_sqlite:
                connection.connection.execute("PRAGMA query_only = OFF")
    assert "The archive is whole" in succeed("restore", "--check", tmp_path / "a.zip")


def test_a_drive_without_links_takes_a_backup(site, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    succeed("backup", tmp_path / "a.zip")
    assert "The archive is whole" in succeed("restore", "--check", tmp_path / "a.zip")


@pytest.mark.parametrize(("damage", "cause"), [("delete", "No such file"), ("alter", "its content has changed")])
def test_a_lost_file_is_named_and_the_rest_is_saved(site, tmp_path, damage, cause):
    other = store_attachment(actor=site.engineer, dam=site.first_dam, file=SimpleUploadedFile("b.txt", b"sound"))
    path = files.path_of(site.attachment.sha256)
    path.unlink() if damage == "delete" else path.write_bytes(b"rotten")
    status, output = run("backup", tmp_path / "a.zip")
    assert status == 1
    assert f"{path} (dams_attachment {site.attachment.pk}): {cause}" in output
    wipe()
    assert f"{path} was already lost" in succeed("restore", tmp_path / "a.zip")
    assert Attachment.objects.count() == 2
    assert files.path_of(other.sha256).read_bytes() == b"sound"
    assert not path.exists()


def test_a_backup_is_of_one_moment_while_people_write(site, tmp_path, monkeypatch):
    """Between any two tables, another connection commits a dam and an attachment."""
    before, dump = (Dam.objects.count(), AuditEvent.objects.count()), rows.dump

    def write():
        dam = site.dam(f"水库{Dam.objects.count()}")
        return store_attachment(actor=site.engineer, dam=dam, file=SimpleUploadedFile("a.txt", dam.name.encode()))

    def dump_after_a_write(*arguments):
        assert isinstance(at_once(write)[0], Attachment)
        return dump(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(rows, "dump", dump_after_a_write)
        succeed("backup", tmp_path / "a.zip")
    assert Dam.objects.count() > 50
    wipe()
    succeed("restore", tmp_path / "a.zip")
    assert (Dam.objects.count(), AuditEvent.objects.count()) == before


def test_a_backup_beside_a_busy_writer_has_an_event_for_each_dam(site, tmp_path):
    done = threading.Event()

    def write():
        for number in range(2000):
            site.dam(f"水库{number}")
            if done.is_set():
                break

    def back_up():
        try:
            return run("backup", tmp_path / "a.zip")[0]
        finally:
            done.set()

    assert at_once(write, back_up) == [None, 0]
    wipe()
    succeed("restore", tmp_path / "a.zip")
    logged = AuditEvent.objects.filter(object_type="dams.dam").values_list("object_id", flat=True)
    assert set(logged) == set(Dam.objects.values_list("pk", flat=True))


@pytest.mark.slow
def test_no_installation_and_no_room_leave_no_file(on_sqlite, tmp_path):
    other, target = on_sqlite("other"), tmp_path / "out" / "a.zip"
    target.parent.mkdir()
    status, output = other.run("backup", target)
    assert (status, "no installation here" in output) == (2, True)
    other.succeed("restore", FIXTURE)
    # The kernel refuses a write past this size just as it refuses one to a full disk.
    status, output = other.run(
        "backup", target, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000,) * 2)
    )
    assert (status, "File too large. No backup was made." in output) == (2, True)
    assert not list(target.parent.iterdir())
