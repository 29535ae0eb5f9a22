"""Adopting screenings as draft assessments, which keep the screening's grade."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import User, regions_of
from apps.approvals.signable import PENDING, Status
from apps.assessments import content as contents
from apps.assessments.evidence import Statement, is_screened
from apps.assessments.models import Assessment
from apps.assessments.selectors import repeats_screening
from apps.assessments.services.bulk_drafts import Draft, write_drafts
from apps.core.db import id_batches
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam


class Outcome(StrEnum):
    NEW = "new"  # the dam has no assessment, or only an approved adoption that is out of date
    REFRESHED = "refreshed"  # an untouched adopted draft gets the new figures
    UNCHANGED = "unchanged"
    KEPT = "kept"  # somebody's own work, a ledger's figures, or awaiting signatures


@dataclass(frozen=True)
class Adoption:
    dam: Dam  # with its region loaded
    content: contents.Content  # clean
    grade: str
    evidence_source: str = ""
    evidence_date: date | None = None


def plan_adoption(*, actor: User, drafts: Sequence[Adoption]) -> Counter[Outcome]:
    """Count what `adopt` would do with these drafts. Writes nothing."""
    return Counter(outcome for outcome, _latest in _plan(actor, drafts))


@writes_to(lambda drafts, **_arguments: regions_of(draft.dam for draft in drafts))
def adopt(*, actor: User, drafts: Sequence[Adoption], reason: str = "") -> Counter[Outcome]:
    """Store the screenings as drafts wherever that overwrites nobody's work, and count the outcomes."""
    plans = _plan(actor, drafts)
    written = [
        Draft(
            draft.dam,
            draft.content,
            Statement(draft.grade, draft.evidence_source, draft.evidence_date),
            latest if outcome == Outcome.REFRESHED else None,
        )
        for draft, (outcome, latest) in zip(drafts, plans, strict=True)
        if outcome in (Outcome.NEW, Outcome.REFRESHED)
    ]
    write_drafts(actor, written, Assessment.Source.SCREENED, reason)
    return Counter(outcome for outcome, _latest in plans)


def _plan(actor: User, drafts: Sequence[Adoption]) -> list[tuple[Outcome, Assessment | None]]:
    for draft in {draft.dam.region_id: draft for draft in drafts}.values():
        actor.require(EDITORS, draft.dam.region)
    if not all(is_screened(draft.grade) for draft in drafts):
        raise ValidationError({"grade": _("A screening's grade is “Register only” or “Surveyed”.")})
    dams = {draft.dam.pk for draft in drafts}
    if len(dams) < len(drafts):
        raise ValidationError(_("A dam is named more than once."))
    working = Assessment.objects.working().order_by()
    latest = {row.dam_id: row for ids in id_batches(dams) for row in working.filter(dam__in=ids)}
    return [(_outcome(draft, latest.get(draft.dam.pk)), latest.get(draft.dam.pk)) for draft in drafts]


def _outcome(draft: Adoption, latest: Assessment | None) -> Outcome:
    if latest is None:
        return Outcome.NEW
    # An edited draft may hold somebody's notes. An approved one loses nothing by a new draft beside it.
    is_copy = latest.status == Status.APPROVED and repeats_screening(latest.content, latest.as_screened)
    if not (is_copy or latest.source == Assessment.Source.SCREENED) or latest.status in PENDING:
        return Outcome.KEPT
    if latest.grade == draft.grade and contents.same_figures(latest.content, draft.content):
        return Outcome.UNCHANGED
    return Outcome.REFRESHED if latest.is_draft else Outcome.NEW
