"""Recovers the jobs whose worker died or whose message was lost."""

import logging
from datetime import timedelta

from django.utils import timezone

from apps.core.db import write_transaction
from apps.jobs import broker, transitions
from apps.jobs.models import LEASE, Job
from apps.jobs.registry import QUEUES

REPUBLISH_AFTER = LEASE / 2

logger = logging.getLogger(__name__)


def sweep() -> None:
    expired = Job.objects.filter(status=Job.Status.RUNNING, lease_expires_at__lt=timezone.now())
    if expired.exists():  # An idle sweep takes no write lock.
        with write_transaction():
            for job in expired:
                logger.warning("Job %s (%s) lost its worker in attempt %s.", job.pk, job.kind, job.attempt)
                transitions.abandon(job)
    publish_waiting(REPUBLISH_AFTER)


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
