"""Leases on SQLite, where no lease can be renewed while anybody else holds the one write lock.

Under `serve` the sweeper and the jobs share a process, so the sweeper can know which jobs are alive.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import OperationalError, connection

from apps.core.db import sqlite_patience
from apps.jobs.models import Job, JobQuerySet

_WAIT_SECONDS = 0.1

_running_here: list[int] = []


@contextmanager
def running_here(job: Job) -> Iterator[None]:
    _running_here.append(job.pk)
    try:
        yield
    finally:
        _running_here.remove(job.pk)


def known_alive() -> list[int]:
    """The ids of the jobs that keep their lease whatever their rows say."""
    return list(_running_here) if connection.vendor == "sqlite" else []


def update_if_free(row: JobQuerySet, **values: Any) -> bool:
    """Whether the row exists. While SQLite is locked it is left as it is, so that the job can go on calculating."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        return bool(row.update(**values))
    try:
        with sqlite_patience(_WAIT_SECONDS):
            return bool(row.update(**values))
    except OperationalError as error:
        if not getattr(error.__cause__, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            raise
    return row.exists()
