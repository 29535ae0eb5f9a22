"""The social and environmental index from a class for each of its eight factors."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.core.fields import QuantityField
from apps.core.figures.reader import Path, Reader, is_empty, trail, without_empty
from apps.core.figures.sheet import Fields, Sheet, Stored, in_cell
from apps.core.figures.source import Basis, Input, Source, Working, precise, register
from apps.core.tables import units
from apps.core.text import UNKNOWN
from apps.dams.models import Dam
from damrisk import social_index
from damrisk.life_loss import POPULATION_RANGE
from damrisk.social_index import FACTORS, Factor

_POPULATION = gettext_lazy("Population at risk (people)")
_CLASS = gettext_lazy("Factor class")
_VALUE = gettext_lazy("Value within the class")


@register
class Factors(Source):
    key = "factors"
    label = gettext_lazy("Eight factors")
    figures = ("social_env_index",)
    keys = ("factors", "population")
    order = 10
    template = "assessments/editor/factors.html"

    def clean(self, reader: Reader, data: Basis) -> dict[str, Any]:
        population = reader.at(_POPULATION, "population").number(data.get("population"), *POPULATION_RANGE)
        if (given := reader.mapping(data.get("factors") or {}, FACTORS)) is None:
            return {}
        needed = [key for key in FACTORS if key != "population" or is_empty(data.get("population"))]
        factors = {
            key: _factor(reader.at(_(FACTORS[key].label), "factors", key), given.get(key), FACTORS[key])
            for key in needed
        }
        return {"factors": without_empty(factors), "population": population}

    def resolve(self, basis: Basis) -> float:
        return social_index.index(_values(basis))

    def describe(self, basis: Basis) -> Working:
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
        formulas.append(f"I = {' × '.join(values.values())} = {precise(self.resolve(basis))}")
        note = _(
            "The classes are table 2 of Peng et al. (2014). A factor takes the middle of its class unless adjusted."
        )
        return Working(formulas, [note], [_("Impact factor"), _CLASS, _("Range"), _("Value")], rows, text_columns=2)

    def inputs(self, basis: Basis) -> Iterator[Input]:
        yield "population", _POPULATION, basis.get("population")
        for key, chosen in (basis["factors"] or {}).items():
            factor = FACTORS[key]
            yield (key, "class"), _(factor.label), chosen.get("class") and _class_name(factor, chosen["class"])
            yield (key, "value"), trail(_(factor.label), _VALUE), chosen.get("value")

    def for_dam(self, dam: Dam) -> Stored:
        return {"population": dam.population_at_risk}

    def own_fields(self, offered: Stored) -> Fields:
        hint = _("Gives C₁, unless a class is chosen for it.")
        return {"population": QuantityField(label=_POPULATION, quantity=units.PEOPLE, help_text=hint)}

    def declare(self, sheet: Sheet, prefix: str, stored: Stored, offered: Stored) -> None:
        super().declare(sheet, prefix, stored, offered)
        self.factors = {
            key: sheet.add_all(f"{prefix}-{key}", _factor_fields(key), stored.get("factors", {}).get(key) or {})
            for key in FACTORS
        }

    def read(self, path: Path) -> dict[str, Any]:
        typed = {key: self.sheet.read_all(fields, (*path, "factors", key)) for key, fields in self.factors.items()}
        chosen = {key: values for key, values in typed.items() if values}
        # The content lets a population override C₁, but here it is only prefilled, and what was chosen must count.
        return {"factors": chosen} | ({} if "population" in chosen else super().read(path))


def _factor_fields(key: str) -> Fields:
    factor = FACTORS[key]
    label = f"{factor.symbol} {_(factor.label)}"
    blank = _("From the population at risk, below") if key == "population" else UNKNOWN
    classes = [(str(n), f"[{c.low:g}–{c.high:g}] {_(c.description)}") for n, c in enumerate(factor.classes, start=1)]
    return {
        "class": forms.TypedChoiceField(label=label, choices=[("", blank), *classes], coerce=int),
        "value": in_cell(QuantityField(label=trail(label, _VALUE)), _("middle of range")),
    }


def _factor(reader: Reader, value: object, factor: Factor) -> dict[str, Any]:
    if (data := reader.mapping({} if is_empty(value) else value, ("class", "value"))) is None:
        return {}
    number = reader.at(_CLASS, "class").choice(data.get("class"), (1, 2, 3, 4), required=True)
    possible = [factor.classes[number - 1]] if number else factor.classes
    within = reader.at(_VALUE, "value").number(data.get("value"), possible[0].low, possible[-1].high)
    return without_empty({"class": number, "value": within})


def _values(basis: Basis) -> dict[str, float]:
    values = {
        key: social_index.factor_value(key, chosen["class"], chosen.get("value"))
        for key, chosen in basis["factors"].items()
    }
    if "population" in basis:
        values["population"] = social_index.population_factor(basis["population"])
    return {key: values[key] for key in FACTORS}


def _class_name(factor: Factor, number: int) -> str:
    return f"{number}. {_(factor.classes[number - 1].description)}"
