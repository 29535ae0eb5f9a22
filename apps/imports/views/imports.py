"""The list of imports, starting one, and the files that can be downloaded."""

from functools import partial

from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_safe

from apps.accounts.http import Request
from apps.core import downloads, files
from apps.core.exports import table_download
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.dams.tables import dam_listing
from apps.imports import services, tables
from apps.imports.blank_ledger import template_sheets
from apps.imports.export import register_sheet
from apps.imports.filters import LedgerImportFilter
from apps.imports.forms import AdoptionForm, UploadForm
from apps.imports.geojson import located, write_geojson
from apps.imports.marked_sheet import marked_sheet
from apps.imports.models import LedgerImport
from apps.imports.tables import COLUMNS


def import_list(request: Request) -> HttpResponse:
    rows = LedgerImport.objects.visible_to(request.user).select_related("scope", "uploaded_by", "job")
    actions = [(_("Upload a ledger"), reverse("imports:upload"))] if request.user.holds(EDITORS) else []
    empty = _("No ledger has been uploaded yet. An engineer uploads one to fill the register.")
    return list_page(
        Listing(request, rows, COLUMNS, LedgerImportFilter), title=_("Imports"), actions=actions, empty=empty
    )


def upload(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    return form_page(
        request,
        UploadForm,
        lambda values: services.upload_ledger(actor=request.user, **values),
        form_options={"user": request.user},
        title=_("Upload a ledger"),
        intro=_(
            "Upload your ledger as it is, or fill in the template. "
            "You will see what it would change; nothing enters the register until you confirm."
        ),
        submit=_("Upload and preview"),
        back=reverse("imports:list"),
        actions=[(_("Download the template"), reverse("imports:template"))],
    )


def adopt(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    return form_page(
        request,
        AdoptionForm,
        lambda values: services.start_adoption(actor=request.user, **values),
        form_options={"user": request.user},
        title=_("Adopt values kept as text"),
        intro=_(
            "Earlier imports kept some columns as text, such as water levels, storages and dates. "
            "They can be moved into the register's fields without a new upload. "
            "You will see what would change; nothing changes until you confirm."
        ),
        submit=_("Show the preview"),
        back=reverse("dams:list"),
    )


@require_safe
def template(request: Request) -> HttpResponse:
    return table_download(str(_("Ledger template")), "xlsx", *template_sheets())


@require_safe
def marked(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    return downloads.deliver(request, marked_sheet(request.user, row))


@require_safe
def report(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    title = _("Import report %(number)d") % {"number": row.pk}
    return downloads.export(request, title, "xlsx", *tables.sheets(row.details), rows=row.counts.get("rows", 0))


@require_safe
def original(request: Request, ledgerimport_id: int) -> FileResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    if not row.may_download(request.user):
        raise Http404
    return files.download(row.sha256, row.filename)


@require_safe
def export(request: Request) -> HttpResponse:
    if request.GET.get("export") == "geojson":
        dams, title = located(dam_listing(request).rows), str(_("Dam register"))
        download = downloads.Download(title, "geojson", dams.count(), partial(write_geojson, dams))
        return downloads.deliver(request, download)
    if request.GET.get("export") not in ("xlsx", "csv"):
        return redirect(f"{reverse('dams:list')}?{request.GET.urlencode()}")
    listing = dam_listing(request)
    return list_page(listing, title=_("Dam register"), sheets=lambda: [register_sheet(listing.rows)])
