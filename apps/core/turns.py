"""Waiting for a turn to write: for how long, for whom, and what a user is told who does not get one."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self

from django.db import connection
from django.utils.translation import gettext as _

from apps.core.errors import BusyError
from apps.core.locks import Locks

# All judgement.
REQUEST_SECONDS = 5.0
BACKGROUND_SECONDS = 600.0
TRY_SECONDS = 0.2  # a waiting writer holds up those who come after it, so it asks for this long and then steps back
LONG_SECONDS = 1.0  # a transaction older than this is no ordinary save
SEATS = 4  # threads of one process that may wait for such a transaction; the others stay free for readers

_PREFIX = "damplatform "
_HOLDERS = """
    SELECT application_name, extract(epoch FROM clock_timestamp() - xact_start)
    FROM pg_locks JOIN pg_stat_activity USING (pid)
    JOIN unnest(%s::bigint[], %s::bool[]) AS wanted (key, alone) ON key = (classid::bigint << 32 | objid::bigint)
    WHERE locktype = 'advisory' AND objsubid = 1 AND granted AND (alone OR mode = 'ExclusiveLock')
    AND datname = current_database() AND pid <> pg_backend_pid()
    ORDER BY xact_start LIMIT 1
"""


@dataclass(frozen=True)
class Writer:
    """On whose behalf this thread writes: a request, a job's attempt (as `job 12 1`), or else a command."""

    request: Any = None
    job: str = ""
    waits: bool = True

    @property
    def seconds(self) -> float:
        if not self.waits:
            return TRY_SECONDS
        return BACKGROUND_SECONDS if self.request is None else REQUEST_SECONDS

    @property
    def user(self) -> Any:
        """Read late, since the API logs its caller in only when the view runs."""
        user = getattr(self.request, "user", None)
        return user if user and user.is_authenticated else None

    @property
    def tag(self) -> str:
        """What other writers, and pg_stat_activity, know this one by."""
        return _PREFIX + (self.job or (f"user {self.user.pk}" if self.user else "other"))


@dataclass(frozen=True)
class Holder:
    """The transaction that is in a writer's way. Its tag is empty if it is not known."""

    tag: str
    seconds: float

    def number(self, kind: str) -> int | None:
        """The id of its `job` or its `user`."""
        words = self.tag.removeprefix(_PREFIX).split()
        return int(words[1]) if words[1:] and words[0] == kind and words[1].isdecimal() else None


writer: ContextVar[Writer] = ContextVar("writer", default=Writer())  # noqa: B039 - it is frozen
#: Each words a holder for the user who waits, or returns nothing. The apps that know jobs and users add theirs.
describers: list[Callable[[Holder, Any], str]] = []

_waiting: set[object] = set()
_seating = threading.Lock()
_on_sqlite: list[tuple[str, float]] = []  # this process's open write transaction, if it has one


@contextmanager
def writing_as(who: Writer) -> Iterator[None]:
    outer = writer.set(who)
    try:
        yield
    finally:
        writer.reset(outer)


@contextmanager
def holding_sqlite() -> Iterator[None]:
    """SQLite cannot say who has its lock, but under `serve` every writer is in one process."""
    entry = (writer.get().tag, time.monotonic())
    _on_sqlite.append(entry)
    try:
        yield
    finally:
        _on_sqlite.remove(entry)


def holder_of(locks: Locks) -> Holder | None:
    """The oldest other transaction that stands in the way of these locks."""
    if connection.vendor != "postgresql":
        return next((Holder(tag, time.monotonic() - since) for tag, since in _on_sqlite[:1]), None)
    with connection.cursor() as cursor:
        cursor.execute(_HOLDERS, [list(locks), list(locks.values())])
        found = cursor.fetchone()
    return Holder(found[0], float(found[1] or 0)) if found else None


def described(holder: Holder | None, user: Any) -> str:
    sentences = (describe(holder, user) for describe in describers if holder)
    return next(filter(None, sentences), _("Somebody else's change is being saved."))


def busy(holder: Holder | None) -> BusyError:
    return BusyError(described(holder, writer.get().user))


class Wait:
    """One writer's wait, over all its tries."""

    def __enter__(self) -> Self:
        self._writer, self._since = writer.get(), time.monotonic()
        return self

    def __exit__(self, *_exception: object) -> None:
        with _seating:
            _waiting.discard(self)

    @property
    def try_seconds(self) -> float:
        is_hopeless = self._writer.request is not None and self not in _waiting and len(_waiting) >= SEATS
        return TRY_SECONDS / 4 if is_hopeless else TRY_SECONDS

    def step_back(self, holder: Holder | None) -> None:
        """Pause after a try that failed, or raise `BusyError` if there is no time or no thread for another."""
        waited = time.monotonic() - self._since
        is_long = (holder.seconds if holder else waited) > LONG_SECONDS
        if waited > self._writer.seconds or (is_long and not self._is_seated()):
            raise busy(holder)
        if is_long:
            time.sleep(TRY_SECONDS)

    def _is_seated(self) -> bool:
        if self._writer.request is None:
            return True
        with _seating:
            if len(_waiting) < SEATS:
                _waiting.add(self)
            return self in _waiting
