"""Payments, and the lines that bound them, against the audit log."""

from collections.abc import Iterator

from django.db.models import F
from django.utils.translation import gettext as _

from apps.approvals.signable import Status
from apps.audit.models import AuditEvent
from apps.audit.verification import record_check
from apps.core.models import snapshot
from apps.core.stored_json import as_stored
from apps.funding.models import Payment, Programme, Project
from apps.funding.services.enacting import NUMBERED


@record_check
def payments_are_those_logged() -> Iterator[str]:
    logged = dict(AuditEvent.objects.filter(object_type="funding.payment").values_list("object_id", "after"))
    for payment in Payment.objects.iterator(chunk_size=2000):
        if logged.pop(payment.pk, None) != as_stored(snapshot(payment, Payment.LOGGED_FIELDS)):
            yield _("Payment %(number)d differs from the log.") % {"number": payment.pk}
    for pk in logged:
        yield _("Payment %(number)d is in the log, but missing from the accounts.") % {"number": pk}


@record_check
def projects_rest_on_approved_lines() -> Iterator[str]:
    sound = Project.objects.filter(
        line__programme__status=Status.APPROVED, line__dam=F("dam"), line__measure__isnull=False
    )
    for pk in Project.objects.live().exclude(pk__in=sound.values("pk")).values_list("pk", flat=True):
        yield _("Project %(number)d rests on no line of an approved programme.") % {"number": pk}


@record_check
def numbers_are_those_logged() -> Iterator[str]:
    logged = {
        pk: after["number"]
        for pk, after in AuditEvent.objects.filter(action=NUMBERED).values_list("object_id", "after")
    }
    for pk, number in Programme.objects.values_list("pk", "number"):
        if number != logged.get(pk, ""):
            yield _("The number of programme %(number)d differs from the log.") % {"number": pk}
