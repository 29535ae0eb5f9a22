from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from apps.accounts.http import Request
from apps.core.lists import Listing, list_page
from apps.retirement.forms import ChangeFilter, SeenForm
from apps.retirement.services.sightings import mark_seen
from apps.retirement.tables import CHANGE_COLUMNS


def change_list(request: Request) -> HttpResponse:
    chosen = ChangeFilter(request.GET, request.user)
    listing = Listing(request, chosen.changes(), CHANGE_COLUMNS, chosen)
    return list_page(
        listing,
        title=_("Changes of status"),
        template="retirement/changes.html",
        awaiting=[row.event.pk for row in listing.page if row.awaits_me],
        actions=[(_("Decisions on downgrading and retirement"), reverse("retirement:decisions"))],
        empty=_("No dam has changed its status."),
    )


@require_POST
def change_seen(request: Request) -> HttpResponse:
    if (form := SeenForm(request.POST)).is_valid():
        mark_seen(actor=request.user, event_ids=form.cleaned_data["events"])
        messages.success(request, _("Recorded."))
    else:
        messages.error(request, _("Choose the changes that you have seen."))
    return redirect(f"{reverse('retirement:changes')}?{request.GET.urlencode()}")
