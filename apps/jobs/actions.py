from django.utils.translation import gettext_lazy as _

from apps.audit.actions import action

SUBMITTED = action("jobs.submitted", _("Job submitted"))
CANCELLED = action("jobs.cancelled", _("Job cancelled"))
RETRIED = action("jobs.retried", _("Job retried"))
FAILED = action("jobs.failed", _("Job failed"))
