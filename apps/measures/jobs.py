"""Checking and importing a large table of measures, and carrying many over."""

from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.core.garbage import without_collecting
from apps.core.locks import SHARED
from apps.core.uploads.flow import KeptFile
from apps.core.uploads.problems import shortened
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.jobs.runs import JobRun
from apps.jobs.uploads import checked
from apps.measures.services import carrying
from apps.measures.services.imports import CHECK_JOB, IMPORT_JOB, import_measures, plan_import
from apps.measures.sheet.preview import preview


@job_kind(CHECK_JOB, label=_("Checking a table of measures"))
def check_table(context: JobContext) -> None:
    run = JobRun(context)
    plan = plan_import(**_arguments(context, KeptFile.from_dict(context.params["file"])), run=run)
    with without_collecting():
        output = checked(plan, preview(plan)) | plan.summary()
    with run.finishing(SHARED):
        run.leave(lambda: output)


@job_kind(IMPORT_JOB, label=_("Importing measures"))
def import_table(context: JobContext) -> None:
    file = KeptFile.from_dict(context.params["file"])
    try:
        import_measures(
            **_arguments(context, file),
            filename=file.filename,
            fingerprint=file.fingerprint or None,
            run=JobRun(context),
        )
    except ValidationError as error:
        raise ValidationError(shortened(error.messages)) from None


def _arguments(context: JobContext, file: KeptFile) -> dict[str, Any]:
    money_unit = context.params.get("money_unit", "")
    return {"actor": context.actor, "data": file.read(), "options": file.options, "money_unit": money_unit}


@job_kind(carrying.CHECK_JOB, label=_("Checking outdated measures"))
def check_outdated(context: JobContext) -> None:
    run, region = JobRun(context), Region.objects.get_today(context.actor, context.params["region"])
    summary = carrying.plan_carry_over(actor=context.actor, region=region, run=run).summary()
    with run.finishing(SHARED):
        run.leave(lambda: summary)


@job_kind(carrying.CARRY_JOB, label=_("Carrying measures over"))
def carry_over(context: JobContext) -> None:
    region, fingerprint = Region.with_merged.get(pk=context.params["region"]), context.params["fingerprint"]
    carrying.carry_over_all(actor=context.actor, region=region, fingerprint=fingerprint, run=JobRun(context))
