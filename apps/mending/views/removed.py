"""What the addresses of a dam show once it has left the register."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.approvals.signable import OUTLASTING
from apps.audit.filters import EventFilter
from apps.audit.models import AuditEvent
from apps.audit.tables import event_columns
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.core.views import refusal
from apps.dams.models import Dam
from apps.mending.merging.plan import signables_of
from apps.mending.merging.values import known_values


def removed_dam(request: Request, dam_id: int) -> HttpResponse:
    """The record as it was left, with its own change log."""
    user = request.user
    dam = Dam.with_removed.get_visible(user, dam_id)
    if not dam.removal:
        return redirect(dam)
    events = AuditEvent.objects.of_dam(user, dam.pk)
    own = events.filter(object_type="dams.dam")
    return list_page(
        Listing(request, events, event_columns(user), EventFilter),
        title=str(dam),
        template="mending/removed.html",
        dam=dam,
        survivor=Dam.with_removed.visible_to(user).filter(pk=dam.merged_into_id or 0).first(),
        event=next((event for event in own if event.after.get("removal")), None) or own.first(),
        facts=known_values(dam),
        # A voided dam's unsigned rows and its files are out of sight.
        signables=[row for row in signables_of(dam) if not dam.surviving.removal or row.status in OUTLASTING],
        files=[] if dam.surviving.removal else dam.attachments.all(),
        may_edit=user.holds(EDITORS, dam.region),
    )


def old_address(request: Request, dam: Dam, route: str) -> HttpResponse:
    """Answer a request for one of a removed dam's pages, whose name is `route`."""
    if request.method not in ("GET", "HEAD"):
        return refusal(request, f"{dam.removal_notice} {_('Nothing was saved.')}", 409)
    survivor = Dam.objects.visible_to(request.user).filter(pk=dam.merged_into_id or 0).first()
    if survivor is None:
        return removed_dam(request, dam.pk) if route == "dams:detail" else redirect(dam)
    words = {"old": f"{dam.name} {dam.code}".strip(), "dam": survivor}
    messages.info(request, _("The record “%(old)s” has been merged into “%(dam)s”, which is shown here.") % words)
    query = request.GET.urlencode()
    return redirect(reverse(route, args=[survivor.pk]) + (f"?{query}" if query else ""))
