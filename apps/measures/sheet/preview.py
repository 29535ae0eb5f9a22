"""An import's plan as its page shows it. It is JSON, so that a job can keep it."""

from typing import Any

from django.utils.translation import gettext as _

from apps.assessments.content.fields import is_money, mode_title
from apps.core.money import shown_in_wan
from apps.core.text import in_wan, number, scientific
from apps.core.uploads.flow import SHOWN
from apps.measures.models import Measure
from apps.measures.sheet.plan import ImportPlan, Step
from apps.measures.sheet.reader import column_titles
from apps.measures.wording import label

_MONEY = ("capital_cost", "annual_cost", "lost_benefit")


def preview(plan: ImportPlan) -> dict[str, Any]:
    titles, sections = column_titles(), []
    for key, title in (("added", _("To be added")), ("changed", _("To be changed")), ("unchanged", _("Unchanged"))):
        steps = [step for step in plan.steps if step.outcome == key]
        sections.append({"key": key, "title": title, "count": len(steps), "rows": [*map(_line, steps[:SHOWN])]})
    return {"sections": sections, "money_titles": [titles[f"{key}_yuan"] for key in _MONEY]}


def _line(step: Step) -> dict[str, Any]:
    """Each cell is its value and, where that differs, the stored one."""
    after, before = _cells(step, step.values), _cells(step, step.before or step.values)
    dam = step.assessment.dam
    return {
        "rows": step.rows,
        "dam": {"id": dam.pk, "name": str(dam), "region": dam.region.name},
        "name": step.values["name"],
        "cells": [(new, old if old != new else "") for new, old in zip(after, before, strict=True)],
    }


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
