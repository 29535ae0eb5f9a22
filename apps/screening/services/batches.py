"""The two batches that lead on from a screening: adopting it as drafts, and adding standard works as measures."""

from collections.abc import Collection, Sequence
from typing import Any
from urllib.parse import urlencode

from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User, regions_of
from apps.assessments.models import Assessment
from apps.assessments.services import screened_drafts
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.jobs.models import Job
from apps.jobs.services import starts_job, submit
from apps.screening.adoptions import adoptions, counted
from apps.screening.models import Screening
from apps.screening.selectors import SetsInForce, has_old_basis
from apps.screening.services.plans import chosen_works

ADOPTED = action("screenings.adopted", _("Screening adopted as drafts"))
ADOPT_JOB, MEASURES_JOB = "screening.adopt", "screening.measures"


def preview_adoption(
    *, actor: User, screening: Screening, region: Region | None = None, first: int | None = None
) -> dict[str, int]:
    """Count what adopting would do now. Writes nothing."""
    drafts, outdated = drafts_to_adopt(actor=actor, screening=screening, region=region, first=first)
    return counted(screened_drafts.plan_adoption(actor=actor, drafts=drafts), outdated)


def drafts_to_adopt(
    *, actor: User, screening: Screening, region: Region | None, first: int | None
) -> tuple[list[screened_drafts.Adoption], int]:
    _require_adoptable(actor, screening, region)
    return adoptions(screening, region, first)


@starts_job
def start_adoption(*, actor: User, screening: Screening, region: Region | None = None, first: int | None = None) -> Job:
    """Adopt the `first` dams of the list, or all of them, within the region, or the screening's own."""
    _require_adoptable(actor, screening, region)
    params = {"screening": screening.pk, "region": region and region.pk, "first": first}
    link = _list_url("assessments:list", region or screening.region, source=Assessment.Source.SCREENED, status="draft")
    return _submit_once(actor, ADOPT_JOB, region or screening.region, params, link)


@writes_to(lambda drafts, **_arguments: regions_of(draft.dam for draft in drafts))
def store_adoption(
    *, actor: User, screening: Screening, drafts: Sequence[screened_drafts.Adoption], outdated: int
) -> None:
    outcomes = screened_drafts.adopt(actor=actor, drafts=drafts, reason=str(screening))
    log.record(actor=actor, action=ADOPTED, subject=screening, after=counted(outcomes, outdated))


@starts_job
def start_measures(*, actor: User, region: Region, works: Collection[str] | None = None) -> Job:
    """Give the region's dams that have an approved assessment these works of the catalogue in force."""
    actor.require(EDITORS, region)
    keys = chosen_works({work.key: work for work in SetsInForce().constants(region.lineage[0]).works}, works)
    if not Assessment.objects.approved().filter(dam__in=Dam.objects.under(region).standing()).exists():
        message = _("No dam of this region has an approved assessment. Adopt a screening, and have the drafts signed.")
        raise ValidationError({"region": message})
    params = {"region": region.pk, "works": keys}
    return _submit_once(actor, MEASURES_JOB, region, params, _list_url("measures:list", region))


def _require_adoptable(actor: User, screening: Screening, region: Region | None) -> None:
    if region:
        actor.require(EDITORS, region)
    else:
        screening.require_right(actor)
    screening.require_finished()
    if has_old_basis(screening):
        raise ConflictError(_("Other constants or criteria have come into force. Screen again, and adopt that result."))


def _submit_once(actor: User, kind: str, region: Region | None, params: dict[str, Any], link: str) -> Job:
    running = Job.objects.active().filter(kind=kind, submitted_by=actor)
    same = next((job for job in running if job.params == params), None)
    return same or submit(actor=actor, kind=kind, region=region, params=params, link=link)


def _list_url(name: str, region: Region | None, **filters: str) -> str:
    return f"{reverse(name)}?{urlencode({**filters, 'region': region.pk} if region else filters)}"
