"""The changes of a job's status. Each is an UPDATE with a condition, so of two that race only one takes effect."""

from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import F
from django.utils import timezone, translation
from django.utils.translation import gettext, gettext_noop

from apps.audit import log
from apps.core.locks import NO_LOCK, Named
from apps.core.writing import write_transaction
from apps.jobs import actions, broker, leases
from apps.jobs.models import LEASE, Job, JobQuerySet


def publish_on_commit(job: Job) -> None:
    transaction.on_commit(partial(broker.publish, job.pk, job.queue))


@write_transaction(NO_LOCK)
def claim(job_id: int) -> Job | None:
    """The job with a new attempt number and lease, or None if it is not waiting."""
    now = timezone.now()
    claimed = Job.objects.filter(pk=job_id, status=Job.Status.QUEUED).update(
        status=Job.Status.RUNNING, attempt=F("attempt") + 1, lease_expires_at=now + LEASE, started_at=now, error=""
    )
    return Job.objects.select_related("submitted_by", "region").get(pk=job_id) if claimed else None


def claim_next(queue: str) -> Job | None:
    if Job.objects.next_in(queue) is None:  # A spare message takes no write lock.
        return None
    with write_transaction(Named("queues")):  # or two workers would choose the same job, and one go idle
        job_id = Job.objects.next_in(queue)
        return claim(job_id) if job_id else None


def renew(job: Job, **values: Any) -> bool:
    """Extends the lease. Returns whether the attempt still holds it."""
    return leases.update_if_free(Job.objects.held_by(job), lease_expires_at=timezone.now() + LEASE, **values)


def end(rows: JobQuerySet, status: Job.Status, **values: Any) -> bool:
    return bool(rows.update(status=status, finished_at=timezone.now(), lease_expires_at=None, **values))


def requeue(job: Job, rows: JobQuerySet, **values: Any) -> bool:
    blank = {"progress": 0, "error": "", "lease_expires_at": None, "started_at": None, "finished_at": None}
    if is_queued := bool(rows.update(status=Job.Status.QUEUED, **(blank | {"published_at": timezone.now()} | values))):
        publish_on_commit(job)
    return is_queued


@write_transaction(NO_LOCK)
def fail(job: Job, message: str) -> None:
    """A fixed text is given in English, so that `Job.message` can translate it for each reader."""
    if end(Job.objects.held_by(job), Job.Status.FAILED, error=message):
        with translation.override(job.language):
            log.record(actor=None, action=actions.FAILED, subject=job, reason=gettext(message))


@write_transaction(NO_LOCK)
def abandon(job: Job) -> None:
    """After a crash or a lost worker: queues another attempt or, at the cap, fails."""
    if job.attempt < job.last_attempt:
        requeue(job, Job.objects.held_by(job))
        return
    fail(job, gettext_noop("The job broke off several times and stored no result. Retry, or tell your administrator."))


@write_transaction(NO_LOCK)
def hand_back(job: Job, **values: Any) -> None:
    """Queues a job that is postponed, or whose worker is being stopped, without counting the attempt against it."""
    requeue(job, Job.objects.held_by(job), last_attempt=F("last_attempt") + 1, **values)
