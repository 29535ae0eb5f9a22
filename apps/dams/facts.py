"""The groups in which a dam's page shows its further facts, and its form edits them."""

from collections.abc import Iterator
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.core.text import WAN, number, rescale
from apps.dams import readiness
from apps.dams.condition import QUESTIONS
from apps.dams.models import Dam

#: Stored in m³, but shown and typed in 万m³.
STORAGE_LABELS = {
    "normal_storage_m3": _("Normal storage (10,000 m³)"),
    "flood_storage_m3": _("Flood storage (10,000 m³)"),
    "active_storage_m3": _("Active storage (10,000 m³)"),
    "dead_storage_m3": _("Dead storage (10,000 m³)"),
}
GROUPS = (
    (_("Below the dam"), ("population_at_risk", "farmland_ha", "warning_hours")),
    (_("Readiness for works"), readiness.FIELDS),
    (_("Condition of the dam"), ("surveyed_on", *QUESTIONS)),
    (
        _("Crest, levels and storage"),
        (
            "crest_length_m",
            "crest_elevation_m",
            "check_level_m",
            "design_level_m",
            "flood_high_level_m",
            "normal_level_m",
            "flood_limit_level_m",
            "dead_level_m",
            *STORAGE_LABELS,
        ),
    ),
    (
        _("Floods and spillway"),
        (
            "catchment_km2",
            "design_flood_years",
            "check_flood_years",
            "spillway_type",
            "spillway_width_m",
            "spillway_discharge_m3s",
        ),
    ),
)
GROUPED_FIELDS = tuple(name for _title, names in GROUPS for name in names)


def shown_groups(dam: Dam) -> Iterator[tuple[Any, list[tuple[Any, Any]]]]:
    """Each group of which something is known, with its labels and values. An unknown value is None or ""."""
    for title, names in GROUPS:
        # Readiness has a panel of its own, which knows from the funded works whether each date still counts.
        if names != readiness.FIELDS and any(getattr(dam, name) not in (None, "") for name in names):
            yield title, [_shown(dam, name) for name in names]


def _shown(dam: Dam, name: str) -> tuple[Any, Any]:
    label, value = capfirst(getattr(Dam, name).field.verbose_name), getattr(dam, name)
    if name in QUESTIONS:
        return label, QUESTIONS[name].answers.get(value, _("Not known"))
    if name in STORAGE_LABELS:
        label, value = STORAGE_LABELS[name], rescale(value, divisor=WAN)
    digits = 4 if name == "farmland_ha" else 7  # 500 mu is 33.333… ha
    return label, number(value, digits) if isinstance(value, int | float) else value and str(value)
