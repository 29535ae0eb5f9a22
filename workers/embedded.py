"""A real Celery worker in a thread of the web server's process, so that one command runs the whole platform."""

import logging
import threading
from collections.abc import Callable
from functools import partial
from typing import Self

from celery.worker import state
from django.db import connections

from apps.jobs import broker, presence, sweeper
from apps.jobs.context import stopping
from workers.celery import create_app
from workers.schedule import SCHEDULE, SWEEP_SECONDS

STOP_SECONDS = 10

logger = logging.getLogger(__name__)


class EmbeddedWorker:
    """Runs one job at a time, and the schedule. Celery's stop flag is global, so a process has at most one."""

    def __init__(self) -> None:
        self._app = create_app()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def start(self) -> None:
        state.should_stop = None
        stopping.clear()
        self._app.loader.import_default_modules()
        targets: dict[str, Callable[[], None]] = {"worker": self._work}
        # Beside the worker, not through it: a long job must not hold up the sweeper.
        for name, entry in SCHEDULE.items():
            targets[name] = partial(self._repeat, self._app.tasks[entry["task"]].run, entry["schedule"])
        targets["schedule"] = partial(self._repeat, presence.report_schedule, SWEEP_SECONDS)
        self._threads = [threading.Thread(target=target, name=name, daemon=True) for name, target in targets.items()]
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """A running job goes back to the queue at its next report of progress."""
        stopping.set()
        state.should_stop = 0
        # Celery waits twice for a message, 2 s each time, before it obeys; the id of no job ends each wait.
        if broker.publish(0, "default"):
            broker.publish(0, "default")
        for thread in self._threads:
            thread.join(STOP_SECONDS)
        if any(thread.is_alive() for thread in self._threads):
            logger.warning("The worker is still busy. Its job will run again after the next start.")
        else:
            stopping.clear()

    def _work(self) -> None:
        # Messages in memory did not survive the last stop.
        self._guarded(sweeper.publish_waiting)
        presence.report_schedule()
        # Built in this thread because Celery closes the database connections of the thread that builds it.
        self._app.WorkController(
            hostname=presence.on_this_host("embedded"),
            pool_cls="solo",
            concurrency=1,
            use_eventloop=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        ).start()

    def _repeat(self, task: Callable[[], object], seconds: float) -> None:
        while not stopping.wait(seconds):
            self._guarded(task)

    @staticmethod
    def _guarded(task: Callable[[], object]) -> None:
        try:
            task()
        except Exception:
            logger.exception("A periodic task failed; it will run again.")
        finally:
            connections.close_all()
