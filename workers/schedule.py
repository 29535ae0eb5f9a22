"""Periodic tasks. `celery beat` sends them on a server; the embedded worker runs them itself."""

from typing import Any

from django.conf import settings

SWEEP_TASK = "jobs.sweep"
SWEEP_SECONDS = settings.JOB_LEASE_SECONDS / 4
TIDY_TASK = "jobs.tidy"
VERIFY_TASK = "audit.verify_if_due"
RANKINGS_TASK = "portfolio.start_due"
BACKUP_TASK = "backups.back_up_if_due"
_ASK_IF_DUE_SECONDS = 600
_BACKUP_SECONDS = settings.JOB_LEASE_SECONDS
_RANKINGS_SECONDS = 60
_TIDY_SECONDS = 3600

SCHEDULE: dict[str, dict[str, Any]] = {
    # They expire so that an outage of the workers leaves no backlog of sweeps.
    "sweep": {"task": SWEEP_TASK, "schedule": SWEEP_SECONDS, "options": {"expires": 4 * SWEEP_SECONDS}},
    "rankings": {"task": RANKINGS_TASK, "schedule": _RANKINGS_SECONDS, "options": {"expires": 10 * _RANKINGS_SECONDS}},
    "tidy": {"task": TIDY_TASK, "schedule": _TIDY_SECONDS, "options": {"expires": _TIDY_SECONDS}},
    "verify": {
        "task": VERIFY_TASK,
        "schedule": _ASK_IF_DUE_SECONDS,
        "options": {"expires": _ASK_IF_DUE_SECONDS, "queue": "long"},
    },
}
if settings.BACKUP_FOLDER:
    SCHEDULE["backup"] = {
        "task": BACKUP_TASK,
        "schedule": _BACKUP_SECONDS,
        "options": {"expires": 4 * _BACKUP_SECONDS, "queue": "long"},
    }
