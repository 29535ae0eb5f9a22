"""The list of programmes, and a programme as its decision."""

from typing import Any

from django.db.models import Count, Exists, OuterRef, QuerySet, Subquery, Sum
from django.http import HttpResponse
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.accounts.models import User
from apps.approvals.models import Approval
from apps.approvals.signable import OPEN, Status
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS, OVERSEERS
from apps.funding.filters import LineFilter, ProgrammeFilter
from apps.funding.models import Application, Dossier, Programme
from apps.funding.overview import MOST_LISTED, Overview, lines_of
from apps.funding.tables.programmes import PROGRAMME_COLUMNS, line_columns


def programme_list(request: Request) -> HttpResponse:
    rows = Programme.objects.visible_to(request.user).select_related("region").order_by("-year", "-pk")
    rows = rows.annotate(committed_fen=Sum("lines__amount_fen", default=0), dams_funded=Count("lines__measure"))
    return list_page(
        Listing(request, rows, PROGRAMME_COLUMNS, ProgrammeFilter),
        title=_("Reinforcement programmes"),
        template="funding/programmes/list.html",
        empty=_("There is no programme yet. Open a budget scenario on an official ranking, and start one from it."),
    )


def _applications(user: User, programme: Programme) -> QuerySet[Any]:
    rows = Application.objects.visible_to(user).select_related("dam", "measure").order_by("pk")
    return rows.filter(
        year=programme.year, dam__region__path__startswith=programme.region.path, is_withdrawn=False
    ).annotate(
        funded_fen=Subquery(programme.lines.funded().filter(dam=OuterRef("dam")).values("amount_fen")),
        is_ranked=Exists(programme.scenario.run.entries.filter(dam=OuterRef("dam"))),
    )


def programme_detail(request: Request, programme_id: int) -> HttpResponse:
    user = request.user
    programme = Programme.objects.select_related("region", "scenario__run", "author").get_visible(user, programme_id)
    is_editor = user.holds(EDITORS, programme.region)
    may_edit = is_editor and programme.is_draft
    amendments = list(programme.amendments.select_related("region").order_by("pk"))
    is_being_amended = any(amendment.status in OPEN for amendment in amendments)
    # A returned submission's fingerprint is not that of the content shown.
    is_as_submitted = programme.status not in (Status.DRAFT, Status.DISCARDED)
    return list_page(
        Listing(request, lines_of(programme), line_columns(editable=may_edit), LineFilter),
        title=str(programme),
        template="funding/programmes/detail.html",
        programme=programme,
        overview=SimpleLazyObject(lambda: Overview(programme, None if "print" in request.GET else MOST_LISTED)),
        may_edit=may_edit,
        may_audit=user.holds(OVERSEERS, programme.region),
        may_amend=is_editor and programme.status == Status.APPROVED and not is_being_amended,
        amendments=amendments,
        approval=Approval.objects.of(programme).order_by("pk").last() if is_as_submitted else None,
        dossier=Dossier.objects.filter(programme=programme).first(),
        applications=_applications(user, programme),
        empty=_("The programme funds no dam."),
    )
