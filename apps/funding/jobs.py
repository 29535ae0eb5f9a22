from django.utils.translation import gettext_lazy as _

from apps.funding.models import Programme
from apps.funding.services import dossiers
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind


@job_kind(dossiers.DOSSIER_JOB, label=_("Programme dossier"))
def dossier(context: JobContext) -> None:
    programme = Programme.objects.get(pk=context.params["programme"])
    dossiers.make_dossier(
        actor=context.actor, programme=programme, progress=context.progress, finishing=context.finishing
    )
