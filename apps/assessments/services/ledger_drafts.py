"""Draft assessments made from a ledger's probability and consequence columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from django.db.models import QuerySet

from apps.accounts.models import User, regions_of
from apps.approvals.signable import PENDING
from apps.assessments import content as contents
from apps.assessments.evidence import Statement, is_screened
from apps.assessments.models import Assessment
from apps.assessments.services.bulk_drafts import Draft, write_drafts
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam

_UNSTATED = Statement()


class Outcome(StrEnum):
    NEW = "new"
    CHANGED = "changed"
    UNCHANGED = "unchanged"
    KEPT = "kept"  # the dam's assessment is not an import's to overwrite


@dataclass(frozen=True)
class DraftPlan:
    outcome: Outcome
    content: contents.Content
    latest: Assessment | None
    evidence: Statement = _UNSTATED


def latest_assessments(dams: QuerySet[Dam]) -> dict[int, Assessment]:
    """By dam id, the assessment with which a ledger's figures are compared."""
    return {row.dam_id: row for row in Assessment.objects.filter(dam__in=dams).working().order_by()}


def plan_draft(
    latest: Assessment | None,
    figures: Mapping[str, float],
    erased: Collection[str] = (),
    evidence: Statement = _UNSTATED,
) -> DraftPlan:
    """What a row's known figures (named as the ledger's fields) would do. Only the `erased` ones are removed.

    What `evidence` leaves unstated stays as an earlier ledger stated it, unless that ledger's figures change.
    An untouched adopted screening gives way.
    """
    if latest is None:
        return DraftPlan(Outcome.NEW, contents.from_figures(figures), None, evidence)
    kept = DraftPlan(Outcome.KEPT, latest.content, latest, latest.evidence)
    if latest.source == Assessment.Source.IMPORTED:
        stored = contents.to_figures(latest.content)
        figures = {name: value for name, value in stored.items() if name not in erased} | dict(figures)
        earlier = latest.evidence
        if any(figures.get(name, value) != value for name, value in stored.items()):
            # "Not stated" would be a step up from a screened grade.
            earlier = Statement(earlier.grade if is_screened(earlier.grade) else "")
        evidence = evidence.over(earlier)
        if (figures, evidence) == (stored, latest.evidence):
            return replace(kept, outcome=Outcome.UNCHANGED)
    elif latest.source != Assessment.Source.SCREENED or not figures:
        return kept
    if latest.status in PENDING:
        return kept
    outcome = Outcome.CHANGED if latest.is_draft else Outcome.NEW
    return DraftPlan(outcome, contents.from_figures(figures), latest, evidence)


@writes_to(lambda plans, **_arguments: regions_of(dam for dam, _plan in plans))
def store_drafts(*, actor: User, plans: Sequence[tuple[Dam, DraftPlan]], reason: str = "") -> None:
    """Carry out plans that still hold. An approved assessment stays, and gets a new draft beside it."""
    drafts = []
    for dam, plan in plans:
        actor.require(EDITORS, dam.region)
        if plan.outcome in (Outcome.NEW, Outcome.CHANGED):
            replaced = plan.latest if plan.outcome == Outcome.CHANGED else None
            drafts.append(Draft(dam, plan.content, plan.evidence, replaced))
    write_drafts(actor, drafts, Assessment.Source.IMPORTED, reason)
