"""Workers and the schedule report that they are alive, through the database, which outlasts the broker."""

import logging
import socket
import threading
from collections.abc import Iterable
from datetime import timedelta

from django.db import Error as DatabaseError
from django.db import connections
from django.utils import timezone

from apps.jobs.models import LEASE, Process, reporting
from damplatform import __version__

SCHEDULE = "beat"
_FORGET_AFTER = timedelta(days=1)

logger = logging.getLogger(__name__)


def on_this_host(name: str) -> str:
    return f"{name}@{socket.gethostname()}"


def report(name: str, **facts: object) -> None:
    reporting.add(name)
    try:
        # The time is read once the lock has been got.
        Process.objects.update_or_create(name=name, defaults={**facts, "version": __version__, "seen_at": timezone.now})
    except DatabaseError as error:
        logger.warning("%s could not report to the database: %s", name, error)
    finally:
        reporting.discard(name)
        connections.close_all()


def report_worker(name: str, queues: Iterable[str], slots: int, until: threading.Event) -> None:
    """Blocks. A worker that is stopped leaves the list; one that dies stays on it, as silent."""
    while not until.is_set():
        report(name, queues=sorted(queues), slots=slots)
        until.wait(LEASE.total_seconds() / 4)
    try:
        Process.objects.filter(name=name).delete()
    except DatabaseError as error:
        logger.warning("%s could not sign off: %s", name, error)
    finally:
        connections.close_all()


def report_schedule() -> None:
    report(on_this_host(SCHEDULE), is_schedule=True)


def forget_silent() -> None:
    Process.objects.filter(seen_at__lt=timezone.now() - _FORGET_AFTER).delete()
