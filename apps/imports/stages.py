"""The two stages of an import, shared by the jobs and by the import without a preview."""

from typing import Any

from django.utils import timezone

from apps.accounts.models import User
from apps.audit import log
from apps.imports import actions, preview
from apps.imports.models import LedgerImport
from apps.imports.planning import Plan
from apps.imports.storing import store_plan


def advance(row: LedgerImport, **values: Any) -> None:
    """Save as a new version, so that a confirmation of what was shown before is refused."""
    for name, value in values.items():
        setattr(row, name, value)
    row.version += 1
    row.save(update_fields=[*values, "version"])


def previewed(plan: Plan) -> dict[str, Any]:
    """The values of an import that has been read."""
    summary, details = preview.describe(plan)
    status = LedgerImport.Status.BLOCKED if plan.errors else LedgerImport.Status.READY
    return {
        "status": status,
        "preview": summary,
        "details": details,
        "scope": plan.scope,
        "plan_fingerprint": plan.fingerprint(),
    }


def unreadable(message: str) -> dict[str, Any]:
    summary, details = preview.describe_unreadable(message)
    return {"status": LedgerImport.Status.BLOCKED, "preview": summary, "details": details}


def complete(*, actor: User, row: LedgerImport, plan: Plan) -> None:
    """Store the plan, inside the transaction that made it."""
    store_plan(actor=actor, plan=plan, reason=f"{row.filename} (#{row.pk})")
    advance(row, status=LedgerImport.Status.IMPORTED, scope=plan.scope, imported_at=timezone.now())
    counts = {name: count for name, count in row.counts.items() if name != "errors"}
    log.record(actor=actor, action=actions.IMPORTED, subject=row, after={"sha256": row.sha256, **counts})
