"""The doorbell: tells the workers that a job waits. A lost message costs time, never the job."""

import logging
from functools import cache

from celery import Celery
from django.conf import settings

RUN_TASK = "jobs.run"
PROBE_TASK = "jobs.probe"

logger = logging.getLogger(__name__)


def broker_url() -> str:
    return settings.REDIS_URL or "memory://localhost/"  # kombu warns if there is no host name


def publish(row_id: int, queue: str, task: str = RUN_TASK) -> bool:
    """Returns whether the broker took the message. If not, the sweeper tries again later."""
    if not settings.JOBS_PUBLISH:
        return False
    try:
        _producer(broker_url()).send_task(task, args=[row_id], queue=queue, retry=False, ignore_result=True)
    except Exception as error:  # Each transport has its own exceptions, and none may fail the caller's request.
        logger.warning("%s %s was not sent, as the broker cannot be reached: %s", task, row_id, error)
        return False
    return True


def depth(queue: str) -> int | None:
    """The number of messages that wait, or None if the broker cannot be reached."""
    try:
        with _producer(broker_url()).connection_for_write() as connection:
            return int(connection.default_channel.queue_declare(queue).message_count)
    except Exception as error:
        logger.warning("The broker cannot be reached: %s", error)
        return None


@cache
def _producer(url: str) -> Celery:
    """Separate from the workers' app, which waits patiently for the broker where a request must not."""
    producer = Celery("damplatform.producer", broker=url, set_as_current=False, fixups=[])
    producer.conf.broker_transport_options = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
    return producer
