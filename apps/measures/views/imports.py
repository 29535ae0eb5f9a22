"""The page that checks a table of measures and then imports it."""

from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from apps.accounts.http import Request
from apps.assessments.content.fields import is_money, mode_title
from apps.core.errors import ConflictError, RefusalError
from apps.core.exports import table_download
from apps.core.money import shown_in_wan
from apps.core.roles import EDITORS
from apps.core.table_forms import ColumnsForm, KeptFile, without_hints
from apps.core.text import in_wan, number, scientific
from apps.measures.forms.imports import ImportForm
from apps.measures.models import Measure
from apps.measures.services.imports import OUTCOMES, ImportPlan, Step, import_measures, plan_import
from apps.measures.sheet.reader import column_notes, column_titles, measure_fields, template_sheets
from apps.measures.wording import label

_SHOWN = 200


@require_http_methods(["GET", "HEAD", "POST"])
def import_page(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    form, status = ImportForm(request.POST, request.FILES) if request.method == "POST" else ImportForm(), 200
    context: dict[str, Any] = {}
    if form.is_bound:
        status = 400
        try:
            if form.is_valid():
                kept = KeptFile.from_request(request)
                answers = ColumnsForm.posted(request, kept, measure_fields())
                if answers and not answers.is_valid():
                    context = _reading(request, kept) | {"columns_form": answers}
                else:
                    kept = answers.answered() if answers else kept
                    context = _reading(request, kept)
                    if "confirm" in request.POST and _imported(request, kept):
                        return redirect("measures:import")
                    plan = plan_import(actor=request.user, data=kept.read(), options=kept.options)
                    kept = replace(kept.laid_out_as(plan.table), fingerprint=plan.fingerprint)
                    context = _reading(request, kept) | _preview(plan)
                    status = 409 if "confirm" in request.POST else 400 if plan.errors else 200
        except ValidationError as error:
            form.add_error("file", ValidationError([*map(without_hints, error.messages)]))
        except RefusalError as error:
            status = error.status
            form.add_error("file", without_hints(str(error)))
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


def _reading(request: Request, kept: KeptFile) -> dict[str, Any]:
    return {
        "filename": kept.filename,
        "token": kept.token(request),
        "columns_form": ColumnsForm(kept, measure_fields()),
    }


def _imported(request: Request, kept: KeptFile) -> bool:
    try:
        plan = import_measures(
            actor=request.user,
            data=kept.read(),
            filename=kept.filename,
            options=kept.options,
            fingerprint=kept.fingerprint,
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
            {
                "key": key,
                "title": title,
                "count": len(found),
                "rows": [replace(problem, message=without_hints(problem.message)) for problem in found[:_SHOWN]],
            }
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
        return str(label(key, value))
    shown = in_wan(value) if is_money(key) else scientific(value) if key == "probability" else number(value)
    return f"{label(key, value)} {shown}"
