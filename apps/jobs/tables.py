"""The columns of jobs."""

from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column
from apps.jobs.models import Job
from apps.jobs.templatetags.jobs import job_badge

COLUMNS = [
    Column(_("job"), str, sort="id", link=Job.get_absolute_url),
    Column(_("status"), "status", cell=job_badge),
    Column(_("region"), "region.full_name"),
    Column(_("started by"), lambda job: str(job.submitted_by), sort="submitted_by__username"),
    Column(_("created"), "created_at"),
    Column(_("ended"), "finished_at"),
    Column(_("error"), "message", on_page=False),
]
