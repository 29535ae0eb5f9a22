"""The write transaction that every service runs in."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from operator import attrgetter
from typing import Any, ParamSpec, TypeVar

from django.conf import settings
from django.db import DatabaseError, IntegrityError, OperationalError, connection, transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _

from apps.core import locks, turns
from apps.core.db import sqlite_patience
from apps.core.errors import ConflictError

P = ParamSpec("P")
R = TypeVar("R")

#: Runs first in each outermost write transaction, and refuses it by raising an error.
before_write: ContextVar[Callable[[], None] | None] = ContextVar("before_write", default=None)
#: Sent last in each outermost write transaction.
ending = Signal()

_STALLED = "10min"  # PostgreSQL then ends a transaction whose program has stopped, so that its locks are freed
_SET_UP = """
    SELECT set_config('application_name', %s, true), set_config('lock_timeout', %s, true),
    set_config('idle_in_transaction_session_timeout', %s, true)
"""
_TAKE = """
    SELECT CASE WHEN alone THEN pg_advisory_xact_lock(key) ELSE pg_advisory_xact_lock_shared(key) END
    FROM unnest(%s::bigint[], %s::bool[]) AS wanted (key, alone)
"""


@dataclass
class Turn:
    """What the open write transaction holds and waits for, and the audit events that it has yet to append."""

    held: locks.Locks = field(default_factory=dict)
    wanted: locks.Locks = field(default_factory=dict)
    events: list[Any] = field(default_factory=list)


current_turn: ContextVar[Turn | None] = ContextVar("current_turn", default=None)


@contextmanager
def write_transaction(*targets: Any) -> Iterator[None]:
    """An atomic block, or decorator, in which nobody else changes the targets. Readers are never blocked.

    A target is a region, a row or queryset that belongs to regions, or one of the locks in `apps.core.locks`.
    None at all means everything. What a service reads of its targets stays true until it commits.
    It raises `BusyError` if it gets no turn in time. SQLite has one writer at a time, whatever the targets.
    """
    turn = current_turn.get()
    with _nested(turn, targets or (None,)) if turn else _outermost(targets or (None,)):
        yield


def writes_to(*targets: Any) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Run the service in a `write_transaction` whose targets come from its arguments.

    A text names an argument or its attribute, as in "dam" or "mode.review". A function gets all the arguments by name.
    """

    def decorate(service: Callable[P, R]) -> Callable[P, R]:
        signature = inspect.signature(service)

        @wraps(service)
        def run(*args: P.args, **kwargs: P.kwargs) -> R:
            call = signature.bind(*args, **kwargs)
            call.apply_defaults()
            with write_transaction(*(_target(target, call.arguments) for target in targets)):
                return service(*args, **kwargs)

        return run

    return decorate


def _target(target: Any, arguments: dict[str, Any]) -> Any:
    if isinstance(target, str):
        name, _dot, attribute = target.partition(".")
        return attrgetter(attribute)(arguments[name]) if attribute else arguments[name]
    return target(**arguments) if callable(target) else target


def take(turn: Turn, wanted: locks.Locks) -> None:
    turn.wanted = wanted
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(_TAKE, [list(wanted), list(wanted.values())])
    turn.held, turn.wanted = turn.held | wanted, {}


def take_if_soon(turn: Turn, wanted: locks.Locks) -> bool:
    """Take the locks unless that means waiting for more than a moment. PostgreSQL only."""
    try:
        with transaction.atomic():
            _set_up(turns.TRY_SECONDS)
            take(turn, wanted)
            _set_up(turns.writer.get().seconds)
    except OperationalError as error:
        if not _is_blocked(error):
            raise
        turn.wanted = {}
        return False
    return True


@contextmanager
def _outermost(targets: Sequence[Any]) -> Iterator[None]:
    turn = Turn()
    token = current_turn.set(turn)
    try:
        with _begun(turn, targets):
            if check := before_write.get():
                check()
            yield
            if not transaction.get_rollback():
                ending.send(Turn)
                current_turn.set(None)  # what runs on commit is outside this transaction
    except DatabaseError as error:
        current_turn.set(None)
        if _is_blocked(error):
            raise turns.busy(turns.holder_of(turn.wanted)) from error
        if isinstance(error, IntegrityError) and _state(error) == "23505":  # unique across regions, such as a code
            message = _("Somebody saved the same code or name a moment ago, so nothing of yours was saved. Try again.")
            raise ConflictError(message) from error
        if isinstance(error, IntegrityError) and _state(error) == "23503":  # a region, deleted while it was referred to
            message = _("Somebody deleted or began to use this a moment ago, so nothing of yours was saved. Try again.")
            raise ConflictError(message) from error
        raise
    finally:
        current_turn.reset(token)


@contextmanager
def _nested(turn: Turn, targets: Sequence[Any]) -> Iterator[None]:
    held, events = turn.held, list(turn.events)
    try:
        with transaction.atomic():
            _lock(turn, targets, is_nested=True)
            yield
            if transaction.get_rollback():
                turn.held, turn.events = held, events
    except BaseException:
        turn.held, turn.events = held, events  # as the savepoint has done for the database
        raise


def _begun(turn: Turn, targets: Sequence[Any]) -> ExitStack:
    """Between two tries it holds nothing, so that no writers wait in a ring, and none waits behind one who waits."""
    with turns.Wait() as wait:
        while True:
            try:
                with ExitStack() as stack:
                    _begin(stack, wait.try_seconds)
                    _lock(turn, targets)
                    _set_up(turns.writer.get().seconds)
                    return stack.pop_all()
            except OperationalError as error:
                if not _is_blocked(error):
                    raise
            turn.held = {}
            wait.step_back(turns.holder_of(turn.wanted))


def _begin(stack: ExitStack, seconds: float) -> None:
    if connection.vendor == "postgresql":
        stack.enter_context(transaction.atomic())
        _set_up(seconds)
        return
    with sqlite_patience(seconds):
        stack.enter_context(transaction.atomic())
    stack.enter_context(turns.holding_sqlite())


def _set_up(seconds: float) -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(_SET_UP, [turns.writer.get().tag, f"{seconds * 1000:.0f}ms", _STALLED])


def _lock(turn: Turn, targets: Sequence[Any], *, is_nested: bool = False) -> None:
    """Asks again after each wait, since a dam may have moved to another region meanwhile."""
    if connection.vendor != "postgresql" and not settings.STRICT_LOCKS:
        return
    while wanted := locks.needed(targets, turn.held):
        if is_nested and settings.STRICT_LOCKS and any(locks.is_of_region(key) for key in wanted if wanted[key]):
            raise AssertionError("A service changes a region that the transaction around it has not locked.")
        take(turn, wanted)


def _is_blocked(error: BaseException) -> bool:
    """Whether a wait for a lock ran out, or was part of a deadlock."""
    return _state(error) in ("55P03", "40P01", "SQLITE_BUSY")


def _state(error: BaseException) -> str:
    return str(getattr(error.__cause__, "sqlstate", "") or getattr(error.__cause__, "sqlite_errorname", ""))
