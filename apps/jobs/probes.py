"""A message's round trip: through the broker to a worker, and back through the database."""

import socket
import time
from pathlib import Path

from django.conf import settings

from apps.core import files
from apps.jobs import broker
from apps.jobs.models import LEASE, Probe

WAIT_SECONDS = LEASE.total_seconds() / 3


def round_trip(queue: str) -> Probe:
    """The probe as it stands when a worker has answered, or the time is up."""
    with files.drafting() as marker:
        probe = Probe.objects.create(marker=Path(marker.name).name)
        try:
            deadline = time.monotonic() + WAIT_SECONDS
            is_sent = broker.publish(probe.pk, queue, broker.PROBE_TASK)
            while is_sent and not probe.answered_by and time.monotonic() < deadline:
                time.sleep(0.1)
                probe.refresh_from_db()
        finally:
            Probe.objects.filter(pk=probe.pk).delete()
    return probe


def answer(probe_id: int) -> None:
    waiting = Probe.objects.filter(pk=probe_id)
    if probe := waiting.first():
        shares_files = (Path(settings.FILES_ROOT) / probe.marker).exists()
        waiting.update(answered_by=socket.gethostname(), shares_files=shares_files)
