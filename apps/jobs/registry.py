"""The kinds of job. An app declares its own in its `jobs.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal, get_args

from django.core.exceptions import ImproperlyConfigured

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

# A handler takes a `JobContext`. That class needs the models, which in turn read their labels here.
Handler = Callable[[Any], None]
Queue = Literal["default", "long"]
QUEUES: tuple[Queue, ...] = get_args(Queue)


class TryLater(Exception):
    """Raised by a handler whose obstacle may pass. The job waits in its queue, holding no worker, and shows why."""

    def __init__(self, reason: str, pause: timedelta) -> None:
        super().__init__(reason)
        self.pause = pause


@dataclass(frozen=True)
class JobKind:
    label: "StrOrPromise"
    queue: Queue
    handler: Handler
    is_decision: bool = False


kinds: dict[str, JobKind] = {}


def job_kind(
    name: str, *, label: "StrOrPromise", queue: Queue = "default", is_decision: bool = False
) -> Callable[[Handler], Handler]:
    """Registers the decorated function as the handler of jobs of the kind `name`.

    A decision is never retried, or it could be taken long afterwards, in the name of somebody who was not asked.
    """

    def register(handler: Handler) -> Handler:
        if name in kinds:
            raise ImproperlyConfigured(f"The job kind {name!r} is declared twice.")
        if queue not in QUEUES:
            raise ImproperlyConfigured(f"The job kind {name!r} names the queue {queue!r}; expected one of {QUEUES}.")
        kinds[name] = JobKind(label, queue, handler, is_decision)
        return handler

    return register
