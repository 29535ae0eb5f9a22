"""Runs one attempt of a job in this process."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import Error as DatabaseError
from django.db import connection, connections
from django.http import Http404
from django.utils import timezone, translation
from django.utils.translation import gettext_noop

from apps.core.errors import BusyError, DiskFullError, RefusalError, TooLargeError, is_disk_full
from apps.core.locks import NO_LOCK
from apps.core.tables import TableTooLarge
from apps.core.turns import writing_as
from apps.jobs import leases, transitions
from apps.jobs.context import Interrupted, JobContext, stopping
from apps.jobs.models import LEASE, Job
from apps.jobs.registry import TryLater, kinds

HEARTBEAT_SECONDS = LEASE.total_seconds() / 6

logger = logging.getLogger(__name__)


def answer(job_id: int) -> None:
    """A message sets off whichever job of its queue has the turn, if any. So it may arrive any number of times."""
    queue = Job.objects.filter(pk=job_id).values_list("queue", flat=True).first()
    if queue and not stopping.is_set() and (job := transitions.claim_next(queue)):
        _attempt(job)


def run_job(job_id: int) -> None:
    """Runs this job, if it is queued, without a worker."""
    if job := transitions.claim(job_id):
        _attempt(job)


def _attempt(job: Job) -> None:
    with translation.override(job.language), writing_as(job.writer), leases.running_here(job):
        try:
            with _heartbeat(job):
                _handle(JobContext(job))
        except (Interrupted, BusyError):
            transitions.hand_back(job)  # no effect if it was cancelled or has passed to another attempt
        except TryLater as later:
            transitions.hand_back(job, error=str(later), published_at=timezone.now() + later.pause)
        except ValidationError as error:
            transitions.fail(job, "\n".join(error.messages))
        except (TooLargeError, TableTooLarge) as error:
            transitions.renew(job, is_too_large=True)
            transitions.fail(job, str(error))
        except (RefusalError, PermissionDenied) as error:
            transitions.fail(job, str(error) or gettext_noop("You no longer have the right to do this."))
        except Http404:
            transitions.fail(job, gettext_noop("What this job works on is gone, or no longer within your regions."))
        except Exception as error:
            logger.exception("Job %s (%s) crashed in attempt %s.", job.pk, job.kind, job.attempt)
            if is_disk_full(error):
                with translation.override("en"):
                    transitions.fail(job, str(DiskFullError()))
            else:
                transitions.abandon(job)


def _handle(context: JobContext) -> None:
    if not context.actor.is_active:
        raise PermissionDenied(gettext_noop("The account that started this job has been deactivated."))
    kinds[context.job.kind].handler(context)
    if not context.is_finished:
        with context.finishing(NO_LOCK):
            pass


@contextmanager
def _heartbeat(job: Job) -> Iterator[None]:
    """Renews the lease while the handler is busy in code that reports no progress."""
    if connection.in_atomic_block:  # No other connection can see the claim, the sweeper's included.
        yield
        return
    done = threading.Event()
    thread = threading.Thread(target=_beat, args=(job, done), name=f"job-{job.pk}-heartbeat", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _beat(job: Job, done: threading.Event) -> None:
    while not done.wait(HEARTBEAT_SECONDS):
        try:
            if not transitions.renew(job):
                return
        except DatabaseError as error:
            logger.warning("The lease of job %s could not be renewed: %s", job.pk, error)
        finally:
            connections.close_all()
