"""The hash chain: how an event's hash is made, and checking a log against it."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from django.db.models import TextField
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from apps.audit.models import AuditEvent
from apps.core.stored_json import to_json

GENESIS = "0" * 64
# Part of the stored format. `at` is ISO 8601 in UTC; `before` and `after` are their stored JSON text.
HASHED_FIELDS = (
    "id",
    "at",
    "actor_id",
    "actor_name",
    "action",
    "object_type",
    "object_id",
    "object_label",
    "region_id",
    "dam_id",
    "before",
    "after",
    "reason",
    "previous_hash",
)


def timestamp(at: datetime) -> str:
    return at.astimezone(UTC).isoformat(timespec="microseconds")


def event_hash(values: Sequence[Any]) -> str:
    return hashlib.sha256(to_json(values).encode()).hexdigest()


def head() -> tuple[int, str]:
    """The number and hash of the newest event."""
    return AuditEvent.objects.values_list("id", "hash").first() or (0, GENESIS)


def stored_head() -> tuple[int, str]:
    """As `head`, without first appending the open transaction's events."""
    return AuditEvent._base_manager.values_list("id", "hash").first() or (0, GENESIS)


@dataclass(frozen=True)
class Verification:
    events: int
    head: str
    fault: str = ""


def _stored_events() -> Iterable[tuple[Any, ...]]:
    columns = [Cast(name, TextField()) if name in ("before", "after") else name for name in HASHED_FIELDS]
    return AuditEvent.objects.order_by("id").values_list(*columns, "hash").iterator(chunk_size=5000)


def verify(anchor: str = "") -> Verification:
    """Walk the chain to its first fault. `anchor` is a hash noted earlier, which must still be in it."""
    count, previous, anchored = 0, GENESIS, anchor in ("", GENESIS)
    for number, at, *rest, stored_hash in _stored_events():
        if number != count + 1:
            return Verification(count, previous, _("Event %(number)d is missing.") % {"number": count + 1})
        if rest[-1] != previous:
            fault = _("Event %(number)d does not follow from the one before it.")
            return Verification(count, previous, fault % {"number": number})
        if event_hash([number, timestamp(at), *rest]) != stored_hash:
            return Verification(count, previous, _("Event %(number)d has been altered.") % {"number": number})
        count, previous = number, stored_hash
        anchored = anchored or stored_hash == anchor
    if not anchored:
        return Verification(count, previous, _("The anchor is not in the log: the log was cut short or rebuilt."))
    return Verification(count, previous)
