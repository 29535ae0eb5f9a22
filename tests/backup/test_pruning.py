"""Which scheduled backups are deleted."""

from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from apps.backups.models import BackupRun
from apps.backups.pruning import prune


@pytest.fixture
def made(db, tmp_path, settings):
    """made(day) is a good backup of that night, with its file."""
    settings.TIME_ZONE, settings.BACKUP_KEEP = "Asia/Shanghai", [2, 0, 0]

    def make(day, *, folder=tmp_path, **values):
        (path := folder / day).write_bytes(b"zip")
        at = datetime.combine(date.fromisoformat(day[:10]), time(1), ZoneInfo("Asia/Shanghai"))
        values = {"is_scheduled": True, "status": "good", "size_bytes": 3} | values
        return BackupRun.objects.create(path=str(path), started_at=at, seen_at=at, **values)

    return make


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_seven_days_four_weeks_and_twelve_months(made, tmp_path, settings):
    settings.BACKUP_KEEP = [7, 4, 12]
    for offset in range(400, -1, -1):
        newest = made(str(date(2027, 1, 6) - timedelta(offset)))  # a Wednesday
        if offset < 40:
            assert prune(newest) == []
    days = {"2026-12-31", *(f"2027-01-0{day}" for day in range(1, 7))}
    sundays = {"2027-01-03", "2026-12-27", "2026-12-20"}
    ends = ["02-28", "03-31", "04-30", "05-31", "06-30", "07-31", "08-31", "09-30", "10-31", "11-30", "12-31"]
    assert names(tmp_path) == days | sundays | {f"2026-{end}" for end in ends}
    assert BackupRun.objects.count() == 19


def test_a_clock_that_jumps_costs_one_place_and_is_forgotten(made, tmp_path, settings):
    settings.BACKUP_KEEP = [3, 0, 0]
    for day in ("2027-03-01", "2027-03-02", "2099-01-01"):
        prune(made(day))
    assert names(tmp_path) == {"2027-03-01", "2027-03-02", "2099-01-01"}
    prune(made("2000-01-01"))
    assert names(tmp_path) == {"2027-03-02", "2099-01-01", "2000-01-01"}
    for day in ("2027-03-05", "2027-03-06", "2027-03-07"):
        prune(made(day))
    assert names(tmp_path) == {"2027-03-05", "2027-03-06", "2027-03-07"}


def test_only_the_schedules_own_files_in_the_present_folder_go(made, tmp_path):
    (former := tmp_path / "former").mkdir()
    (tmp_path / "damplatform-20200101-0100-0a1b2c3d.zip").write_bytes(b"another installation's")
    made("2027-02-01", folder=former)
    made("2027-02-02", is_scheduled=False)
    Path(made("2027-02-03").path).write_bytes(b"replaced by someone")
    before = names(tmp_path)
    for day in ("2027-03-01", "2027-03-02", "2027-03-03"):
        prune(made(day))
    assert (names(tmp_path), names(former)) == (before | {"2027-03-02", "2027-03-03"}, {"2027-02-01"})


def test_a_backup_that_is_gone_takes_no_place_and_frees_none(made, tmp_path):
    made("2027-03-01")
    Path(made("2027-03-02").path).unlink()
    prune(made("2027-03-03"))
    Path((newest := made("2027-03-04")).path).unlink()
    prune(newest)
    assert names(tmp_path) == {"2027-03-01", "2027-03-03"}


def test_the_last_copy_of_a_lost_file_stays_until_the_file_is_back(made, tmp_path):
    for day, lost in enumerate([0, 0, 1, 1, 3, 3, 3], 1):
        prune(made(f"2027-03-0{day}", lost_files=lost))
    assert names(tmp_path) == {"2027-03-02", "2027-03-04", "2027-03-06", "2027-03-07"}
    prune(made("2027-03-08"))
    assert names(tmp_path) == {"2027-03-07", "2027-03-08"}


def test_a_file_that_will_not_go_is_named_and_tried_again(made, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    oldest, _, newest = (made(f"2027-03-0{day}") for day in (1, 2, 3))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", refuse)
        assert prune(newest) == [f"Cannot delete {oldest.path}: Permission denied"]
    prune(made("2027-03-04"))
    assert names(tmp_path) == {"2027-03-03", "2027-03-04"}
