from functools import partial

from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, regions_of
from apps.core.garbage import collecting_seldom
from apps.core.roles import EDITORS
from apps.jobs.context import JobContext
from apps.jobs.handlers import Store, result_job
from apps.jobs.registry import job_kind
from apps.measures.services import add_missing_measures
from apps.screening.entries import screen_dams
from apps.screening.models import IndicativePlan, Screening
from apps.screening.planning import work_out
from apps.screening.services import batches, plans, screenings
from apps.screening.standard_measures import missing_measures


@result_job(Screening, label=_("Screening"))
def screen(screening: Screening, context: JobContext) -> Store:
    return partial(screenings.store_screening, screening=screening, entries=screen_dams(screening, context.progress))


@result_job(IndicativePlan, label=_("Indicative plan"), queue="long")
def work_out_plan(plan: IndicativePlan, context: JobContext) -> Store:
    lines, summary = work_out(plan, context.progress)
    return partial(plans.store_plan, plan=plan, lines=lines, summary=summary)


@job_kind(batches.ADOPT_JOB, label=_("Adopting a screening"))
def adopt(context: JobContext) -> None:
    actor, params = context.actor, context.params
    screening = Screening.objects.get(pk=params["screening"])
    region = Region.with_merged.filter(pk=params["region"]).first()
    drafts, outdated = batches.drafts_to_adopt(actor=actor, screening=screening, region=region, first=params["first"])
    context.progress(0.4)
    with context.finishing(regions_of(draft.dam for draft in drafts)):
        batches.store_adoption(actor=actor, screening=screening, drafts=drafts, outdated=outdated)


@job_kind(batches.MEASURES_JOB, label=_("Adding standard works"), queue="long")
@collecting_seldom()
def add_measures(context: JobContext) -> None:
    region = Region.with_merged.get(pk=context.params["region"])
    context.actor.require(EDITORS, region)
    measures = list(missing_measures(region, context.params["works"], context.progress))
    with context.finishing(regions_of(measure.assessment.dam for measure in measures)):
        add_missing_measures(actor=context.actor, measures=measures)
