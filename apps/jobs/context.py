"""What a handler is given."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

from apps.accounts.models import User
from apps.audit import appending
from apps.core.writing import current_turn, write_transaction
from apps.jobs import transitions
from apps.jobs.models import Job

PROGRESS_SECONDS = 0.5

# Set while this process's worker is being stopped.
stopping = threading.Event()


class Interrupted(BaseException):
    """The attempt must stop. Not an Exception, so that a handler's `except Exception` lets it pass."""


class JobContext:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.actor: User = job.submitted_by
        self.params: dict[str, Any] = job.params
        self.is_finished = False
        self.outcome: dict[str, Any] = {}  # set inside `finishing`, for the job's row
        self._reported_at = -math.inf

    def progress(self, fraction: float) -> None:
        """Reports the share that is done, and stops a cancelled or superseded attempt. Cheap enough for any loop."""
        if self.is_finished or time.monotonic() - self._reported_at < PROGRESS_SECONDS:
            return
        if current_turn.get():  # the row would stay locked against Cancel and the heartbeat
            return
        if stopping.is_set() or not transitions.renew(self.job, progress=min(1.0, max(0.0, fraction))):
            raise Interrupted
        self._reported_at = time.monotonic()

    @contextmanager
    def finishing(self, *targets: Any) -> Iterator[None]:
        """The `write_transaction` for the result: it commits together with the job's completion, or not at all."""
        with write_transaction(*targets):
            row = Job.objects.held_by(self.job)
            if not row.exists():
                raise Interrupted
            self.actor.forget_grants()  # the work, and the wait for this turn, may have been long
            self.outcome = {}
            yield
            # The slow parts of a commit come first, since the heartbeat cannot renew a row that has been updated here.
            if connection.vendor == "postgresql":
                connection.check_constraints()
            appending.finish()
            if not transitions.end(row, Job.Status.SUCCEEDED, progress=1, **self.outcome):  # cancelled meanwhile
                raise Interrupted
        self.is_finished = True
