from django import template
from django.utils.safestring import SafeString

from apps.core.templatetags.ui import badge
from apps.jobs.models import Job

_TONES = {"running": "info", "succeeded": "good", "failed": "bad"}

register = template.Library()
register.filter("may_cancel", Job.may_cancel)
register.filter("may_retry", Job.may_retry)


@register.simple_tag
def job_badge(job: Job) -> SafeString:
    return badge(job.get_status_display(), _TONES.get(job.status, "neutral"))
