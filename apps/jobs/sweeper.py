"""Recovers the jobs whose worker died or whose message was lost."""

import logging
from datetime import timedelta

from django.db import connection
from django.db.models import Q
from django.utils import timezone

from apps.audit.appending import settle_if_free
from apps.core.locks import NO_LOCK
from apps.core.turns import Holder
from apps.core.writing import write_transaction
from apps.jobs import broker, leases, transitions
from apps.jobs.models import LEASE, Job, JobQuerySet
from apps.jobs.registry import QUEUES

REPUBLISH_AFTER = LEASE / 2

_JOBS_WRITING = """
    SELECT pid, application_name FROM pg_stat_activity
    WHERE datname = current_database() AND application_name ~ '^damplatform job ' AND pid <> pg_backend_pid()
"""
_END = "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE pid = %s AND application_name = %s"

logger = logging.getLogger(__name__)


def sweep() -> None:
    end_stalled_writes()
    if _expired().exists():  # An idle sweep writes nothing.
        with write_transaction(NO_LOCK):
            for job in _expired().select_for_update(skip_locked=True):
                logger.warning("Job %s (%s) lost its worker in attempt %s.", job.pk, job.kind, job.attempt)
                transitions.abandon(job)
    publish_waiting(REPUBLISH_AFTER)
    settle_if_free()


def end_stalled_writes() -> None:
    """End the transaction of a worker that has stopped in the middle of storing, since it still holds its locks."""
    if connection.vendor != "postgresql":
        return
    with connection.cursor() as cursor:
        cursor.execute(_JOBS_WRITING)
        writing = {pid: Holder(tag, 0) for pid, tag in cursor.fetchall()}
        jobs = Job.objects.filter(pk__in=[holder.number("job") for holder in writing.values()])
        # A cancelled attempt has no lease, and may be stalled too. One that has just ended is committing.
        ended = Q(finished_at__gt=timezone.now() - LEASE)
        alive = {job.writer.tag for job in jobs.filter(Q(lease_expires_at__gte=timezone.now()) | ended)}
        for pid, holder in writing.items():
            if holder.tag not in alive:
                logger.warning("Ending the connection of “%s”, whose lease has run out.", holder.tag)
                cursor.execute(_END, [pid, holder.tag])


def _expired() -> JobQuerySet:
    lapsed = Job.objects.filter(status=Job.Status.RUNNING, lease_expires_at__lt=timezone.now())
    return lapsed.exclude(pk__in=leases.known_alive())


def publish_waiting(older_than: timedelta = timedelta()) -> None:
    """Rings again until each queued job has a message. Waiting, however long, uses up no attempt."""
    published_before = timezone.now() - older_than
    for queue in QUEUES:
        waiting = Job.objects.filter(status=Job.Status.QUEUED, queue=queue, published_at__lte=published_before)
        job_ids = list(waiting.values_list("pk", flat=True))
        if not job_ids or (messages := broker.depth(queue)) is None:
            continue
        for job_id in job_ids[messages:]:
            if not broker.publish(job_id, queue):
                return
