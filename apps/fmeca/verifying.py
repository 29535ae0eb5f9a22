"""Dissents that no fingerprint covers, against the audit log."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from apps.audit.models import AuditEvent
from apps.audit.verification import record_check
from apps.fmeca.models import Remark
from apps.fmeca.services.agreeing import DISSENTED_LATE


@record_check
def late_dissents_are_those_logged() -> Iterator[str]:
    events = AuditEvent.objects.filter(action=DISSENTED_LATE).values_list("object_id", "actor_id", "after")
    logged = {pk or 0: (actor, after["mode"], after["text"]) for pk, actor, after in events}
    late = Remark.objects.filter(approval__isnull=False).values_list("pk", "user", "mode", "text")
    stored = {row[0]: row[1:] for row in late}
    for pk in sorted(logged.keys() | stored.keys()):
        if logged.get(pk) != stored.get(pk):
            yield _("Dissent %(number)d differs from the log.") % {"number": pk}
