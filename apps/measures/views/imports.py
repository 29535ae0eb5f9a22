"""The page that checks a table of measures and then imports it."""

from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from apps.accounts.http import Request
from apps.assessments.content.fields import is_money, mode_title
from apps.core.exports import table_download
from apps.core.money import shown_in_wan
from apps.core.roles import EDITORS
from apps.core.tables import ReadOptions
from apps.core.text import in_wan, number, scientific
from apps.core.uploads.flow import SHOWN, Upload
from apps.measures.forms.imports import ImportForm
from apps.measures.models import Measure
from apps.measures.services.imports import ImportPlan, Step, import_measures, plan_import
from apps.measures.sheet.reader import column_notes, column_titles, measure_fields, template_sheets
from apps.measures.wording import label

_MONEY = ("capital_cost", "annual_cost", "lost_benefit")


@dataclass
class MeasureUpload(Upload[ImportPlan]):
    request: Request
    fields = measure_fields()
    previews = True

    def plan(self, data: bytes, options: ReadOptions) -> ImportPlan:
        return plan_import(actor=self.request.user, data=data, options=options)

    def preview(self, plan: ImportPlan) -> dict[str, Any]:
        titles, sections = column_titles(), []
        for key, title in (("added", _("To be added")), ("changed", _("To be changed")), ("unchanged", _("Unchanged"))):
            steps = [step for step in plan.steps if step.outcome == key]
            sections.append({"key": key, "title": title, "count": len(steps), "rows": [*map(_line, steps[:SHOWN])]})
        return {"sections": sections, "money_titles": [titles[f"{key}_yuan"] for key in _MONEY]}

    def confirm(self) -> str:
        plan = import_measures(
            actor=self.request.user,
            data=self.file.read(),
            filename=self.file.filename,
            options=self.file.options,
            fingerprint=self.file.fingerprint,
        )
        text = _("Measures imported: %(added)s added, %(changed)s changed, %(unchanged)s unchanged.")
        messages.success(self.request, text % plan.counts)
        return reverse("measures:import")


@require_http_methods(["GET", "HEAD", "POST"])
def import_page(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    return MeasureUpload(request).page(
        ImportForm,
        "measures/import.html",
        title=_("Import measures"),
        notes=column_notes(),
        actions=[(_("Download the template"), reverse("measures:import_template"))],
    )


@require_safe
def template(request: Request) -> HttpResponse:
    return table_download(_("Template of measures"), "xlsx", *template_sheets())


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
    money = [shown_in_wan(values[f"{key}_fen"]) for key in _MONEY]
    return [str(Measure.Kind(values["kind"]).label), *money, "\n".join(lines) or _("No effect")]


def _figure(key: str, value: Any) -> str:
    if key == "probability_basis":
        return str(label(key, value))
    shown = in_wan(value) if is_money(key) else scientific(value) if key == "probability" else number(value)
    return f"{label(key, value)} {shown}"
