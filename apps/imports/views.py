from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.http import Request
from apps.core import files, lists
from apps.core.errors import ConflictError
from apps.core.exports import attachment, table_download
from apps.core.forms import VersionedForm, form_page
from apps.core.lists import Listing, exported, list_page
from apps.core.roles import EDITORS
from apps.core.uploads.forms import ReadingForm
from apps.dams.tables import dam_listing
from apps.imports import services, tables
from apps.imports.blank_ledger import template_sheets
from apps.imports.export import register_sheet
from apps.imports.filters import LedgerImportFilter
from apps.imports.forms import AdoptionForm, EvidenceForm, OptionsForm, UploadForm, options_form
from apps.imports.geojson import located, register_geojson
from apps.imports.ledger import LEDGER_FIELDS
from apps.imports.marked_sheet import marked_download
from apps.imports.models import COUNT_LABELS, LedgerImport, SavedMapping
from apps.imports.services import mappings
from apps.imports.tables import COLUMNS

_MOVED_ON = _("This import has moved on. Here is where it stands.")
_RESTATED = _(
    "Nothing has been imported yet. Your statement of evidence can change assessments from an earlier import, "
    "so check this new preview and confirm it."
)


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
def detail(request: Request, ledgerimport_id: int) -> HttpResponse:
    return _page(request, LedgerImport.objects.select_related("job").get_visible(request.user, ledgerimport_id))


def _page(
    request: Request, row: LedgerImport, refused: ReadingForm | None = None, stated: EvidenceForm | None = None
) -> HttpResponse:
    editable = row.is_open and not row.is_busy and row.may_proceed(request.user)
    form = refused or (options_form(row, request.user) if editable else None)
    labels = {field.key: field.label for field in LEDGER_FIELDS}
    columns = [
        column | {"meaning": labels.get(column["field"], OptionsForm.no_meaning), "unit_choice": column["unit"]}
        for column in row.preview.get("columns", [])
    ]
    sections = tables.sections(row.preview)
    counted = row.counts.keys() - ({"new", "drafts", "regions"} if row.adopts_texts else set())
    context = {
        "title": row.filename,
        "row": row,
        "status": tables.status_badge(row),
        "tiles": [(key, label, row.counts[key]) for key, label in COUNT_LABELS.items() if key in counted],
        "errors": [section for section in sections if section.key == "errors"],
        "sections": [section for section in sections if section.key != "errors"],
        "changes_nothing": not any(row.counts.get(key) for key in ("new", "changed", "drafts")),
        "form": form,
        "evidence": tables.evidence(row.preview),
        "evidence_form": stated or EvidenceForm(initial=row.choices.evidence.fields()),
        "columns": form.column_rows() if form else columns,
        "may_discard": row.is_open and row.may_discard(request.user),
        "may_download": row.may_download(request.user),
        "may_save_mapping": bool(columns) and not row.adopts_texts and row.may_proceed(request.user),
        "mappings": SavedMapping.objects.visible_to(request.user),
        "may_rank": request.user.holds(EDITORS),
    }
    return render(request, "imports/detail.html", context, status=400 if refused or stated else 200)


def _step(request: Request, row: LedgerImport, service: Any, **values: Any) -> HttpResponse:
    """A second click, or a page left open, leads to the import as it now stands."""
    form = VersionedForm(request.POST)
    try:
        service(
            actor=request.user,
            ledger_import=row,
            version=form.cleaned_data["version"] if form.is_valid() else 0,
            **values,
        )
    except ConflictError:
        messages.info(request, str(_MOVED_ON))
    return redirect(row)


@require_POST
def options(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    form = options_form(row, request.user, request.POST)
    if form.is_valid():
        answers = {"options": form.read_options(), "region": form.cleaned_data["region"], "choices": form.choices()}
        return _step(request, row, services.change_options, **answers)
    if form.cleaned_data.get("version") == row.version and row.is_open and row.may_proceed(request.user):
        return _page(request, row, form)
    return again(request, ledgerimport_id)  # refuses, for the reason that applies


@require_POST
def again(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    return _step(request, row, services.change_options, options=row.read_options)


@require_POST
def save_mapping(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)

    def save(**values: Any) -> None:
        try:
            mappings.save_mapping(**values)
        except ValidationError as error:
            messages.error(request, error.messages[0])
        else:
            messages.success(request, str(_("The mapping has been saved.")))

    return _step(request, row, save, name=request.POST.get("name", ""))


@require_POST
def undo_mapping(request: Request, ledgerimport_id: int) -> HttpResponse:
    return _step(request, LedgerImport.objects.get_visible(request.user, ledgerimport_id), services.undo_mapping)


@require_POST
def delete_mapping(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    request.user.require(EDITORS)
    if mappings.delete_mapping(actor=request.user, name=request.POST.get("name", "")):
        messages.success(request, str(_("The mapping has been deleted.")))
    return redirect(row)


@require_safe
def marked(request: Request, ledgerimport_id: int) -> HttpResponse:
    return marked_download(request.user, LedgerImport.objects.get_visible(request.user, ledgerimport_id))


@require_POST
def confirm(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    if "grade" not in request.POST:
        return _step(request, row, services.confirm_import)
    form = EvidenceForm(request.POST)
    if not form.is_valid():
        return _page(request, row, stated=form)

    def confirm_stating(**values: Any) -> None:
        if services.confirm_import(**values).status == LedgerImport.Status.READING:
            messages.warning(request, str(_RESTATED))

    return _step(request, row, confirm_stating, evidence=form.statement())


@require_POST
def discard(request: Request, ledgerimport_id: int) -> HttpResponse:
    return _step(request, LedgerImport.objects.get_visible(request.user, ledgerimport_id), services.discard)


@require_safe
def report(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    title = _("Import report %(number)d") % {"number": row.pk}
    return lists.export(request, title, "xlsx", *tables.sheets(row.details), rows=row.counts.get("rows", 0))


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
        response = attachment(register_geojson(dams), f"{title}.geojson", "application/geo+json")
        exported.send(Listing, request=request, title=title, rows=dams.count())
        return response
    if request.GET.get("export") not in ("xlsx", "csv"):
        return redirect(f"{reverse('dams:list')}?{request.GET.urlencode()}")
    listing = dam_listing(request)
    return list_page(listing, title=_("Dam register"), sheets=lambda: [register_sheet(listing.rows)])
