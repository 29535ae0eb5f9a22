"""What an auditor takes from a programme or a five-year plan: its audit log and its dossier."""

from django.http import FileResponse, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_GET

from apps.accounts.http import Request
from apps.audit.filters import EventFilter
from apps.audit.tables import event_columns
from apps.core.lists import Listing, list_page
from apps.core.text import labelled
from apps.funding.models import Plan, Programme
from apps.funding.selectors import events_of
from apps.funding.services.dossiers import export_dossier


def _log(request: Request, subject: Programme | Plan, back: str) -> HttpResponse:
    """Whoever may see the subject may read its events."""
    listing = Listing(request, events_of(subject), event_columns(request.user), EventFilter)
    return list_page(listing, title=labelled(subject, _("Audit log")), actions=[(back, subject.get_absolute_url())])


def programme_log(request: Request, programme_id: int) -> HttpResponse:
    return _log(request, Programme.objects.get_visible(request.user, programme_id), _("Programme"))


def plan_log(request: Request, plan_id: int) -> HttpResponse:
    return _log(request, Plan.objects.get_visible(request.user, plan_id), _("Back to the plan"))


@require_GET
def programme_dossier(request: Request, programme_id: int) -> FileResponse:
    return export_dossier(actor=request.user, subject=Programme.objects.get_visible(request.user, programme_id))


@require_GET
def plan_dossier(request: Request, plan_id: int) -> FileResponse:
    return export_dossier(actor=request.user, subject=Plan.objects.get_visible(request.user, plan_id))
