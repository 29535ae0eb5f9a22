"""Recording changes in the audit log."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from django.db import models
from django.http import HttpRequest
from django.utils import timezone

from apps.audit import appending
from apps.audit.actions import EXPORTED
from apps.core.locks import NO_LOCK
from apps.core.models import Actor, Versioned
from apps.core.stored_json import to_json
from apps.core.writing import current_turn, write_transaction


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
    then: Callable[[str], object] | None = None,
) -> None:
    """Record one event, inside the transaction that makes the change. No actor means the system.

    It joins the chain at the transaction's end. `then` is called at that point, with its hash.
    """
    record_many(actor=actor, entries=[Entry(action, subject, before, after, reason)], then=then)


def save_changes(actor: Any, action: str, row: Versioned, values: Mapping[str, Any], reason: str = "") -> bool:
    """Save the values that differ and record them. Returns whether any did."""
    before, after = row.save_changes(values)
    if after:
        record(actor=actor, action=action, subject=row, before=before, after=after, reason=reason)
    return bool(after)


def record_many(*, actor: Actor | None, entries: Iterable[Entry], then: Callable[[str], object] | None = None) -> None:
    with nullcontext() if current_turn.get() else write_transaction(NO_LOCK):
        who = (actor.pk, getattr(actor, "signature", str(actor))) if actor else (None, "")
        if rows := [[*who, *_described(entry)] for entry in entries]:
            appending.add(appending.Batch(timezone.now(), rows, then))


def _described(entry: Entry) -> tuple[Any, ...]:
    subject = entry.subject
    what = (entry.action, subject._meta.label_lower, subject.pk, getattr(subject, "audit_label", None) or str(subject))
    where = getattr(subject, "audit_scope", None) or (getattr(subject, "region_id", None), None)
    return *what, *where, to_json(entry.before or {}), to_json(entry.after or {}), str(entry.reason)


def record_export(request: HttpRequest, title: str, rows: int, **_: Any) -> None:
    user: Any = request.user
    record(
        actor=user,
        action=EXPORTED,
        subject=user,
        after={"address": request.get_full_path(), "rows": rows},
        reason=title,
    )
