from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.core.roles import EDITORS
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.measures.services import add_missing_measures
from apps.screening.entries import screen_dams
from apps.screening.models import IndicativePlan, Screening
from apps.screening.planning import work_out
from apps.screening.services import batches, plans, screenings
from apps.screening.standard_measures import missing_measures


@job_kind(screenings.SCREEN_JOB, label=_("Screening"))
def screen(context: JobContext) -> None:
    screening = Screening.objects.get(pk=context.params["screening"])
    screenings.require_editor(context.actor, screening.region)
    entries = screen_dams(screening, context.progress)
    with context.finishing():
        screenings.store_screening(actor=context.actor, screening=screening, entries=entries)


@job_kind(plans.PLAN_JOB, label=_("Indicative plan"), queue="long")
def plan(context: JobContext) -> None:
    row = IndicativePlan.objects.get(pk=context.params["plan"])
    screenings.require_editor(context.actor, row.screening.region)
    lines, summary = work_out(row, context.progress)
    with context.finishing():
        plans.store_plan(actor=context.actor, plan=row, lines=lines, summary=summary)


@job_kind(batches.ADOPT_JOB, label=_("Adopting a screening"))
def adopt(context: JobContext) -> None:
    actor, params = context.actor, context.params
    screening, region = (
        Screening.objects.get(pk=params["screening"]),
        Region.objects.filter(pk=params["region"]).first(),
    )
    drafts, outdated = batches.drafts_to_adopt(actor=actor, screening=screening, region=region, first=params["first"])
    context.progress(0.4)
    with context.finishing():
        batches.store_adoption(actor=actor, screening=screening, drafts=drafts, outdated=outdated)


@job_kind(batches.MEASURES_JOB, label=_("Adding standard works"), queue="long")
def add_measures(context: JobContext) -> None:
    region = Region.objects.get(pk=context.params["region"])
    context.actor.require(EDITORS, region)
    measures = list(missing_measures(region, context.params["works"], context.progress))
    with context.finishing():
        add_missing_measures(actor=context.actor, measures=measures)
