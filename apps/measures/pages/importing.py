"""The page that checks a table of measures and then imports it."""

from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_http_methods, require_safe

from apps.accounts.http import Request
from apps.assessments.content.fields import SHOWN_FIGURES, is_money, mode_title
from apps.core import files
from apps.core.errors import ConflictError, RefusalError
from apps.core.exports import table_download
from apps.core.forms import add_errors
from apps.core.money import shown_in_wan
from apps.core.roles import EDITORS
from apps.core.text import in_wan, number, scientific
from apps.measures.effects import FACTOR
from apps.measures.import_table import column_notes, column_titles, template_sheets
from apps.measures.importing import OUTCOMES, ImportPlan, Step, import_measures, plan_import
from apps.measures.models import Measure

_SHOWN = 200
_TOKEN_LIFE = timedelta(days=1)


class ImportForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("Table of measures"),
        required=False,
        help_text=gettext_lazy("xlsx, xls, ods or CSV; at most 50,000 rows."),
        widget=forms.FileInput(attrs={"accept": ".xlsx,.xls,.ods,.csv,.tsv,.txt,.et"}),
    )
    money_unit = forms.ChoiceField(
        label=gettext_lazy("Unit of money where the file states none"),
        required=False,
        choices=[
            ("", "—"),
            ("万元", gettext_lazy("10,000 yuan")),
            ("元", gettext_lazy("yuan")),
            ("亿元", gettext_lazy("100 million yuan")),
        ],
    )
    sheet = forms.CharField(
        label=gettext_lazy("Sheet"),
        required=False,
        max_length=200,
        widget=forms.TextInput(attrs={"placeholder": gettext_lazy("Automatic")}),
    )


@require_http_methods(["GET", "HEAD", "POST"])
def import_page(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    form, status = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm(), 200
    context: dict[str, Any] = {}
    if form.is_bound:
        status = 400
        try:
            if form.is_valid():
                upload = _upload(request, form.cleaned_data)
                context |= {"filename": upload["filename"], "token": _sign(request, upload)}
                if "confirm" in request.POST and _imported(request, upload):
                    return redirect("measures:import")
                plan = plan_import(actor=request.user, **_source(upload))
                context |= _preview(plan) | {"token": _sign(request, upload | {"fingerprint": plan.fingerprint})}
                status = 409 if "confirm" in request.POST else 400 if plan.errors else 200
        except ValidationError as error:
            add_errors(form, error)
        except RefusalError as error:
            status = error.status
            form.add_error("file", str(error))
    context |= {
        "title": _("Import measures"),
        "form": form,
        "notes": column_notes(),
        "actions": [(_("Download the template"), reverse("measures:import_template"))],
    }
    return render(request, "measures/importing/page.html", context, status=status)


@require_safe
def template(request: Request) -> HttpResponse:
    return table_download(_("Template of measures"), "xlsx", *template_sheets())


def _salt(request: Request) -> str:
    return f"measures.import.{request.user.pk}"


def _sign(request: Request, upload: dict[str, str]) -> str:
    return signing.dumps(upload, salt=_salt(request))


def _upload(request: Request, values: dict[str, Any]) -> dict[str, str]:
    """The file just chosen or the one that the token names. A confirmation takes its options from the token too."""
    options = {"sheet": values["sheet"], "money_unit": values["money_unit"], "fingerprint": ""}
    if file := values["file"]:
        return {"sha256": files.store(file), "filename": file.name, **options}
    if not request.POST.get("token"):
        raise ValidationError({"file": _("Choose a file.")})
    try:
        upload: dict[str, str] = signing.loads(request.POST["token"], salt=_salt(request), max_age=_TOKEN_LIFE)
    except signing.BadSignature:
        upload = {}
    if not upload or not files.path_of(upload["sha256"]).exists():
        raise ValidationError({"file": _("This check has expired. Choose the file again.")})
    return upload if "confirm" in request.POST else upload | options


def _source(upload: dict[str, str]) -> dict[str, Any]:
    data = files.path_of(upload["sha256"]).read_bytes()
    return {"data": data, "sheet": upload["sheet"], "money_unit": upload["money_unit"]}


def _imported(request: Request, upload: dict[str, str]) -> bool:
    try:
        plan = import_measures(
            actor=request.user, filename=upload["filename"], fingerprint=upload["fingerprint"], **_source(upload)
        )
    except ConflictError as error:
        messages.warning(request, str(error))
        return False
    text = _("Measures imported: %(added)s added, %(changed)s changed, %(unchanged)s unchanged.")
    messages.success(request, text % plan.counts)
    return True


def _preview(plan: ImportPlan) -> dict[str, Any]:
    counts, titles = plan.counts, column_titles()
    labels = {"added": _("To be added"), "changed": _("To be changed"), "unchanged": _("Unchanged")}
    steps = {outcome: [step for step in plan.steps if step.outcome == outcome][:_SHOWN] for outcome in OUTCOMES}
    return {
        "plan": plan,
        "shown": _SHOWN,
        "money_titles": [titles[f"{key}_yuan"] for key in ("capital_cost", "annual_cost", "lost_benefit")],
        "problems": [
            {"key": key, "title": title, "count": len(found), "rows": found[:_SHOWN]}
            for key, title, found in (("errors", _("Errors"), plan.errors), ("warnings", _("Warnings"), plan.warnings))
        ],
        "sections": [
            {"key": key, "title": labels[key], "count": counts[key], "rows": [*map(_line, steps[key])]}
            for key in OUTCOMES
        ],
    }


def _line(step: Step) -> dict[str, Any]:
    """Each cell is its value and, where that differs, the stored one."""
    after, before = _cells(step, step.values), _cells(step, step.before or step.values)
    return {"step": step, "cells": [(new, old if old != new else "") for new, old in zip(after, before, strict=True)]}


def _cells(step: Step, values: dict[str, Any]) -> list[str]:
    pairs = enumerate(zip(step.assessment.content["modes"], values["effects"], strict=True))
    lines = [
        f"{mode_title(mode, index)} › {'; '.join(_figure(key, effect[key]) for key in effect)}"
        for index, (mode, effect) in pairs
        if effect
    ]
    money = [shown_in_wan(values[f"{key}_fen"]) for key in ("capital_cost", "annual_cost", "lost_benefit")]
    return [str(Measure.Kind(values["kind"]).label), *money, "\n".join(lines) or _("No effect")]


def _figure(key: str, value: Any) -> str:
    if key == "probability_basis":
        return _("Reliability analysis")
    shown = in_wan(value) if is_money(key) else scientific(value) if key == "probability" else number(value)
    return f"{FACTOR if key == 'factor' else SHOWN_FIGURES[key]} {shown}"


urlpatterns = [
    path("measures/import/", import_page, name="import"),
    path("measures/import/template/", template, name="import_template"),
]
