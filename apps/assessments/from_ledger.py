"""Draft assessments made from a ledger's probability and consequence columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from django.db.models import Max, QuerySet

from apps.accounts.models import User
from apps.approvals.signable import PENDING
from apps.assessments import content as contents
from apps.assessments.models import Assessment
from apps.assessments.services import CHANGED, CREATED
from apps.audit import log
from apps.core.db import create_rows, update_rows, write_transaction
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


def plan_draft(latest: Assessment | None, figures: Mapping[str, float], erased: Collection[str] = ()) -> DraftPlan:
    """What a row's known figures (named as the ledger's fields) would do. Only the `erased` ones are removed."""
    if latest is None:
        return DraftPlan(Outcome.NEW, contents.from_figures(figures), None)
    if latest.source != Assessment.Source.IMPORTED:
        return DraftPlan(Outcome.KEPT, latest.content, latest)
    stored = contents.to_figures(latest.content)
    merged = {name: value for name, value in stored.items() if name not in erased} | dict(figures)
    if merged == stored:
        return DraftPlan(Outcome.UNCHANGED, latest.content, latest)
    if latest.status in PENDING:
        return DraftPlan(Outcome.KEPT, latest.content, latest)
    return DraftPlan(Outcome.CHANGED if latest.is_draft else Outcome.NEW, contents.from_figures(merged), latest)


@write_transaction()
def store_drafts(*, actor: User, plans: Sequence[tuple[Dam, DraftPlan]], reason: str = "") -> None:
    """Carry out plans made in this transaction. An approved assessment stays, and gets a new draft beside it."""
    earlier = Assessment.objects.filter(dam__province__in={dam.province_id for dam, _plan in plans})
    numbers = dict(earlier.order_by().values_list("dam").annotate(Max("number")))
    new, changed, entries = [], [], []
    for dam, plan in plans:
        actor.require(EDITORS, dam.region)
        if plan.outcome == Outcome.NEW:
            draft = Assessment(dam=dam, number=numbers.get(dam.pk, 0) + 1, content=plan.content, author=actor)
            draft.source, draft.author_ids = Assessment.Source.IMPORTED, [actor.pk]
            new.append(draft)
        elif plan.outcome == Outcome.CHANGED and plan.latest:
            draft = plan.latest
            entries.append(log.Entry(CHANGED, draft, {"content": draft.content}, {"content": plan.content}, reason))
            draft.dam, draft.content, draft.author_ids = dam, plan.content, draft.with_author(actor)
            draft.version += 1
            changed.append(draft)
    update_rows(changed, ["content", "author_ids", "version"])
    create_rows(new)
    entries += [log.Entry(CREATED, row, after={"content": row.content}, reason=reason) for row in new]
    log.record_many(actor=actor, entries=entries)
