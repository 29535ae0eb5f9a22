"""What `check --deploy` asks of a running installation. docs/deployment.md lists the codes."""

from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core import checks
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import translation
from django.utils.translation import gettext as _

from apps.core import turns
from apps.core.commands import terminal_language
from apps.core.errors import DiskFullError
from apps.core.locks import ROOT
from apps.jobs import probes
from apps.jobs.models import LEASE
from apps.jobs.operations import Problem, QueueState, read_operations


def check_installation(**_options: Any) -> list[checks.CheckMessage]:
    with translation.override(terminal_language()):
        return [
            checks.CheckMessage(
                checks.ERROR if problem.code.startswith("E") else checks.WARNING,
                problem.message,
                id=f"damplatform.{problem.code}",
            )
            for problem in _problems()
        ]


def _problems() -> Iterator[Problem]:
    try:
        migrations = MigrationExecutor(connection)
    except DatabaseError as error:
        yield Problem("E000", _("The database does not answer: %(cause)s") % {"cause": error})
        return
    if migrations.migration_plan(migrations.loader.graph.leaf_nodes()):
        yield Problem("E001", _("The database is not up to date. Run: damplatform migrate"))
        return
    operations = read_operations()
    yield from operations.problems
    if (holder := turns.holder_of({ROOT: True})) and holder.seconds > LEASE.total_seconds():
        message = _(
            "A change has been saving for %(seconds)d s, and others may be waiting for it. "
            "If its process has been paused, resume or restart it. PostgreSQL knows it as “%(tag)s”."
        )
        yield Problem("W013", message % {"seconds": holder.seconds, "tag": holder.tag})
    # The embedded worker's queue is in its own process's memory, where no other can send.
    if settings.REDIS_URL and operations.is_broker_up:
        try:
            for queue in operations.queues:
                if queue.slots:
                    yield from _round_trip(queue)
        except (OSError, DiskFullError) as error:
            yield Problem("E010", _("The data folder cannot be written: %(cause)s") % {"cause": error})


def _round_trip(queue: QueueState) -> Iterator[Problem]:
    probe = probes.round_trip(queue.name)
    names = {"queue": queue.name, "host": probe.answered_by}
    if not probe.answered_by and queue.running >= queue.slots:
        yield Problem("W007", _("The queue “%(queue)s” could not be tried, as all its workers are busy.") % names)
    elif not probe.answered_by:
        message = _(
            "No worker answered through the queue “%(queue)s”, though Redis took the message. "
            "Its workers are paused or stuck, or they have another REDIS_URL."
        )
        yield Problem("E008", message % names)
    elif not probe.shares_files:
        message = _("The worker of the queue “%(queue)s” on %(host)s does not share this data folder.")
        yield Problem("E009", message % names)
