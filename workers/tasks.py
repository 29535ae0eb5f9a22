"""Thin tasks: they take ids and call the apps."""

from celery import shared_task

from apps.accounts import sessions
from apps.audit import verification
from apps.backups import scheduled
from apps.core import files
from apps.jobs import presence, probes, runner, sweeper
from apps.jobs.broker import PROBE_TASK, RUN_TASK
from apps.portfolio.services import schedules
from workers.schedule import BACKUP_TASK, RANKINGS_TASK, SWEEP_TASK, TIDY_TASK, VERIFY_TASK

run_job = shared_task(name=RUN_TASK)(runner.answer)
answer_probe = shared_task(name=PROBE_TASK)(probes.answer)
sweep = shared_task(name=SWEEP_TASK)(sweeper.sweep)
verify_if_due = shared_task(name=VERIFY_TASK)(verification.verify_if_due)
back_up_if_due = shared_task(name=BACKUP_TASK)(scheduled.back_up_if_due)
start_due_rankings = shared_task(name=RANKINGS_TASK)(schedules.start_due)


def _tidy() -> None:
    files.remove_abandoned_drafts()
    presence.forget_silent()
    sessions.clear_expired()


tidy = shared_task(name=TIDY_TASK)(_tidy)
