"""Thin tasks: they take ids and call the apps."""

from celery import shared_task

from apps.jobs import runner, sweeper
from apps.jobs.broker import RUN_TASK
from workers.schedule import SWEEP_TASK

run_job = shared_task(name=RUN_TASK)(runner.run_job)
sweep = shared_task(name=SWEEP_TASK)(sweeper.sweep)
