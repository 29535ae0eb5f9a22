"""The two stages of an import, shared by the jobs and by the import without a preview."""

from dataclasses import dataclass
from typing import Any

from django.utils import timezone

from apps.accounts.models import Region, User
from apps.audit import appending, log
from apps.audit.replanning import OvertakenPlanError
from apps.core.tables import ReadOptions
from apps.imports import actions, preview
from apps.imports.choices import Choices
from apps.imports.ledger import Ledger, read_ledger
from apps.imports.models import LedgerImport
from apps.imports.planning import Plan, make_plan
from apps.imports.planning.evidence import FileEvidence
from apps.imports.planning.footing import Footing
from apps.imports.services.register import remember_answers, store_plan
from apps.imports.sheet_cells import Blanks, blank_cells


@dataclass(frozen=True)
class Reading:
    """All that comes from the file, which is slow to read and so is read outside the transaction."""

    ledger: Ledger
    choices: Choices
    blanks: Blanks
    filename: str

    def plan(self, actor: User, base: Region | None) -> Plan:
        return make_plan(
            self.ledger,
            actor=actor,
            base=base,
            choices=self.choices,
            blanks=self.blanks,
            evidence=FileEvidence(self.choices.evidence, self.filename),
        )


def read(data: bytes, options: ReadOptions, choices: Choices, filename: str) -> Reading:
    ledger = read_ledger(data, options, finds_twins=False)
    return Reading(ledger, choices, blank_cells(data, options, ledger.table) if choices.erase_blanks else {}, filename)


def advance(row: LedgerImport, **values: Any) -> None:
    """Save as a new version, so that a confirmation of what was shown before is refused."""
    for name, value in values.items():
        setattr(row, name, value)
    row.version += 1
    row.save(update_fields=[*values, "version"])


def previewed(plan: Plan) -> dict[str, Any]:
    """The values of an import that has been read."""
    status = LedgerImport.Status.BLOCKED if plan.is_blocked else LedgerImport.Status.READY
    return {"status": status, **preview.describe(plan), "scope": plan.scope, "plan_fingerprint": plan.fingerprint()}


def complete(*, actor: User, row: LedgerImport, footing: Footing) -> None:
    """Store a plan that holds, under its locks. Nothing here reads the log early, so the events stay consecutive."""
    plan, reason = footing.plan, f"{row.filename} (#{row.pk})"
    if footing.values:
        advance(row, **footing.values)
    dams = store_plan(actor=actor, plan=plan, reason=reason)
    remember_answers(actor=actor, ledger_import=row, plan=plan, dams=dams, reason=reason)
    advance(row, status=LedgerImport.Status.IMPORTED, scope=plan.scope, imported_at=timezone.now())
    counts = {name: count for name, count in row.counts.items() if name != "errors"}
    chosen = {name: value for name, value in vars(row.choices).items() if value}
    log.record(actor=actor, action=actions.IMPORTED, subject=row, after={"sha256": row.sha256, **counts, **chosen})
    appending.append_now()
    if footing.is_overtaken(row.pk):
        raise OvertakenPlanError
