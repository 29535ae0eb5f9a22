"""Makes Celery's workers and beat report that they are alive.

Celery loads this module before Django is ready, hence the late imports.
"""

import threading
from typing import Any

from celery import beat, bootsteps

from workers.schedule import SWEEP_TASK

_SIGN_OFF_SECONDS = 5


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

        sent = super().apply_async(entry, *args, **options)
        if entry.task == SWEEP_TASK:
            report_schedule()
        return sent
