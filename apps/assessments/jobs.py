"""Submitting a large batch, and working out the impact of criteria on many dams."""

from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.assessments.criteria.impact import ZoneMemo
from apps.assessments.models import CriteriaSet
from apps.assessments.services.batches import BATCH_JOB, submit_imported
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.jobs.runs import JobRun


@job_kind(BATCH_JOB, label=_("Submitting a batch"), is_decision=True)
def submit_batch(context: JobContext) -> None:
    region = Region.objects.get_visible(context.actor, context.job.region_id or 0)
    submit_imported(actor=context.actor, region=region, run=JobRun(context), **context.params)


@job_kind(ZoneMemo.job_kind, label=_("Dams that would change zone"))
def work_out_impact(context: JobContext) -> None:
    criteria_set = CriteriaSet.objects.get_visible(context.actor, context.params["criteria_set"])
    ZoneMemo(criteria_set, context.actor).fill(JobRun(context))
