from django.http import HttpResponse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.audit.filters import EventFilter
from apps.audit.views import event_columns
from apps.core.lists import Listing, list_page
from apps.core.text import labelled
from apps.funding.audit_trail import events_of
from apps.funding.models import Programme


def programme_log(request: Request, programme_id: int) -> HttpResponse:
    """Whoever may see a programme may read its events."""
    programme = Programme.objects.get_visible(request.user, programme_id)
    listing = Listing(request, events_of(programme), event_columns(request.user), EventFilter)
    back = (_("Programme"), programme.get_absolute_url())
    return list_page(listing, title=labelled(programme, _("Audit log")), actions=[back])
