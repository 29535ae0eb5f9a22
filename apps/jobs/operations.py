"""The state of the background work as a whole, for administrators and for `check --deploy`."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db.models import Count, Min, Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.backups.selectors import BackupState
from apps.core.text import moment
from apps.jobs import broker
from apps.jobs.models import Job, Process
from apps.jobs.registry import QUEUES
from damplatform import __version__

QUEUE_LABELS = {"default": gettext_lazy("Imports, rankings and documents"), "long": gettext_lazy("Long calculations")}
LOW_DISK_BYTES = 2**30


@dataclass(frozen=True)
class QueueState:
    name: str
    slots: int
    running: int
    waiting: int
    waiting_since: datetime | None

    @property
    def label(self) -> str:
        return str(QUEUE_LABELS[self.name])


@dataclass(frozen=True)
class Problem:
    code: str
    message: str


@dataclass(frozen=True)
class Operations:
    processes: list[Process]
    queues: list[QueueState]
    is_broker_up: bool
    free_bytes: int
    backups: BackupState

    @property
    def problems(self) -> list[Problem]:
        return list(self._problems())

    def _problems(self) -> Iterator[Problem]:
        alive = [process for process in self.processes if process.is_alive]
        if not self.is_broker_up:
            yield Problem("E002", _("Redis does not answer. Jobs are kept, and run when it is back."))
        for queue in self.queues:
            if not queue.slots:
                yield Problem("E003", _("No worker serves the queue “%(queue)s”.") % {"queue": queue.name})
        if not any(process.is_schedule for process in alive):
            message = _("The schedule is not running: no lost job is recovered, and no nightly check is made.")
            yield Problem("E004", message)
        for process in alive:
            if process.version != __version__:
                message = _("%(process)s runs version %(theirs)s, not %(ours)s. Restart it.")
                yield Problem("W005", message % {"process": process, "theirs": process.version, "ours": __version__})
        if self.free_bytes < LOW_DISK_BYTES:
            yield Problem("W006", _("Less than 1 GB is free on the data folder's disk."))
        yield from backup_problems(self.backups)


def backup_problems(backups: BackupState) -> Iterator[Problem]:
    last = backups.last_ended
    if last and last.has_failed:
        message = _("The scheduled backup of %(time)s failed: %(cause)s")
        yield Problem("W011", message % {"time": moment(last.started_at), "cause": last.cause})
    elif last and last.lost_files:
        message = _("The scheduled backup of %(time)s lacks stored files that are lost or damaged on the server.")
        yield Problem("W011", message % {"time": moment(last.started_at)})
    if backups.is_overdue:
        yield Problem("W012", _("The scheduled backup is overdue."))


def read_operations() -> Operations:
    processes = list(Process.objects.all())
    return Operations(
        processes=processes,
        queues=[_queue_state(name, processes) for name in QUEUES],
        is_broker_up=broker.depth(QUEUES[0]) is not None,
        free_bytes=shutil.disk_usage(settings.HOME).free,
        backups=BackupState(),
    )


def _queue_state(name: str, processes: list[Process]) -> QueueState:
    is_queued = Q(status=Job.Status.QUEUED)
    jobs = Job.objects.due().filter(queue=name)
    counts = jobs.aggregate(
        running=Count("pk", filter=~is_queued),
        waiting=Count("pk", filter=is_queued),
        waiting_since=Min("published_at", filter=is_queued),
    )
    slots = sum(process.slots for process in processes if process.is_alive and name in process.queues)
    return QueueState(name, slots, **counts)
