"""An import's page, and its buttons."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from apps.accounts.http import Request
from apps.core.errors import ConflictError
from apps.core.forms import VersionedForm
from apps.core.roles import EDITORS
from apps.core.uploads.problems import NOT_PREVIEWED
from apps.imports import question_wording, services, tables
from apps.imports.forms import OptionsForm, PreviewForms
from apps.imports.ledger import LEDGER_FIELDS
from apps.imports.models import COUNT_LABELS, LedgerImport, SavedMapping
from apps.imports.services import mappings

# In the address rather than a message, since the page reloads once the file has been read.
_UNCONFIRMED = "unconfirmed"


@require_safe
def detail(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.select_related("job").get_visible(request.user, ledgerimport_id)
    return _page(request, row, PreviewForms(row, request.user))


def _page(request: Request, row: LedgerImport, forms: PreviewForms, name_error: str = "") -> HttpResponse:
    form = forms.options if row.is_open and not row.is_busy and row.may_proceed(request.user) else None
    labels = {field.key: field.label for field in LEDGER_FIELDS}
    columns = [
        column | {"meaning": labels.get(column["field"], OptionsForm.no_meaning), "unit_choice": column["unit"]}
        for column in row.preview.get("columns", [])
    ]
    sections = tables.sections(row.preview)
    counted = (
        row.counts.keys() - {"waiting", "repeated"} - ({"new", "drafts", "regions"} if row.adopts_texts else set())
    )
    saved = SavedMapping.objects.visible_to(request.user)
    headers = sorted(column["header"] for column in columns)
    applied = next((each for each in saved if (each.name, each.headers) == (row.mapping_name, headers)), None)
    is_refused = bool(name_error) or not forms.is_valid()
    context = {
        "title": row.filename,
        "row": row,
        "status": tables.status_badge(row),
        "tiles": [(key, label, row.counts[key]) for key, label in COUNT_LABELS.items() if key in counted],
        "errors": [section for section in sections if section.key == "errors"],
        "sections": [section for section in sections if section.key != "errors"],
        "changes_nothing": not any(row.counts.get(key) for key in ("new", "changed", "drafts")),
        "is_partial": any(row.counts.get(key) for key in ("left_out", "questions", "repeated")),
        "form": form,
        "questions": [_question(each, form) for each in row.preview.get("questions", [])],
        "evidence": tables.evidence(row.preview),
        "evidence_form": forms.evidence,
        "columns": form.column_rows() if form else columns,
        "may_discard": row.is_open and row.may_discard(request.user),
        "may_download": row.may_download(request.user),
        "may_save_mapping": bool(columns) and not row.adopts_texts and row.may_proceed(request.user),
        "mappings": saved,
        "applied": applied,
        "not_in_use": applied and mappings.not_in_use(applied, row),
        "mapping_name": forms.mapping_name,
        "name_error": name_error,
        "is_refused": is_refused,
        "unconfirmed": _UNCONFIRMED in request.GET and row.is_open and NOT_PREVIEWED,
        "offers": [action for offer in tables.IMPORT_ACTIONS.items() for action in offer(request.user, row)],
        "may_rank": request.user.holds(EDITORS),
    }
    return render(request, "imports/detail.html", context, status=400 if is_refused else 200)


def _question(question: dict[str, Any], form: BaseForm | None) -> dict[str, Any]:
    field = form[f"answer_{question['key']}"] if form else None
    return {
        "key": question["key"],
        "title": question_wording.title(question),
        "headings": question_wording.headings(question),
        "facts": list(tables.side_by_side(question)),
        "field": field,
        "outcome": "" if field is not None and field.initial else question_wording.outcome(question),
    }


def _version(request: Request) -> int:
    form = VersionedForm(request.POST)
    return int(form.cleaned_data["version"]) if form.is_valid() else 0


def _step(request: Request, row: LedgerImport, service: Callable[..., Any]) -> HttpResponse:
    """A page that was left open leads to the import as it now stands. The service may return where to go."""
    try:
        return redirect(service(actor=request.user, ledger_import=row, version=_version(request)) or row)
    except ConflictError:
        messages.info(request, _("This import has moved on. Here is where it stands."))
        return redirect(row)


def _button(request: Request, ledgerimport_id: int, act: Callable[..., Any]) -> HttpResponse:
    """A step that is given all that the page's form holds, so that no button ignores a correction."""
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    forms = PreviewForms(row, request.user, request.POST)
    if forms.is_valid():
        try:
            return _step(request, row, partial(act, forms))
        except ValidationError as error:
            if "name" not in getattr(error, "error_dict", ()):
                raise
            return _page(request, row, forms, error.messages[0])
    if _version(request) == row.version and row.is_open and row.may_proceed(request.user):
        return _page(request, row, forms)
    # Refuses, for the reason that applies.
    return _step(request, row, partial(services.change_options, options=row.read_options))


@require_POST
def options(request: Request, ledgerimport_id: int) -> HttpResponse:
    return _button(request, ledgerimport_id, lambda forms, **step: services.change_options(**step, **forms.answers()))


@require_POST
def confirm(request: Request, ledgerimport_id: int) -> HttpResponse:
    def act(forms: PreviewForms, **step: Any) -> LedgerImport | str:
        if forms.changes_reading:
            row = services.change_options(**step, **forms.answers())
        else:
            row = services.confirm_import(**step, evidence=forms.statement)
        return f"{row.get_absolute_url()}?{_UNCONFIRMED}" if row.status == LedgerImport.Status.READING else row

    return _button(request, ledgerimport_id, act)


@require_POST
def save_mapping(request: Request, ledgerimport_id: int) -> HttpResponse:
    def act(forms: PreviewForms, **step: Any) -> None:
        answers = forms.answers()
        corrected = answers["options"] if forms.changes_reading else None
        mappings.save_mapping(**step, name=forms.mapping_name, options=corrected)
        messages.success(request, _("The mapping has been saved."))
        if corrected or answers["choices"] != forms.row.choices:
            services.change_options(**step, **answers)

    return _button(request, ledgerimport_id, act)


@require_POST
def undo_mapping(request: Request, ledgerimport_id: int) -> HttpResponse:
    def act(forms: PreviewForms, **step: Any) -> LedgerImport:
        answers = forms.answers()
        return services.change_options(**step, **answers | {"options": mappings.with_answers(answers["options"], None)})

    return _button(request, ledgerimport_id, act)


@require_POST
def delete_mapping(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    request.user.require(EDITORS)
    if mappings.delete_mapping(actor=request.user, name=request.POST.get("name", "")):
        messages.success(request, _("The mapping has been deleted."))
    return redirect(row)


@require_POST
def resume(request: Request, ledgerimport_id: int) -> HttpResponse:
    row = LedgerImport.objects.get_visible(request.user, ledgerimport_id)
    return redirect(services.upload_again(actor=request.user, ledger_import=row))


@require_POST
def discard(request: Request, ledgerimport_id: int) -> HttpResponse:
    return _step(request, LedgerImport.objects.get_visible(request.user, ledgerimport_id), services.discard)
