"""The record of backups. It adds no audit event, so that a backup's head stays the log's head."""

from datetime import datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection
from django.utils import timezone, translation
from django.utils.functional import lazy
from django_stubs_ext import StrOrPromise

from apps.backups import timetable
from apps.backups.models import BackupRun
from apps.backups.writing import Backup
from apps.core.locks import Named
from apps.core.writing import write_transaction

Status = BackupRun.Status
_LOSSES_KEPT = 10


def claim(path: Path) -> BackupRun | None:
    """Start the scheduled backup, unless none is due or another worker is making it."""
    if not _is_due():  # an idle schedule writes nothing
        return None
    with write_transaction(Named("backups")):
        if not _is_due():
            return None
        BackupRun.objects.filter(status=Status.RUNNING).update(status=Status.FAILED)
        now = timezone.now()
        return BackupRun.objects.create(is_scheduled=True, started_at=now, seen_at=now, path=str(path))


def _is_due() -> bool:
    latest = BackupRun.objects.filter(is_scheduled=True).first()
    return not (latest and latest.is_running) and timetable.next_attempt(latest) is None


def report_running(run: BackupRun) -> None:
    BackupRun.objects.filter(pk=run.pk, status=Status.RUNNING).update(seen_at=timezone.now())


def finish(run: BackupRun, outcome: Backup | StrOrPromise) -> bool:
    """Record the backup, or the cause of its failure. Returns False if the attempt had been given up."""
    return bool(BackupRun.objects.filter(pk=run.pk, status=Status.RUNNING).update(**_values(outcome)))


def add_remark(run: BackupRun, text: StrOrPromise) -> None:
    run.refresh_from_db()
    BackupRun.objects.filter(pk=run.pk).update(**_remarks(lazy(lambda: run.details, str)(), text))


def record_command(path: Path, started_at: datetime, outcome: Backup | StrOrPromise) -> None:
    """A database that an earlier release left has no table for it, and stays as it is."""
    if BackupRun._meta.db_table in connection.introspection.table_names():
        where = _storable(str(path.absolute()))
        BackupRun.objects.create(is_scheduled=False, started_at=started_at, path=where, **_values(outcome))


def _values(outcome: Backup | StrOrPromise) -> dict[str, Any]:
    if not isinstance(outcome, Backup):
        return {"status": Status.FAILED, "seen_at": timezone.now(), **_remarks(outcome)}
    more = ["…"] if outcome.losses[_LOSSES_KEPT:] else []
    return {
        "status": Status.GOOD,
        "seen_at": timezone.now(),
        "size_bytes": outcome.size_bytes,
        "public_keys": "\n".join(outcome.public_keys),
        "lost_files": len(outcome.losses),
        **_remarks(*outcome.losses[:_LOSSES_KEPT], *more),
    }


def _remarks(*lines: StrOrPromise) -> dict[str, Any]:
    """Nobody's language is known when the schedule runs, so lazy lines are worded in each."""

    def worded() -> str:
        return _storable("\n".join(map(str, lines)).strip())

    wordings = {language: translation.override(language)(worded)() for language, _name in settings.LANGUAGES}
    return {"remarks": worded(), "wordings": wordings}


def _storable(text: str) -> str:
    """A file's name need not be valid text."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "")
