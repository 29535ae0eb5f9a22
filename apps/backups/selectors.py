"""What administrators are told about backups."""

from datetime import datetime
from functools import cached_property

from django.conf import settings
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from apps.backups import timetable
from apps.backups.models import BackupRun

Status = BackupRun.Status


class BackupState:
    """Reads the database only for what is asked of it."""

    def __init__(self) -> None:
        self.folder = str(settings.BACKUP_FOLDER or "")
        self.hour: int = settings.BACKUP_HOUR
        self.keep_daily, self.keep_weekly, self.keep_monthly = settings.BACKUP_KEEP
        self.encrypts = bool(settings.BACKUP_KEYS)
        runs = BackupRun.objects.filter(is_scheduled=True)
        self._scheduled = runs if self.folder else runs.none()

    @cached_property
    def last_good(self) -> BackupRun | None:
        return BackupRun.objects.filter(status=Status.GOOD).first()

    @cached_property
    def last_failure(self) -> BackupRun | None:
        return next((run for run in BackupRun.objects.exclude(status=Status.GOOD)[:2] if run.has_failed), None)

    @property
    def is_failure_past(self) -> bool:
        return bool(self.last_good and self.last_failure and self.last_good.pk > self.last_failure.pk)

    @property
    def running(self) -> BackupRun | None:
        return next((run for run in self._latest if run.is_running), None)

    @property
    def last_ended(self) -> BackupRun | None:
        """Of the schedule's attempts. A backup by the command does not show that the schedule works."""
        return next((run for run in self._latest if not run.is_running), None)

    @property
    def next_at(self) -> datetime | None:
        """None if there is no schedule, or a backup is due or running."""
        return None if self.running else timetable.next_attempt(self.last_ended)

    @property
    def is_overdue(self) -> bool:
        if not self.folder:
            return False
        earlier = timezone.now() - timetable.GRACE
        if self.running and timetable.is_since(earlier, self.running.started_at):
            return False
        if good := self._scheduled.filter(status=Status.GOOD).first():
            return not timetable.is_since(timetable.last_due(earlier), good.started_at)
        # An installation that was just set up, upgraded or restored has had no time for its first.
        begun = MigrationRecorder.Migration.objects.filter(app="backups", name="0001_initial").first()
        return not (begun and timetable.is_since(earlier, begun.applied))

    @cached_property
    def _latest(self) -> list[BackupRun]:
        return list(self._scheduled[:2])
