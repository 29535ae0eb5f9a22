"""Why one dam's figure or zone differs between two runs."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from apps.portfolio.models import Quantity

Inputs = Mapping[str, Any]

_LOSSES_IN: dict[str, tuple[str, ...]] = {
    Quantity.RISK_INDEX: ("life_loss", "economic_loss_yuan", "social_env_index"),
    Quantity.LIFE_RISK: ("life_loss",),
    Quantity.ECONOMIC_RISK: ("economic_loss_yuan",),
}
_ALL_LOSSES = (*_LOSSES_IN[Quantity.RISK_INDEX], "environmental_loss_yuan")


class Reason(models.TextChoices):
    PROBABILITY = "probability", _("Own probability changed")
    CONSEQUENCES = "consequences", _("Own consequences changed")
    CRITERIA = "criteria", _("Criteria changed")
    EVIDENCE = "evidence", _("Grade of evidence changed")
    WORKS = "works", _("Works completed")
    OTHERS = "others", _("Other dams moved it")
    OUTPACED = "outpaced", _("Others moved further")
    SITE = "site", _("Capacity or province changed")
    METHOD = "method", _("Method of calculation changed")
    PROGRAM = "program", _("Program version changed")
    NEW = "new", _("New in the register")
    ARRIVED = "arrived", _("Moved here or back in service")
    ASSESSED = "assessed", _("Newly assessed")
    UNASSESSED = "unassessed", _("No longer assessed")
    SCREENED = "screened", _("Newly ranked by a screening")
    UNSCREENED = "unscreened", _("Its screening is no longer used")
    GONE = "gone", _("Retired or moved")
    MERGED = "merged", _("Merged into another dam")
    VOIDED = "voided", _("Voided")


def differs(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return first is not second
    return not isclose(first, second, rel_tol=1e-9)


def depends_on_method(inputs: Inputs) -> bool:
    """The versions of the method agree on a dam with one mode and no typed probability of death."""
    return len(inputs["modes"]) > 1 or inputs["death_probability"] is not None


def own_causes(old: Inputs, new: Inputs, quantity: str, *, zone_changed: bool) -> list[str]:
    """The dam's own inputs that changed, of those that its figure, or its changed zone, depends on.

    Inputs are compared, not results: mean losses are weighted by probability, so they move when only that does.
    """
    losses = _ALL_LOSSES if zone_changed else _LOSSES_IN[quantity]
    of_dam = ["consequence_score"] * (quantity == Quantity.RISK_INDEX) + ["death_probability"] * zone_changed
    chances = ("probability", "load") if zone_changed else ("probability",)
    probability = _modes_differ(old, new, chances) or (old["exclusive"] != new["exclusive"] and len(new["modes"]) > 1)
    consequences = _modes_differ(old, new, losses, distinct=probability) or any(old[k] != new[k] for k in of_dam)
    causes = [Reason.PROBABILITY.value] * probability + [Reason.CONSEQUENCES.value] * consequences
    if not causes and zone_changed and any(old[name] != new[name] for name in ("capacity_m3", "province")):
        return [Reason.SITE.value]
    return causes


def _modes_differ(old: Inputs, new: Inputs, fields: Sequence[str], *, distinct: bool = False) -> bool:
    """Modes are paired by name. With `distinct`, an added mode whose values another has already is no change."""
    sides = [sorted(side["modes"], key=lambda mode: mode["name"]) for side in (old, new)]
    is_paired = [mode["name"] for mode in sides[0]] == [mode["name"] for mode in sides[1]]
    if not is_paired:
        sides = [sorted(modes, key=lambda mode: mode["probability"] or 0) for modes in sides]
    before, after = ([tuple(mode[name] for name in fields) for mode in modes] for modes in sides)
    return set(before) != set(after) if distinct and not is_paired else before != after
