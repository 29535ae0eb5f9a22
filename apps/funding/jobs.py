from django.utils.translation import gettext_lazy as _

from apps.core.locks import SHARED
from apps.core.uploads.flow import KeptFile
from apps.funding.models import Plan, Programme
from apps.funding.services import delivery_imports, dossiers
from apps.funding.sheet.preview import preview
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.jobs.runs import JobRun
from apps.jobs.uploads import checked


@job_kind(dossiers.DOSSIER_JOB, label=_("Programme dossier"))
def dossier(context: JobContext) -> None:
    _seal(context, Programme.objects.get(pk=context.params["programme"]))


@job_kind(dossiers.PLAN_DOSSIER_JOB, label=_("Dossier of a five-year plan"))
def plan_dossier(context: JobContext) -> None:
    _seal(context, Plan.objects.get(pk=context.params["plan"]))


def _seal(context: JobContext, subject: Programme | Plan) -> None:
    dossiers.make_dossier(actor=context.actor, subject=subject, progress=context.progress, finishing=context.finishing)


@job_kind(delivery_imports.CHECK_JOB, label=_("Checking a table of progress and payments"))
def check_delivery(context: JobContext) -> None:
    file, run = KeptFile.from_dict(context.params["file"]), JobRun(context)
    plan = delivery_imports.plan_import(actor=context.actor, data=file.read(), options=file.options)
    output = checked(plan, preview(plan)) | plan.summary()
    with run.finishing(SHARED):
        run.leave(lambda: output)


@job_kind(delivery_imports.IMPORT_JOB, label=_("Importing progress and payments"))
def import_delivery(context: JobContext) -> None:
    delivery_imports.import_kept(context.actor, KeptFile.from_dict(context.params["file"]), JobRun(context))
