"""Writing thousands of drafts at once, for ledgers and for adopted screenings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Max
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.assessments import content as contents
from apps.assessments import evidence
from apps.assessments.models import Assessment
from apps.assessments.services.assessments import CHANGED, CREATED
from apps.audit import log
from apps.core.bulk import create_rows, update_rows
from apps.core.db import id_batches
from apps.core.errors import ConflictError
from apps.core.models import snapshot
from apps.dams.models import Dam


@dataclass(frozen=True)
class Draft:
    dam: Dam
    content: contents.Content
    evidence: evidence.Statement
    replaces: Assessment | None = None  # the open draft to overwrite


def write_drafts(actor: User, drafts: Sequence[Draft], source: str, reason: str) -> None:
    """Store the drafts and their audit events. The caller holds the write transaction and has checked the right."""
    for statement in {draft.evidence for draft in drafts}:
        Assessment.validate_evidence(statement.fields())
    if source == Assessment.Source.SCREENED:  # a ledger's plan has been checked as a whole
        _require_in_place([draft.dam for draft in drafts])
    earlier = Assessment.objects.filter(dam__province__in={draft.dam.province_id for draft in drafts})
    numbers = dict(earlier.order_by().values_list("dam").annotate(Max("number")))
    new, changed, entries = [], [], []
    for draft in drafts:
        values = {"content": draft.content, "source": source, **draft.evidence.fields()}
        if row := draft.replaces:
            before = {name: old for name, old in snapshot(row, values).items() if old != values[name]}
            entries.append(log.Entry(CHANGED, row, before, {name: values[name] for name in before}, reason))
            row.dam, row.version = draft.dam, row.version + 1
            changed.append(row)
        else:
            row = Assessment(dam=draft.dam, number=numbers.get(draft.dam.pk, 0) + 1, author=actor)
            new.append(row)
        for name, value in values.items():
            setattr(row, name, value)
        row.author_ids = row.with_author(actor)
        if source == Assessment.Source.SCREENED:
            row.as_screened = {"grade": row.grade, "figures": contents.best_estimates(row.content)}
    update_rows(changed, ["content", "source", *evidence.FIELDS, "as_screened", "author_ids", "version"])
    create_rows(new)
    entries += [log.Entry(CREATED, row, after=_created(row), reason=reason) for row in new]
    log.record_many(actor=actor, entries=entries)


def _require_in_place(dams: Sequence[Dam]) -> None:
    """They were read before their regions were locked."""
    read, rows = {dam.pk: dam.region_id for dam in dams}, Dam.objects.order_by().values_list("pk", "region")
    if read != {pk: region for ids in id_batches(read) for pk, region in rows.filter(pk__in=ids)}:
        raise ConflictError(_("A dam has just been moved, merged or voided, so nothing was saved. Try again."))


def _created(row: Assessment) -> dict[str, Any]:
    return {"content": row.content} | {name: value for name, value in row.evidence.fields().items() if value}
