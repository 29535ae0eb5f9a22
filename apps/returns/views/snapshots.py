"""Snapshots, and the returns that are filled from them."""

from datetime import timedelta
from types import SimpleNamespace

from django.db.models import Count, Q
from django.http import FileResponse, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_GET

from apps.accounts.http import Request
from apps.core import lists
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS, READERS
from apps.funding.models import Project
from apps.jobs.views import waiting_page
from apps.returns import services, tables
from apps.returns.filters import SnapshotFilter
from apps.returns.forms import FillForm, ProjectRowFilter, SnapshotForm
from apps.returns.models import FilledReturn, ReturnTemplate, Snapshot
from apps.returns.snapshots import wording
from apps.returns.snapshots.differences import differences


def snapshot_list(request: Request) -> HttpResponse:
    request.user.require(READERS)
    rows = Snapshot.objects.visible_to(request.user).select_related("region", "job", "created_by").defer("content")
    rows = rows.annotate(filled=Count("returns", filter=Q(returns__sha256__gt=""))).order_by("-pk")
    listing = Listing(request, rows, tables.SNAPSHOT_COLUMNS, SnapshotFilter)
    region = listing.form.cleaned_data.get("region") if listing.form and listing.form.is_bound else None
    take = reverse("returns:take") + (f"?region={region.pk}" if region else "")
    actions = [(_("Take a snapshot"), take)] if request.user.holds(EDITORS) else []
    return list_page(
        listing,
        title=_("Returns"),
        intro=_("Take a snapshot of a month or year, and then fill a template from it. A snapshot never changes."),
        empty=_("No snapshot yet. An engineer or administrator can take one."),
        actions=[*actions, (_("Templates of returns"), reverse("returns:templates"))],
    )


def take(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    last_month = timezone.localdate().replace(day=1) - timedelta(1)
    asked = {name: request.GET[name] for name in SnapshotForm.base_fields if name in request.GET}
    initial = {"year": last_month.year, "month": last_month.month, **asked}
    return form_page(
        request,
        SnapshotForm,
        lambda values: services.order_snapshot(actor=request.user, **values),
        form_options={"regions": request.user.regions_with(EDITORS), "initial": initial},
        title=_("Take a snapshot"),
        intro=_("It freezes the region's projects and money as at the period's last day, by their records' own dates."),
        submit=_("Take a snapshot"),
        back=reverse("returns:snapshots"),
    )


def detail(request: Request, snapshot_id: int) -> HttpResponse:
    snapshot = Snapshot.objects.get_visible(request.user, snapshot_id)
    if not snapshot.is_finished:
        return waiting_page(request, snapshot)
    sections = tables.snapshot_tables(snapshot, wording.groups(snapshot.content))
    if response := lists.download(request, str(snapshot), sections):
        return response
    newest, returns = snapshot.of_same_period().first(), FilledReturn.objects.filter(snapshot=snapshot)
    context = {
        "title": snapshot,
        "snapshot": snapshot,
        "total": snapshot.content["total"],
        "notices": wording.notices(snapshot.content),
        "sections": sections,
        "newer": newest if newest != snapshot else None,
        "differences": len(differences(snapshot)),
        "returns": returns.select_related("template", "job", "created_by"),
        "has_templates": ReturnTemplate.objects.serving(snapshot.region).exists(),
        "may_take": request.user.holds(EDITORS, snapshot.region) and not snapshot.region.merged_into_id,
    }
    return render(request, "returns/snapshot.html", context)


def projects(request: Request, snapshot_id: int) -> HttpResponse:
    snapshot = Snapshot.objects.get_visible(request.user, snapshot_id)
    if not snapshot.is_finished:
        return redirect(snapshot)
    groups = wording.groups(snapshot.content)
    columns = tables.project_columns(set(Project.objects.visible_to(request.user).values_list("pk", flat=True)))
    rows = [SimpleNamespace(**row) for row in groups["project"]]
    listing = Listing(request, rows, columns, ProjectRowFilter(request.GET, snapshot=snapshot, groups=groups))
    empty = _("No project had been approved by then.")
    return list_page(listing, title=_("Projects"), template="returns/rows.html", snapshot=snapshot, empty=empty)


def changes(request: Request, snapshot_id: int) -> HttpResponse:
    snapshot = Snapshot.objects.get_visible(request.user, snapshot_id)
    return list_page(
        Listing(request, differences(snapshot), tables.DIFFERENCE_COLUMNS),
        title=_("What differs from the previous snapshot"),
        template="returns/rows.html",
        snapshot=snapshot,
        empty=_("No figure differs.") if snapshot.previous_id else _("There is no earlier snapshot of this period."),
    )


def fill(request: Request, snapshot_id: int) -> HttpResponse:
    snapshot = Snapshot.objects.get_visible(request.user, snapshot_id)
    return form_page(
        request,
        FillForm,
        lambda values: services.order_return(actor=request.user, snapshot=snapshot, **values),
        form_options={"snapshot": snapshot},
        title=_("Fill a return"),
        intro=snapshot,
        submit=_("Fill a return"),
        back=snapshot.get_absolute_url(),
    )


def filled(request: Request, filledreturn_id: int) -> HttpResponse:
    row = FilledReturn.objects.get_visible(request.user, filledreturn_id)
    newest = row.snapshot.of_same_period().first()
    context = {
        "title": row.template,
        "filled": row,
        "snapshot": row.snapshot,
        "newer": newest if newest != row.snapshot else None,
        "notices": wording.notices(row.snapshot.content),
    }
    return render(request, "returns/filled.html", context)


@require_GET
def download(request: Request, filledreturn_id: int) -> FileResponse:
    return services.export_return(
        actor=request.user, filled=FilledReturn.objects.get_visible(request.user, filledreturn_id)
    )
