from functools import partial
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _

from apps.audit import chain, display
from apps.audit.filters import EventFilter
from apps.audit.links import was_listed
from apps.audit.marks import count_visible
from apps.audit.models import AuditEvent, NightlyCheck
from apps.audit.tables import event_columns, namer
from apps.core.lists import Listing, list_page
from apps.core.paging import Ids
from apps.core.roles import OVERSEERS


def event_list(request: Any) -> HttpResponse:
    if not request.user.holds(OVERSEERS):
        raise PermissionDenied
    listing = Listing(request, AuditEvent.objects.visible_to(request.user), event_columns(request.user), EventFilter)
    if not listing.is_filtered:
        listing.ids_of = partial(Ids, count=partial(count_visible, request.user))
    return list_page(
        listing,
        title=_("Audit log"),
        template="audit/list.html",
        head=chain.head(),
        nightly=NightlyCheck.objects.first(),
    )


def event_detail(request: Any, auditevent_id: int) -> HttpResponse:
    if was_listed(request.user, auditevent_id, request.GET.get("listed", "")):
        event = get_object_or_404(AuditEvent, pk=auditevent_id)
    else:
        event = AuditEvent.objects.get_visible(request.user, auditevent_id)
    context = {"title": event, "event": event, "changes": display.changes(event, namer(request.user))}
    return render(request, "audit/event.html", context | {"oversees": request.user.holds(OVERSEERS)})
