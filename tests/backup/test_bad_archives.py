"""An archive is untrusted. Whatever is wrong with it is named, and the installation stays as it was."""

import random
from zipfile import ZIP_BZIP2

import pytest
from django.db import IntegrityError

from apps.audit.models import AuditEvent, NightlyCheck
from apps.dams.models import Dam
from tests.backup.helpers import FIXTURE, Copy, every_row, run, stored_files, succeed, wipe


@pytest.fixture
def copy(tmp_path):
    return Copy(FIXTURE, tmp_path / "edited.zip")


@pytest.fixture
def fresh(site, tmp_path):
    """A backup of today's schema, and an installation that has been started once."""
    succeed("backup", tmp_path / "a.zip")
    wipe()
    NightlyCheck.objects.create(day="2026-01-01", events=0)
    return Copy(tmp_path / "a.zip", tmp_path / "edited.zip")


def refused(path, status, cause):
    found, output = run("restore", path)
    assert (found, cause in output) == (status, True), output


def test_what_is_no_backup_exits_2(copy, tmp_path):
    refused(tmp_path / "absent.zip", 2, "No such file")
    refused(tmp_path, 2, "Is a directory")
    refused(FIXTURE.with_name("dossier-v1.zip"), 2, "a zip file, but not a backup")
    refused(copy.zipped(ZIP_BZIP2), 2, "a zip file, but not a backup")
    for content in (b"", b"code,name\n", FIXTURE.read_bytes()[:-100]):
        copy.path.write_bytes(content)
        refused(copy.path, 2, "not a backup, or is cut short")


def test_a_backup_from_a_later_release_exits_2(copy):
    copy.manifest["migrations"].append(["dams", "9999_later"])
    refused(copy.zipped(), 2, "needs the migration dams.9999_later")
    copy.manifest = {"format": "damplatform-backup", "format_version": 2}
    refused(copy.zipped(), 2, "format version 2, and this release reads up to 1")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda copy: copy.update({"../outside": b"x"}), "'../outside' does not belong"),
        (lambda copy: copy.manifest["files"].append("../outside"), "manifest.json is damaged"),
        (lambda copy: copy.manifest.update(tables=[]), "manifest.json is damaged"),
        (lambda copy: copy.manifest.update(format_version="1"), "manifest.json is damaged"),
        (lambda copy: copy.pop("tables/dams_dam.jsonl"), "tables/dams_dam.jsonl is missing"),
        (lambda copy: copy.pop(f"files/{copy.manifest['files'][0]}"), "is missing"),
        (lambda copy: copy.update({f"files/{copy.manifest['files'][0]}": b"x"}), "is damaged"),
        (lambda copy: copy.update({"tables/dams_dam.jsonl": b""}), "tables/dams_dam.jsonl is damaged"),
        (lambda copy: copy.manifest["tables"]["dams_dam"]["columns"].append("x"), "dams_dam does not fit"),
        (lambda copy: copy.manifest.update(migrations=[]), "does not fit"),
        (
            lambda copy: (copy.pop("tables/funding_payment.jsonl"), copy.manifest["tables"].pop("funding_payment")),
            "funding_payment does not fit",
        ),
    ],
)
def test_damage_exits_1_before_the_database_is_opened(copy, edit, cause):
    edit(copy)
    refused(copy.zipped(), 1, cause)


def test_no_flipped_byte_gives_a_traceback_or_other_content(copy):
    sound, choose = FIXTURE.read_bytes(), random.Random(1)
    directory = sound.index(b"PK\x01\x02", len(sound) - 10_000)
    for position in [*choose.sample(range(len(sound)), 20), *choose.sample(range(directory, len(sound)), 20)]:
        damaged = bytearray(sound)
        damaged[position] ^= 0xFF
        copy.path.write_bytes(damaged)
        if run("restore", "--check", copy.path)[0] == 0:  # such as a member's date
            assert Copy(copy.path, None) == copy


@pytest.mark.slow
@pytest.mark.sqlite_too
def test_forged_rows_are_rolled_back(fresh, tmp_path):
    before = every_row()
    for edit, cause in [
        (lambda copy: copy.change("audit_auditevent", reason="x"), "Event 1 has been altered"),
        (lambda copy: copy.put("audit_auditevent", copy.rows("audit_auditevent")[:-1]), "cut short"),
        (lambda copy: copy.change("approvals_decision", reason="x"), "differs from the log"),
        (lambda copy: copy.manifest["tables"]["dams_dam"].update(rows=2), "it has 1 rows instead of 2"),
        (lambda copy: copy.put("dams_dam", []), "refers to one that is missing"),
        (lambda copy: copy.put("dams_dam", copy.rows("dams_dam") * 2), "dams_dam cannot be loaded"),
        (lambda copy: copy.change("dams_dam", surplus=1), "does not fit the columns"),
        (lambda copy: copy.change("dams_dam", name={"a": 1}), "dams_dam cannot be loaded"),
        (lambda copy: copy.change("dams_dam", version=2**63), "dams_dam cannot be loaded"),
        (lambda copy: copy.change("dams_dam", name=5), "reads back differently"),
        (lambda copy: copy.change("accounts_user", last_login="soon"), "accounts_user cannot be loaded"),
    ]:
        copy = Copy(tmp_path / "a.zip", fresh.path)
        edit(copy)
        refused(copy.zipped(), 1, cause)
        assert (every_row(), stored_files()) == (before, {})
    with pytest.raises(IntegrityError, match="frozen"):
        NightlyCheck.objects.update(events=1)
    succeed("restore", tmp_path / "a.zip")


@pytest.mark.postgres
@pytest.mark.parametrize("name", ["a\0b", "长" * 5000], ids=["nul", "long"])
def test_text_that_only_sqlite_takes_is_named_by_row_and_column(fresh, name):
    fresh.change("dams_dam", name=name)
    refused(fresh.zipped(), 1, f"dams_dam cannot be loaded: in row {fresh.rows('dams_dam')[0]['id']}, name is too long")


def test_data_with_a_broken_log_can_be_kept_on_request(fresh):
    fresh.change("audit_auditevent", reason="x")
    status, output = run("restore", "--despite-audit", fresh.zipped())
    assert (status, "restored, but the audit check failed: Event 1 has been altered" in output) == (1, True)
    assert (Dam.objects.count(), AuditEvent.objects.get(pk=1).reason, len(stored_files())) == (1, "x", 1)
