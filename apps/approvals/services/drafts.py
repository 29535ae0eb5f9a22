"""The steps with which a signable's own services change a draft."""

from collections.abc import Mapping
from typing import Any

from apps.accounts.models import User
from apps.approvals.signable import S
from apps.audit import log


def editable_draft(actor: User, subject: S, version: int | None = None) -> S:
    """Return a fresh copy to change. One that has been submitted meanwhile is refused as that, not as out of date."""
    actor.require(subject.submitter_roles, subject.approval_region)
    subject.current().require_draft()
    return subject.current(version)


def save_draft(actor: User, draft: S, action: str, values: Mapping[str, Any]) -> S:
    """Save and log the values that differ. If any do, the actor becomes an author, and can no longer sign."""
    before, after = draft.save_changes(values)
    if after:
        draft.author_ids = draft.with_author(actor)
        draft.save(update_fields=["author_ids"])
        log.record(actor=actor, action=action, subject=draft, before=before, after=after)
    return draft
