"""Ecosystem service loss from the flooded area of each land type."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.assessments.content.fields import trail
from apps.assessments.content.reader import Reader, without_empty
from apps.core.text import WAN
from damrisk import ecosystem
from damrisk.ecosystem import AREA_RANGES, LAND_TYPES, FloodedArea

from .base import Basis, Input, Method, Working, precise

MAX_AREAS = 100
_UNIT = "unit_value_yuan_per_ha"
_UNIT_LABEL = gettext_lazy("Unit value D (yuan per hectare)")
_LAND = gettext_lazy("Land type")
_NUMBERS = {
    "area_ha": gettext_lazy("Area (hectares)"),
    "share": gettext_lazy("Share destroyed (0 to 1)"),
    "years": gettext_lazy("Years to recover"),
}


def _clean(reader: Reader, data: Basis) -> dict[str, Any]:
    unit = reader.at(_UNIT_LABEL, _UNIT).number(data.get(_UNIT), *ecosystem.UNIT_VALUE_RANGE)
    if unit == 0:
        reader.at(_UNIT_LABEL, _UNIT).refuse(_("It must be more than 0."))
    areas = reader.at(_("Flooded areas"), "areas").items(data.get("areas"), MAX_AREAS, required=True)
    return {
        # The default is stored, so that the figure keeps the value it was computed with.
        _UNIT: ecosystem.UNIT_VALUE_YUAN_PER_HA if unit is None else unit,
        "areas": [_area(reader.at(_area_title(index), "areas", index), area) for index, area in enumerate(areas)],
    }


def _area(reader: Reader, value: object) -> dict[str, Any]:
    if (data := reader.mapping(value, ("land", *_NUMBERS))) is None:
        return {}
    area = {"land": reader.at(_LAND, "land").choice(data.get("land"), LAND_TYPES, required=True)}
    for key, label in _NUMBERS.items():
        area[key] = reader.at(label, key).number(data.get(key), *AREA_RANGES[key], required=key == "area_ha")
    return without_empty(area)


def _area_title(index: int) -> str:
    return _("Flooded area %(number)s") % {"number": index + 1}


def _resolve(basis: Basis) -> float:
    return ecosystem.loss([FloodedArea(**area) for area in basis["areas"]], basis[_UNIT])


def _describe(basis: Basis) -> Working:
    rows, terms = [], []
    for area in (FloodedArea(**area) for area in basis["areas"]):
        land = LAND_TYPES[area.land]
        numbers = [precise(value) for value in (land.factor, area.area_ha, area.share, area.years)]
        rows.append([_(land.label), *numbers, precise(ecosystem.loss([area], basis[_UNIT]) / WAN)])
        terms.append(" × ".join(numbers))
    filled = {"unit": precise(basis[_UNIT]), "terms": " + ".join(terms), "loss": precise(_resolve(basis) / WAN)}
    formulas = [
        _("Loss = D × Σ(factor × area × share destroyed × years to recover)"),
        _("Loss = %(unit)s yuan per hectare × (%(terms)s) = %(loss)s × 10,000 yuan") % filled,
    ]
    source = _(
        "The method is that of Li et al. (2023). The land factors are taken from Xie et al. (2015) "
        "and have not been checked against the table of Li et al."
    )
    return Working(formulas, [source], [_LAND, _("Land factor"), *_NUMBERS.values(), _("Loss (10,000 yuan)")], rows)


def _inputs(basis: Basis) -> Iterator[Input]:
    yield _UNIT, _UNIT_LABEL, basis[_UNIT]
    for index, area in enumerate(basis["areas"]):
        yield (index, "land"), trail(_area_title(index), _LAND), _(LAND_TYPES[area["land"]].label)
        for key, label in _NUMBERS.items():
            yield (index, key), trail(_area_title(index), label), area.get(key)


METHOD = Method(
    "environmental_loss_yuan", gettext_lazy("Flooded land"), (_UNIT, "areas"), _clean, _resolve, _describe, _inputs
)
