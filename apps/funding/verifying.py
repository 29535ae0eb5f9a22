"""Projects' money and progress, and the lines that bound them, against the audit log."""

from collections.abc import Iterator
from typing import Any

from django.db.models import F
from django.utils.translation import gettext as _

from apps.approvals.signable import Status
from apps.audit.models import AuditEvent
from apps.audit.verification import record_check
from apps.core.models import snapshot
from apps.core.stored_json import as_stored
from apps.funding.models import Payment, Programme, ProgressReport, Project, Variation
from apps.funding.models.delivery import ProjectRecord
from apps.funding.services.contracts import TERMS, TERMS_CHANGED
from apps.funding.services.enacting import NUMBERED


def _unlike_the_log(model: type[ProjectRecord], differs: str, missing: str) -> Iterator[str]:
    logged = dict(AuditEvent.objects.filter(object_type=model._meta.label_lower).values_list("object_id", "after"))
    for row in model._default_manager.iterator(chunk_size=2000):
        if logged.pop(row.pk, None) != as_stored(snapshot(row, model.LOGGED_FIELDS)):
            yield differs % {"number": row.pk}
    for pk in logged:
        yield missing % {"number": pk}


@record_check
def payments_are_those_logged() -> Iterator[str]:
    missing = _("Payment %(number)d is in the log, but missing from the accounts.")
    return _unlike_the_log(Payment, _("Payment %(number)d differs from the log."), missing)


@record_check
def variations_are_those_logged() -> Iterator[str]:
    missing = _("Variation %(number)d is in the log, but missing from the accounts.")
    return _unlike_the_log(Variation, _("Variation %(number)d differs from the log."), missing)


@record_check
def progress_is_that_logged() -> Iterator[str]:
    missing = _("Progress report %(number)d is in the log, but missing from its project.")
    return _unlike_the_log(ProgressReport, _("Progress report %(number)d differs from the log."), missing)


@record_check
def terms_are_those_logged() -> Iterator[str]:
    fields = (*TERMS, "first_finish_on")
    blank = as_stored(snapshot(Project(), fields))
    logged: dict[int | None, dict[str, Any]] = {}
    for pk, after in AuditEvent.objects.filter(action=TERMS_CHANGED).order_by("pk").values_list("object_id", "after"):
        logged[pk] = logged.get(pk, blank) | after
    for pk, *values in Project.objects.values_list("pk", *fields):
        if as_stored(dict(zip(fields, values, strict=True))) != logged.get(pk, blank):
            yield _("The schedule or contract of project %(number)d differs from the log.") % {"number": pk}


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
