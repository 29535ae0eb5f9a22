"""Draft assessments made from a ledger's probability and consequence columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from django.db.models import QuerySet

from apps.accounts.models import User
from apps.assessments import content as contents
from apps.assessments.models import Assessment
from apps.assessments.services import CHANGED, CREATED
from apps.audit import log
from apps.core.db import write_transaction
from apps.core.roles import EDITORS
from apps.dams.models import Dam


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


def latest_assessments(dams: QuerySet[Dam]) -> dict[int, Assessment]:
    """By dam id, the assessment with which a ledger's figures are compared."""
    return {row.dam_id: row for row in Assessment.objects.filter(dam__in=dams).working().order_by()}


def plan_draft(latest: Assessment | None, figures: Mapping[str, float]) -> DraftPlan:
    """What a row's known figures (named as the ledger's fields) would do. A blank cell erases nothing."""
    if latest is None:
        return DraftPlan(Outcome.NEW, contents.from_figures(figures), None)
    if latest.source != Assessment.Source.IMPORTED:
        return DraftPlan(Outcome.KEPT, latest.content, latest)
    stored = contents.to_figures(latest.content)
    merged = stored | dict(figures)
    return DraftPlan(Outcome.UNCHANGED if merged == stored else Outcome.CHANGED, contents.from_figures(merged), latest)


@write_transaction()
def store_drafts(*, actor: User, plans: Sequence[tuple[Dam, DraftPlan]], reason: str = "") -> None:
    """Carry out plans made in this transaction."""
    new, entries = [], []
    for dam, plan in plans:
        actor.require(EDITORS, dam.region)
        if plan.outcome == Outcome.NEW:
            new.append(
                Assessment(dam=dam, number=1, source=Assessment.Source.IMPORTED, content=plan.content, author=actor)
            )
        elif plan.outcome == Outcome.CHANGED and plan.latest:
            plan.latest.dam = dam
            entries.append(
                log.Entry(CHANGED, plan.latest, *plan.latest.save_changes({"content": plan.content}), reason)
            )
    Assessment.objects.bulk_create(new, batch_size=1000)
    entries += [log.Entry(CREATED, row, after={"content": row.content}, reason=reason) for row in new]
    log.record_many(actor=actor, entries=entries)
