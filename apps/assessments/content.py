"""An assessment's content: its failure modes as JSON, which is what gets signed and ranked."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.core.text import UNKNOWN, number, translate

Content = dict[str, Any]

MODE_FIGURES = {
    "probability": _("Failure probability (per year)"),
    "life_loss": _("Life loss (people)"),
    "economic_loss_yuan": _("Economic loss (yuan)"),
    "social_env_index": _("Social and environmental index"),
    "environmental_loss_yuan": _("Ecosystem service loss (yuan)"),
}


def dam_risk(
    content: Mapping[str, Any], *, province: str | None = None, capacity_m3: float | None = None
) -> damrisk.DamRisk:
    return damrisk.DamRisk(
        modes=tuple(map(damrisk.FailureMode.from_dict, content["modes"])),
        exclusive=content.get("exclusive", False),
        consequence_score=content.get("consequence_score"),
        death_probability=content.get("death_probability"),
        province=province,
        capacity_m3=capacity_m3,
    )


def clean(content: Mapping[str, Any]) -> Content:
    try:
        dam_risk(content)
    except damrisk.InputError as error:
        raise ValidationError({"content": translate(error.message)}) from error
    return dict(content)


def from_figures(figures: Mapping[str, float]) -> Content:
    """The content for a ledger's row: one unnamed mode that stands for the whole dam."""
    mode = {"name": "", "probability": figures.get("failure_probability")}
    mode |= {name: figures[name] for name in MODE_FIGURES if name in figures}
    score = {"consequence_score": figures["consequence_score"]} if "consequence_score" in figures else {}
    return {"modes": [mode], **score}


def to_figures(content: Mapping[str, Any]) -> dict[str, float]:
    """The inverse of `from_figures`."""
    mode = content["modes"][0]
    figures = {name: mode.get(name) for name in MODE_FIGURES} | {"consequence_score": content.get("consequence_score")}
    figures["failure_probability"] = figures.pop("probability")
    return {name: value for name, value in figures.items() if value is not None}


def compare(before: Content | None, after: Content | None) -> list[tuple[str, str, str]]:
    old, new = _flat(before or {}), _flat(after or {})
    rows = [(label, old.get(label, UNKNOWN), new.get(label, UNKNOWN)) for label in old | new]
    return [row for row in rows if row[1] != row[2]]


def _flat(content: Content) -> dict[str, str]:
    flat = {str(_("Consequence score L")): number(content.get("consequence_score"), 12)}
    for position, mode in enumerate(content.get("modes", ()), start=1):
        flat |= {f"{position}. {label}": number(mode.get(name), 12) for name, label in MODE_FIGURES.items()}
    return flat
