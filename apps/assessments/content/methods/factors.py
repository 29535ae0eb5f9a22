"""The social and environmental index from a class for each of its eight factors."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.assessments.content.fields import trail
from apps.assessments.content.reader import Reader, is_empty, without_empty
from damrisk import social_index
from damrisk.life_loss import POPULATION_RANGE
from damrisk.social_index import FACTORS, Factor

from .base import Basis, Input, Method, Working, precise

_POPULATION = gettext_lazy("Population at risk (people)")
_CLASS = gettext_lazy("Factor class")
_VALUE = gettext_lazy("Value within the class")


def _clean(reader: Reader, data: Basis) -> dict[str, Any]:
    population = reader.at(_POPULATION, "population").number(data.get("population"), *POPULATION_RANGE)
    if (given := reader.mapping(data.get("factors") or {}, FACTORS)) is None:
        return {}
    needed = [key for key in FACTORS if key != "population" or is_empty(data.get("population"))]
    factors = {
        key: _factor(reader.at(_(FACTORS[key].label), "factors", key), given.get(key), FACTORS[key]) for key in needed
    }
    return {"factors": factors, "population": population}


def _factor(reader: Reader, value: object, factor: Factor) -> dict[str, Any]:
    if (data := reader.mapping({} if is_empty(value) else value, ("class", "value"))) is None:
        return {}
    if (number := reader.at(_CLASS, "class").choice(data.get("class"), (1, 2, 3, 4), required=True)) is None:
        return {}
    chosen = factor.classes[number - 1]
    within = reader.at(_VALUE, "value").number(data.get("value"), chosen.low, chosen.high)
    return without_empty({"class": number, "value": within})


def _values(basis: Basis) -> dict[str, float]:
    values = {
        key: social_index.factor_value(key, chosen["class"], chosen.get("value"))
        for key, chosen in basis["factors"].items()
    }
    if "population" in basis:
        values["population"] = social_index.population_factor(basis["population"])
    return {key: values[key] for key in FACTORS}


def _resolve(basis: Basis) -> float:
    return social_index.index(_values(basis))


def _describe(basis: Basis) -> Working:
    values = {key: precise(value) for key, value in _values(basis).items()}
    rows, formulas = [], []
    for key, factor in FACTORS.items():
        if chosen := basis["factors"].get(key):
            bounds = factor.classes[chosen["class"] - 1]
            found, span = _class_name(factor, chosen["class"]), f"{bounds.low:g}–{bounds.high:g}"
        else:
            people = precise(basis["population"])
            found, span = _("%(loss)s people") % {"loss": people}, "1–5"
            held = "" if 1 <= basis["population"] <= 1e8 else _(" (held between 1 and 5)")
            formulas.append(f"C₁ = 1 + lg {people} / 2 = {values[key]}{held}")
        rows.append([f"{factor.symbol} {_(factor.label)}", found, span, values[key]])
    formulas.append(f"I = {' × '.join(values.values())} = {precise(_resolve(basis))}")
    source = _("The classes are table 2 of Peng et al. (2014). A factor takes the middle of its class unless adjusted.")
    return Working(formulas, [source], [_("Impact factor"), _CLASS, _("Range"), _("Value")], rows, text_columns=2)


def _class_name(factor: Factor, number: int) -> str:
    return f"{number}. {_(factor.classes[number - 1].description)}"


def _inputs(basis: Basis) -> Iterator[Input]:
    yield "population", _POPULATION, basis.get("population")
    for key, chosen in basis["factors"].items():
        factor = FACTORS[key]
        yield (key, "class"), _(factor.label), _class_name(factor, chosen["class"])
        yield (key, "value"), trail(_(factor.label), _VALUE), chosen.get("value")


METHOD = Method(
    "social_env_index", gettext_lazy("Eight factors"), ("factors", "population"), _clean, _resolve, _describe, _inputs
)
