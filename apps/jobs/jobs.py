from django.utils.translation import gettext_lazy as _

from apps.core.locks import NO_LOCK
from apps.jobs import exporting
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind


@job_kind(exporting.KIND, label=_("Exporting a list"))
@job_kind(exporting.LONG_KIND, label=_("Exporting a very long list"), queue="long")
def export(context: JobContext) -> None:
    path = exporting.path_of(context.job, context.actor)
    request, download = exporting.reopen(context.job)
    try:
        exporting.write(context, download, path)
        with context.finishing(NO_LOCK):
            download.record(request)
    finally:
        if not context.is_finished:
            path.unlink(missing_ok=True)
