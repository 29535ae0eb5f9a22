"""Recovers the jobs whose worker died or whose message was lost."""

import logging
from datetime import timedelta

from django.utils import timezone

from apps.core.db import write_transaction
from apps.jobs import broker, transitions
from apps.jobs.models import Job

REPUBLISH_AFTER = timedelta(seconds=30)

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
    """Rings again for queued jobs. Waiting, however long, uses up no attempt."""
    now = timezone.now()
    waiting = Job.objects.filter(status=Job.Status.QUEUED, published_at__lte=now - older_than)
    for job_id, queue in waiting.order_by("pk").values_list("pk", "queue"):
        if not broker.publish(job_id, queue):
            return
        Job.objects.filter(pk=job_id).update(published_at=now)
