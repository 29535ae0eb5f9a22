"""Makes Celery's workers and beat report that they are alive.

Celery loads this module before Django is ready, hence the late imports.
"""

import logging
import threading
from typing import Any

from celery import beat, bootsteps
from django.db import Error as DatabaseError
from django.db import connections

from workers.schedule import SWEEP_TASK

_SIGN_OFF_SECONDS = 5

logger = logging.getLogger(__name__)


class Presence(bootsteps.StartStopStep):
    """In a thread, since the worker's own loop stands still while it waits for the broker or runs a job alone."""

    requires = ("celery.worker.components:Pool",)

    def __init__(self, worker: Any, **options: Any) -> None:
        self._stopped = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, worker: Any) -> None:
        from apps.jobs.presence import report_worker

        facts = (worker.hostname, list(worker.app.amqp.queues.consume_from), worker.concurrency, self._stopped)
        self._thread = threading.Thread(target=report_worker, args=facts, name="presence", daemon=True)
        self._thread.start()

    def stop(self, worker: Any) -> None:
        self._stopped.set()
        if self._thread:
            self._thread.join(_SIGN_OFF_SECONDS)

    terminate = stop


class Scheduler(beat.Scheduler):
    """Keeps no file: whether something is due is in the database."""

    def apply_async(self, entry: Any, *args: Any, **options: Any) -> Any:
        from apps.jobs.presence import report_schedule

        if entry.task == SWEEP_TASK:
            _end_stalled_writes()
        sent = super().apply_async(entry, *args, **options)
        if entry.task == SWEEP_TASK:
            report_schedule()
        return sent


def _end_stalled_writes() -> None:
    """Not left to the sweep, since the worker that has stalled may be the only one that would run it."""
    from apps.jobs import sweeper

    try:
        sweeper.end_stalled_writes()
    except DatabaseError as error:
        logger.warning("Stalled writes could not be looked for: %s", error)
    finally:
        connections.close_all()
