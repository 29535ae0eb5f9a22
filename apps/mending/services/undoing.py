"""Undoing a whole import, or nothing of it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import F
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.accounts.services.regions import DELETED
from apps.approvals.services import discard_batch
from apps.assessments import evidence
from apps.assessments.models import Assessment
from apps.assessments.services.assessments import CHANGED as DRAFT_CHANGED
from apps.audit import log
from apps.audit.actions import action
from apps.audit.replanning import plan_then_store
from apps.core.bulk import update_rows
from apps.core.db import id_batches
from apps.core.models import snapshot
from apps.core.reasons import required_reason
from apps.core.writing import write_transaction
from apps.dams.models import Dam
from apps.dams.services import update_dams
from apps.dams.services.statuses import BY_UNDO
from apps.imports.models import LedgerImport
from apps.imports.services import mark_undone
from apps.jobs.context import JobContext
from apps.jobs.models import Job
from apps.jobs.services import starts_job, submit
from apps.mending.models import UndoCheck
from apps.mending.voiding.import_regions import leftovers
from apps.mending.voiding.imports import Undoing, require_may_undo
from apps.mending.voiding.outlook import Outlook

UNDONE = action("dams.undone", _("Dam removed with its import"))
CHECK_JOB, UNDO_JOB = "mending.check_undo", "mending.undo_import"


def undo_import(
    *,
    actor: User,
    ledger_import: LedgerImport,
    reason: str,
    version: int | None = None,
    context: JobContext | None = None,
) -> LedgerImport:
    """Undo it now. With the `context` of a job, this is that job's result."""
    reason = required_reason(reason)

    def prepare() -> Undoing:
        plan = Undoing(actor, ledger_import.current())
        plan.outlook.require_clear()
        ledger_import.current(version)
        return plan

    return plan_then_store(
        actor,
        prepare,
        lambda plan: _carry_out(actor, plan, reason),
        transaction=context.finishing if context else write_transaction,
        on_planned=lambda: context.progress(0.5) if context else None,
    )


@starts_job
def start_check(*, actor: User, ledger_import: LedgerImport) -> Job:
    """Start the job that finds what undoing would do, and keeps that in the actor's `UndoCheck`."""
    return _start(actor, ledger_import.current(), CHECK_JOB)


@starts_job
def start_undo(*, actor: User, ledger_import: LedgerImport, reason: str, version: int | None = None) -> Job:
    """Start the job that undoes the import. If it finds obstacles, it keeps them in the actor's `UndoCheck`."""
    return _start(actor, ledger_import.current(version), UNDO_JOB, reason=required_reason(reason))


def _start(actor: User, row: LedgerImport, kind: str, **params: str) -> Job:
    require_may_undo(actor, row)
    if row.status != LedgerImport.Status.IMPORTED:
        Undoing(actor, row).outlook.require_clear()
    earlier = UndoCheck.objects.filter(ledger_import=row, user=actor).select_related("job").first()
    if earlier and earlier.job.is_active and earlier.job.kind in (kind, UNDO_JOB):
        return earlier.job
    if earlier and "reason" in earlier.job.params:  # the page offers it again
        params = {"reason": earlier.job.params["reason"], **params}
    # Filed under the province, since the undo may delete the import's own region.
    province = row.scope and Region.with_merged.get(pk=row.scope.lineage[0])
    link = reverse("mending:undo_import", args=[row.pk])
    job = submit(actor=actor, kind=kind, region=province, params={"import": row.pk, **params}, link=link)
    UndoCheck.objects.update_or_create(ledger_import=row, user=actor, defaults={"job": job, "outlook": {}})
    return job


def keep_outlook(*, job: Job, outlook: Outlook) -> None:
    """Nothing is kept if a later job has taken this one's place."""
    UndoCheck.objects.filter(job=job).update(outlook=outlook.to_dict(), checked_at=timezone.now())


def _carry_out(actor: User, plan: Undoing, reason: str) -> LedgerImport:
    row = plan.row
    heirs = _heirs(plan.regions)
    # Before the events are written, since an auditor sees none of a region that is gone.
    for dam in plan.removed:
        dam.region = heirs.get(dam.region_id, dam.region)
    _remove(actor, plan.removed, reason)
    update_dams(actor=actor, changes=plan.reverted, reason=reason, authority=BY_UNDO)
    discard_batch(actor=actor, subjects=plan.discarded, reason=reason)
    _revert_drafts(actor, plan.reverted_drafts, reason)
    _delete_regions(actor, row, plan.regions, heirs, reason)
    UndoCheck.objects.filter(ledger_import=row).delete()
    return mark_undone(actor=actor, ledger_import=row, reason=reason, counts=plan.counts)


def _heirs(regions: Sequence[Region]) -> dict[int, Region]:
    """By the id of each region that goes, the nearest one above it that stays."""
    heirs: dict[int, Region] = {}
    for region in reversed(regions):
        assert region.parent
        heirs[region.pk] = heirs.get(region.parent.pk, region.parent)
    return heirs


def _remove(actor: User, dams: Sequence[Dam], reason: str) -> None:
    after = {"removal": Dam.Removal.UNDONE}
    for ids in id_batches(dam.pk for dam in dams):
        Dam.with_removed.filter(pk__in=ids).update(**after, version=F("version") + 1)
    entries = (log.Entry(UNDONE, dam, {"removal": dam.removal}, after, reason) for dam in dams)
    log.record_many(actor=actor, entries=entries)


def _revert_drafts(actor: User, drafts: Sequence[tuple[Assessment, dict[str, Any]]], reason: str) -> None:
    entries = []
    for draft, earlier in drafts:
        entries.append(log.Entry(DRAFT_CHANGED, draft, snapshot(draft, earlier), earlier, reason))
        for name, value in earlier.items():
            setattr(draft, name, date.fromisoformat(value) if value and name == "evidence_date" else value)
        draft.author_ids, draft.version = draft.with_author(actor), draft.version + 1
    update_rows([draft for draft, _earlier in drafts], ["content", "source", *evidence.FIELDS, "author_ids", "version"])
    log.record_many(actor=actor, entries=entries)


def _delete_regions(
    actor: User, row: LedgerImport, regions: Sequence[Region], heirs: dict[int, Region], reason: str
) -> None:
    """Whoever may add regions by a ledger may take them back, though deleting one otherwise needs an administrator."""
    for heir in set(heirs.values()):
        for rows, column in leftovers(row):
            gone = [pk for pk, region in heirs.items() if region == heir]
            rows.filter(**{f"{column}__in": gone}).update(**{column: heir})
    entries = [log.Entry(DELETED, heirs[each.pk], snapshot(each, ["name", "code"]), None, reason) for each in regions]
    log.record_many(actor=actor, entries=entries)
    for level in sorted({region.level for region in regions}, reverse=True):
        Region.objects.filter(pk__in=list(heirs), level=level).delete()
