"""When a scheduled backup is due. The spans are judgement."""

from datetime import datetime, time, timedelta

from django.conf import settings
from django.utils import timezone

from apps.backups.models import BackupRun

RETRY_AFTER = timedelta(minutes=30)
GRACE = timedelta(hours=3)  # for a busy queue and the backup itself, before it counts as overdue
_CLOCKS_DIFFER = timedelta(minutes=10)


def last_due(moment: datetime, *, days_on: int = 0) -> datetime:
    """The latest time, up to `moment`, at which the clock struck the backup's hour."""
    local = timezone.localtime(moment, timezone.get_default_timezone())
    day = local.date() + timedelta(days=days_on - (local.hour < settings.BACKUP_HOUR))
    return datetime.combine(day, time(settings.BACKUP_HOUR), local.tzinfo)


def is_since(start: datetime, moment: datetime) -> bool:
    """A moment in the future was read from a wrong clock, and says nothing about today."""
    return start <= moment <= timezone.now() + _CLOCKS_DIFFER


def next_attempt(latest: BackupRun | None) -> datetime | None:
    """When the schedule acts after its `latest` attempt, if that has ended. None means at once."""
    now = timezone.now()
    if latest is None:
        return None
    if latest.status == BackupRun.Status.GOOD:
        return last_due(now, days_on=1) if is_since(last_due(now), latest.started_at) else None
    retry_at = latest.seen_at + RETRY_AFTER
    return retry_at if now < retry_at <= now + RETRY_AFTER + _CLOCKS_DIFFER else None
