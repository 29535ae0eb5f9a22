"""Real Celery workers in threads of the web server's process, so that one command runs the whole platform."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Self

from celery.worker import state
from django.db import connections

from apps.jobs import broker, presence, sweeper
from apps.jobs.context import stopping
from apps.jobs.registry import QUEUES, Queue
from workers.celery import create_app
from workers.schedule import SCHEDULE, SWEEP_SECONDS

STOP_SECONDS = 10

logger = logging.getLogger(__name__)


class EmbeddedWorker:
    """Runs one job of each queue at a time, and the schedule. Celery's stop flag is global, so a process has one."""

    def __init__(self) -> None:
        # An app for each queue, since it is the app that remembers which queues its worker takes.
        self._apps = {queue: create_app() for queue in QUEUES}
        self._building = threading.Lock()
        self._threads: list[threading.Thread] = []

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def start(self) -> None:
        state.should_stop = None
        stopping.clear()
        app = self._apps["default"]
        app.loader.import_default_modules()
        targets: dict[str, Callable[[], None]] = {f"worker-{queue}": partial(self._work, queue) for queue in QUEUES}
        # Beside the workers, not through them: a long job must not hold up the sweeper.
        for name, entry in SCHEDULE.items():
            targets[name] = partial(self._repeat, app.tasks[entry["task"]].run, entry["schedule"])
        targets["schedule"] = partial(self._repeat, presence.report_schedule, SWEEP_SECONDS)
        self._threads = [threading.Thread(target=target, name=name, daemon=True) for name, target in targets.items()]
        for thread in self._threads:
            thread.start()

    def stop(self) -> None:
        """A running job goes back to the queue at its next report of progress."""
        stopping.set()
        state.should_stop = 0
        # Celery waits twice for a message, 2 s each time, before it obeys; the id of no job ends each wait.
        for queue in QUEUES:
            if broker.publish(0, queue):
                broker.publish(0, queue)
        deadline = time.monotonic() + STOP_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        if any(thread.is_alive() for thread in self._threads):
            logger.warning("The worker is still busy. Its job will run again after the next start.")
        else:
            stopping.clear()

    def _work(self, queue: Queue) -> None:
        app = self._apps[queue]
        # The solo pool asks for no message while it works. This option would count the other queue's job as its own.
        app.conf.worker_disable_prefetch = False
        with self._building:
            if queue == "default":
                self._guarded(sweeper.publish_waiting)  # messages in memory did not survive the last stop
                presence.report_schedule()
            # Built in this thread because Celery closes the database connections of the thread that builds it.
            worker = app.WorkController(
                hostname=presence.on_this_host("embedded" if queue == "default" else f"embedded-{queue}"),
                queues=[queue],
                pool_cls="solo",
                concurrency=1,
                use_eventloop=False,
                without_gossip=True,
                without_heartbeat=True,
                without_mingle=True,
            )
        worker.start()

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
