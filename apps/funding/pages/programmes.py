"""The list of programmes, and a programme as its decision."""

from django.http import HttpResponse
from django.urls import path
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.core.lists import Column, Listing, list_page
from apps.funding.models import Programme


def programme_list(request: Request) -> HttpResponse:
    rows = Programme.objects.visible_to(request.user)
    return list_page(Listing(request, rows, [Column(_("title"), str)]), title=_("Programmes"))


def programme_detail(request: Request, programme_id: int) -> HttpResponse:
    programme = Programme.objects.get_visible(request.user, programme_id)
    return list_page(Listing(request, programme.lines.all(), [Column(_("dam"), str)]), title=str(programme))


urlpatterns = [
    path("programmes/", programme_list, name="programmes"),
    path("programmes/<int:programme_id>/", programme_detail, name="programme"),
]
