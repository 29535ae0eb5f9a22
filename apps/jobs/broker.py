"""The doorbell: tells the workers that a job waits. A lost message costs time, never the job."""

import logging
from functools import cache

from celery import Celery
from django.conf import settings

RUN_TASK = "jobs.run"

logger = logging.getLogger(__name__)


def broker_url() -> str:
    return settings.REDIS_URL or "memory://localhost/"  # kombu warns if there is no host name


def publish(job_id: int, queue: str) -> bool:
    """Returns whether the broker took the message. If not, the sweeper tries again later."""
    if not settings.JOBS_PUBLISH:
        return False
    try:
        _producer(broker_url()).send_task(RUN_TASK, args=[job_id], queue=queue, retry=False, ignore_result=True)
    except Exception as error:  # Each transport has its own exceptions, and none may fail the caller's request.
        logger.warning("Job %s stays queued, as the broker cannot be reached: %s", job_id, error)
        return False
    return True


@cache
def _producer(url: str) -> Celery:
    """Separate from the workers' app, which waits patiently for the broker where a request must not."""
    producer = Celery("damplatform.producer", broker=url, set_as_current=False, fixups=[])
    producer.conf.broker_transport_options = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
    return producer
