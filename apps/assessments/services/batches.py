"""Submitting a region's imported or adopted drafts as one batch."""

from collections.abc import Sequence

from django.urls import reverse

from apps.accounts.models import Region, User
from apps.approvals.models import Approval
from apps.approvals.reading import Reading
from apps.approvals.services import MAX_REASON, submitting
from apps.assessments.models import Assessment
from apps.assessments.selectors import batch_drafts
from apps.assessments.submission import lacks, note_results
from apps.core.bulk import update_rows
from apps.core.garbage import without_collecting
from apps.core.reasons import required_reason
from apps.core.roles import EDITORS
from apps.core.stored_json import fingerprint
from apps.jobs import runs
from apps.jobs.models import Job

BATCH_JOB = "assessments.batch"
BATCH_ROUTES = {
    Assessment.Source.IMPORTED.value: "assessments:batch",
    Assessment.Source.SCREENED.value: "assessments:batch_screened",
}


@without_collecting()
def submit_imported(
    *, actor: User, region: Region, reason: str, source: str = "imported", run: runs.Run = runs.AT_ONCE
) -> list[Approval]:
    """Submit the region's imported or adopted drafts as a batch. Those without a probability stay drafts."""
    actor.require(EDITORS, region)
    reading = Reading(batch_drafts(region, source).select_related(*Assessment.signed_relations), _fingerprints)
    reading.ahead(run.stage(0, 0.6))
    with run.finishing(region):
        drafts, prints = reading.now()
        ready = {draft.pk: own for draft, own in zip(drafts, prints, strict=True) if own}
        if not ready:  # the refusal names what the first one lacks
            return submitting.submit_batch(actor=actor, region=region, subjects=drafts[:1], reason=reason)
        drafts = [draft for draft in drafts if draft.pk in ready]
        update_rows(drafts, ["as_submitted"])
        approvals = submitting.submit_prepared(actor=actor, region=region, subjects=drafts, prints=ready, reason=reason)
        run.lead_to(page_of_batch(approvals))
        return approvals


def _fingerprints(drafts: Sequence[Assessment]) -> list[str]:
    """Those that they will have once their results are saved. An incomplete draft gets none."""
    ready = [draft for draft in drafts if not lacks(draft.content)]
    note_results(ready)
    prints = {draft.pk: fingerprint(draft.signed_content()) for draft in ready}
    return [prints.get(draft.pk, "") for draft in drafts]


def page_of_batch(approvals: Sequence[Approval]) -> str:
    return approvals[0].get_absolute_url() if len(approvals) == 1 else f"{reverse('approvals:list')}?inbox=mine"


def start_batch(*, actor: User, region: Region, reason: str, source: str = "imported") -> Job:
    """Queue `submit_imported`."""
    actor.require(EDITORS, region)
    params = {"reason": required_reason(reason, MAX_REASON), "source": source}
    return runs.submit_from(reverse(BATCH_ROUTES[source]), actor=actor, kind=BATCH_JOB, region=region, params=params)
