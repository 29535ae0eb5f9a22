"""A screening's figures and facts in the reader's words. It imports no model, so that the command starts quickly."""

from datetime import date
from typing import Any

from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core.text import UNKNOWN, rough, scientific, significant
from apps.dams.condition import QUESTIONS
from damrisk.screening import CATALOGUE, Facts

MODES = {
    "flood": pgettext_lazy("screened mode", "Flood"),
    "seepage": pgettext_lazy("screened mode", "Seepage"),
    "structure": pgettext_lazy("screened mode", "Structure"),
}
# What the modes are called in an assessment made from a screening.
MODE_NAMES = {
    "flood": _("Flood (screened)"),
    "seepage": _("Seepage (screened)"),
    "structure": _("Structure (screened)"),
}
FAMILIES = {
    "homogeneous": _("Homogeneous earth"),
    "core": _("Core or inclined wall"),
    "faced": _("Faced rockfill"),
    "masonry": _("Masonry"),
    "concrete": _("Concrete"),
    "embankment": _("Other embankment"),
}
FACTS: dict[str, StrOrPromise] = {
    "population_at_risk": _("People downstream"),
    "safety_class": _("Safety class"),
    **{name: question.label for name, question in QUESTIONS.items()},
    "warning_hours": _("Warning time"),
    "height_m": _("Height"),
    "dam_type": _("Dam type"),
    "farmland_ha": _("Farmland downstream"),
    "capacity_m3": _("Capacity"),
}
CAUTION = _(
    "These are screened figures: rough estimates from the facts in the register, with constants that are mostly "
    "judgement. They say where to look first. They are no assessment."
)
PLAN_CAUTION = _(
    "This plan is indicative. It rests on screened figures and on the catalogue's costs, which are judgement. "
    "It commits no money, and each work needs a site visit and a design."
)
UNSCREENED = _(
    "This dam cannot be screened without its capacity or a count of the people downstream. Its risk is unknown, not "
    "small."
)
EMPTY_PLAN = _("No standard work that would lower the expected deaths fits this budget.")
_STANDARD_NAMES = {work.name for work in CATALOGUE}


def work_name(name: str) -> str:
    """A name that a province typed stays as it is."""
    return gettext(name) if name in _STANDARD_NAMES else name


def figure(value: float | None, digits: int = 2) -> str:
    is_small = value and significant(value, digits) < 0.01
    return scientific(value, digits) if value and is_small else rough(value, digits)


def span(low: float | None, high: float | None) -> str:
    return UNKNOWN if low is None else f"{figure(low, 1)} – {figure(high, 1)}"


def ranged(row: Any, name: str) -> str:
    """One of a row's figures, with its range in brackets."""
    best, low, high = (getattr(row, name + end) for end in ("", "_low", "_high"))
    return UNKNOWN if best is None else f"{figure(best)} ({span(low, high)})"


def notes(facts: Facts) -> list[str]:
    """What a reader should know about facts that were set aside, or that look doubtful."""
    found = []
    if facts.has_old_class:
        found.append(gettext("The safety class is older than the last reinforcement, so it counts as unknown."))
    elif facts.safety_class and facts.reinforced_on and (facts.appraised_on or date.min) < facts.reinforced_on:
        found.append(
            gettext("The safety class has no exact date. It is used, but may be older than the last reinforcement.")
        )
    if any(getattr(facts, name) for name in QUESTIONS):
        if facts.has_old_answers:
            found.append(
                gettext("The site visit is older than the last reinforcement, so its defects count as unknown.")
            )
        elif facts.reinforced_on and (facts.surveyed_on or date.min) < facts.reinforced_on:
            found.append(
                gettext("The answers have no exact date. They are used, but may be older than the last reinforcement.")
            )
    if facts.population_at_risk == 0:
        found.append(gettext("The register counts nobody downstream. If the number is not known, leave it blank."))
    return found
