"""Numbering and hashing a transaction's events at its end, so that the chain's lock is held only for that.

A save that finds the lock taken by a large batch does not wait. It commits its events as `WaitingEvent`s, and the next
holder of the lock appends them.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from itertools import chain as joined
from typing import Any

from django.db import connection, transaction

from apps.audit import chain
from apps.audit.models import AuditEvent, WaitingEvent
from apps.core import turns
from apps.core.bulk import insert_rows
from apps.core.db import MANY_ROWS, read_snapshot
from apps.core.locks import NO_LOCK, Named
from apps.core.writing import Turn, current_turn, take, take_if_soon, write_transaction

CHAIN = {Named("audit chain").key: True}


@dataclass(frozen=True)
class Batch:
    """Events of one moment. A row has the `HASHED_FIELDS` between `at` and `previous_hash`."""

    at: datetime
    rows: list[list[Any]]
    then: Callable[[str], object] | None = None  # gets the hash of the last event, inside the transaction


def add(batch: Batch) -> None:
    _turn().events.append(batch)


def finish(**_signal: Any) -> None:
    """Append the transaction's events, or leave them waiting. Receives `ending`."""
    turn = _turn()
    if not turn.events:
        return
    is_small = sum(len(batch.rows) for batch in turn.events) < MANY_ROWS
    if is_small and not any(batch.then for batch in turn.events) and not _is_chain_free(turn):
        WaitingEvent.objects.create(batches=[[batch.at.isoformat(), batch.rows] for batch in turn.events])
        turn.events = []
        transaction.on_commit(settle_if_free, robust=True)
    else:
        append_now()


def catch_up(**_signal: Any) -> None:
    """Receives `reading`: a service that consults the log must find every earlier change in it."""
    turn = current_turn.get()
    if turn and (turn.events or WaitingEvent.objects.exists()):
        append_now()


def append_now() -> tuple[int, str]:
    """Append what waits and the transaction's own events. Returns the head, which it keeps until it commits."""
    turn = _turn()
    if not CHAIN.keys() <= turn.held.keys():
        take(turn, CHAIN)
    if connection.vendor == "postgresql":  # for the saves that meet this one
        transaction.on_commit(settle_if_free, robust=True)
    waiting = list(WaitingEvent.objects.order_by("pk"))
    if waiting:
        WaitingEvent.objects.filter(pk__in=[row.pk for row in waiting]).delete()
    others = [Batch(datetime.fromisoformat(at), rows) for row in waiting for at, rows in row.batches]
    own, turn.events = turn.events, []
    return _append([*others, *own])


def settle() -> None:
    """Append the events that wait, if any do."""
    if WaitingEvent.objects.exists():
        with write_transaction(NO_LOCK):
            append_now()


def settle_if_free() -> None:
    if WaitingEvent.objects.exists():
        with write_transaction(NO_LOCK):
            if _is_chain_free(_turn()):
                append_now()


@contextmanager
def settled_snapshot() -> Iterator[None]:
    """A `read_snapshot` in which the log holds the events of every change."""
    while True:
        settle()
        with read_snapshot():
            if not WaitingEvent.objects.exists():
                yield
                return
        time.sleep(turns.TRY_SECONDS)


def _turn() -> Turn:
    turn = current_turn.get()
    assert turn, "Events are appended inside a write transaction."
    return turn


def _is_chain_free(turn: Turn) -> bool:
    return connection.vendor != "postgresql" or CHAIN.keys() <= turn.held.keys() or take_if_soon(turn, CHAIN)


def _append(batches: list[Batch]) -> tuple[int, str]:
    number, previous = chain.stored_head()
    heads = []

    def linked(batch: Batch) -> Iterable[list[Any]]:
        nonlocal number, previous
        hashed_time, stored_time = chain.timestamp(batch.at), connection.ops.adapt_datetimefield_value(batch.at)
        for row in batch.rows:
            number += 1
            own = chain.event_hash([number, hashed_time, *row, previous])
            yield [number, stored_time, *row, previous, own]
            previous = own
        heads.append(previous)

    if batches:
        insert_rows(AuditEvent, [*chain.HASHED_FIELDS, "hash"], joined.from_iterable(map(linked, batches)))
    for batch, head in zip(batches, heads, strict=True):
        if batch.then:
            batch.then(head)
    return number, previous
