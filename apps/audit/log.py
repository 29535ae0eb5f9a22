"""Appending to the audit log."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from django.db import connection, models
from django.http import HttpRequest
from django.utils import timezone

from apps.audit import chain
from apps.audit.actions import EXPORTED
from apps.audit.models import AuditEvent
from apps.core.db import insert_rows, write_transaction
from apps.core.models import Actor, Versioned
from apps.core.stored_json import to_json


@dataclass(frozen=True, slots=True)
class Entry:
    """An event to append. Its subject's `audit_scope` gives the ids of the region and dam that it concerns."""

    action: str
    subject: models.Model
    before: Mapping[str, Any] | None = None
    after: Mapping[str, Any] | None = None
    reason: str = ""


def record(
    *,
    actor: Actor | None,
    action: str,
    subject: models.Model,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
    reason: str = "",
) -> None:
    """Append one event, inside the transaction that makes the change. No actor means the system."""
    record_many(actor=actor, entries=[Entry(action, subject, before, after, reason)])


def save_changes(actor: Any, action: str, row: Versioned, values: Mapping[str, Any], reason: str = "") -> bool:
    """Save the values that differ and record them. Returns whether any did."""
    before, after = row.save_changes(values)
    if after:
        record(actor=actor, action=action, subject=row, before=before, after=after, reason=reason)
    return bool(after)


@write_transaction()
def record_many(*, actor: Actor | None, entries: Iterable[Entry]) -> None:
    # Made first, since describing a subject may query, which cannot be done in the middle of a COPY.
    rows = list(_chained(actor, entries))
    insert_rows(AuditEvent, [*chain.HASHED_FIELDS, "hash"], rows)


def _chained(actor: Actor | None, entries: Iterable[Entry]) -> Iterator[list[Any]]:
    number, previous = chain.head()
    now = timezone.now()
    hashed_time, stored_time = chain.timestamp(now), connection.ops.adapt_datetimefield_value(now)
    who = (actor.pk, getattr(actor, "signature", str(actor))) if actor else (None, "")
    for entry in entries:
        number += 1
        subject = entry.subject
        what = (
            entry.action,
            subject._meta.label_lower,
            subject.pk,
            getattr(subject, "audit_label", None) or str(subject),
        )
        where = getattr(subject, "audit_scope", None) or (getattr(subject, "region_id", None), None)
        change = (to_json(entry.before or {}), to_json(entry.after or {}), str(entry.reason))
        rest = [*who, *what, *where, *change, previous]
        previous = chain.event_hash([number, hashed_time, *rest])
        yield [number, stored_time, *rest, previous]


def record_export(request: HttpRequest, title: str, rows: int, **_: Any) -> None:
    user: Any = request.user
    record(
        actor=user,
        action=EXPORTED,
        subject=user,
        after={"address": request.get_full_path(), "rows": rows},
        reason=title,
    )
