"""A sweep's plan, and the inputs at each of its points.

A plan is `{"parameter", "start", "stop", "steps"}` or `{"variables", "decay_per_year", "years", "steps"}`.
"""

import copy
from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.core.text import labelled, number
from apps.reliability import problems
from apps.reliability.labels import GRAVITY_VARIABLES

if TYPE_CHECKING:
    from damrisk.reliability import Problem

MAX_STEPS = 41
_MANY_CORRELATIONS = 50  # judgement
Inputs = dict[str, Any]
_SPREADS = ("std", "cov")


def parameters(inputs: Inputs) -> dict[str, str]:
    """What can be varied, such as "f.mean", with its words."""
    words = {"mean": _("mean"), "std": _("standard deviation"), "cov": _("coefficient of variation")}
    meanings = GRAVITY_VARIABLES if "section" in inputs else {}
    found = {
        f"{variable['name']}.{key}": labelled(meanings.get(variable["name"], variable["name"]), word)
        for variable in inputs["variables"]
        for key, word in words.items()
        if variable.get(key) is not None
    }
    if "section" in inputs:
        found["section.drain_distance_m"] = _("Distance of the drain line from the heel (m)")
    return found


def points(inputs: Inputs, plan: Mapping[str, Any]) -> list[tuple[float, Inputs]]:
    """Each value on the horizontal axis, with the inputs there."""
    steps = plan["steps"]
    if not 2 <= steps <= MAX_STEPS:
        raise ValidationError({"steps": _("A sweep has from 2 to %(most)d points.") % {"most": MAX_STEPS}})
    shares = [step / (steps - 1) for step in range(steps)]
    if "variables" in plan:
        names, rate = set(plan["variables"]), plan["decay_per_year"]
        if not names or names - {variable["name"] for variable in inputs["variables"]}:
            raise ValidationError({"variables": _("Choose at least one of the analysis's variables.")})
        if not 0 < rate < 1:
            raise ValidationError({"decay_per_year": _("The yearly decay must be above 0 and below 1.")})
        if not 0 < plan["years"] <= 500:
            raise ValidationError({"years": _("Give from 1 to 500 years.")})
        return [(year := share * plan["years"], _decayed(inputs, names, (1 - rate) ** year)) for share in shares]
    if plan["parameter"] not in parameters(inputs):
        raise ValidationError(
            {"parameter": _("Choose one of: %(choices)s.") % {"choices": ", ".join(parameters(inputs))}}
        )
    if plan["start"] >= plan["stop"]:
        raise ValidationError({"stop": _("The last value must be above the first.")})
    values = [plan["start"] + share * (plan["stop"] - plan["start"]) for share in shares]
    return [(value, _with(inputs, plan["parameter"], value)) for value in values]


def is_slow_to_check(inputs: Inputs) -> bool:
    """Each correlation is corrected by iteration, at every point."""
    return len(inputs.get("correlations") or ()) > _MANY_CORRELATIONS


def problem_at(model: str, value: float, inputs: Inputs) -> "Problem":
    """The checked problem at one of the `points`."""
    try:
        return problems.checked_problem(model, inputs)
    except problems.InputsError as error:
        message = _("At %(value)s the inputs are impossible: %(cause)s")
        raise ValidationError(message % {"value": number(value), "cause": error.cause}) from error


def _copy(inputs: Inputs) -> Inputs:
    """The correlations, which may be thousands, are never varied."""
    return {key: value if key == "correlations" else copy.deepcopy(value) for key, value in inputs.items()}


def _with(inputs: Inputs, parameter: str, value: float) -> Inputs:
    """A mean moves with its spread as that was given: the same deviation, or the same coefficient of variation."""
    varied, (name, key) = _copy(inputs), parameter.rsplit(".", 1)
    if key in ("mean", *_SPREADS):
        next(variable for variable in varied["variables"] if variable["name"] == name)[key] = value
    else:
        varied[name][key] = value
    return varied


def _decayed(inputs: Inputs, names: set[str], factor: float) -> Inputs:
    """The whole distribution shrinks, so its coefficient of variation stays."""
    varied = _copy(inputs)
    for variable in varied["variables"]:
        if variable["name"] in names:
            variable.update({key: variable[key] * factor for key in ("mean", "std") if variable.get(key) is not None})
    return varied


def crossing(solved: list[dict[str, Any]], target: float) -> float | None:
    """Where β first passes the target, by straight lines between neighbouring solved points."""
    for left, right in pairwise(solved):
        if None not in (left["beta"], right["beta"]) and (left["beta"] >= target) != (right["beta"] >= target):
            return float(
                left["x"] + (target - left["beta"]) / (right["beta"] - left["beta"]) * (right["x"] - left["x"])
            )
    return None
