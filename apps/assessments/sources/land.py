"""Ecosystem service loss from the flooded area of each land type."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.assessments.selectors import criteria_of
from apps.core.fields import QuantityField
from apps.core.figures.reader import Path, Reader, trail, without_empty
from apps.core.figures.sheet import Fields, Sheet, Stored, in_cell
from apps.core.figures.source import Basis, Input, Source, Working, precise, register
from apps.core.tables import units
from apps.core.text import UNKNOWN, WAN, number
from apps.dams.models import Dam
from damrisk import ecosystem
from damrisk.ecosystem import AREA_RANGES, LAND_TYPES, FloodedArea

MAX_AREAS = 100
_UNIT = "unit_value_yuan_per_ha"
_UNIT_LABEL = gettext_lazy("Unit value D (yuan per hectare)")
_LAND = gettext_lazy("Land type")
_NUMBERS = {
    "area_ha": gettext_lazy("Area (hectares)"),
    "share": gettext_lazy("Share destroyed (0 to 1)"),
    "years": gettext_lazy("Years to recover"),
}


@register
class Land(Source):
    key = "land"
    label = gettext_lazy("Flooded land")
    figures = ("environmental_loss_yuan",)
    keys = (_UNIT, "areas")
    order = 10
    template = "assessments/editor/land.html"

    def clean(self, reader: Reader, data: Basis) -> dict[str, Any]:
        unit = reader.at(_UNIT_LABEL, _UNIT).number(data.get(_UNIT), *ecosystem.UNIT_VALUE_RANGE)
        if unit == 0:
            reader.at(_UNIT_LABEL, _UNIT).refuse(_("It must be more than 0."))
        areas = reader.at(_("Flooded areas"), "areas").items(data.get("areas"), MAX_AREAS, required=True)
        return {
            # The default is stored, so that the figure keeps the value it was computed with.
            _UNIT: ecosystem.UNIT_VALUE_YUAN_PER_HA if unit is None else unit,
            "areas": [_area(reader.at(_area_title(index), "areas", index), area) for index, area in enumerate(areas)],
        }

    def resolve(self, basis: Basis) -> float:
        return ecosystem.loss([FloodedArea(**area) for area in basis["areas"]], basis[_UNIT])

    def describe(self, basis: Basis) -> Working:
        rows, terms = [], []
        for area in (FloodedArea(**area) for area in basis["areas"]):
            land = LAND_TYPES[area.land]
            numbers = [precise(value) for value in (land.factor, area.area_ha, area.share, area.years)]
            rows.append([_(land.label), *numbers, precise(ecosystem.loss([area], basis[_UNIT]) / WAN)])
            terms.append(" × ".join(numbers))
        loss = precise(self.resolve(basis) / WAN)
        filled = {"unit": precise(basis[_UNIT]), "terms": " + ".join(terms), "loss": loss}
        formulas = [
            _("Loss = D × Σ(factor × area × share destroyed × years to recover)"),
            _("Loss = %(unit)s yuan per hectare × (%(terms)s) = %(loss)s × 10,000 yuan") % filled,
        ]
        note = _(
            "The method is that of Li et al. (2023). The land factors are taken from Xie et al. (2015) "
            "and have not been checked against the table of Li et al."
        )
        return Working(formulas, [note], [_LAND, _("Land factor"), *_NUMBERS.values(), _("Loss (10,000 yuan)")], rows)

    def inputs(self, basis: Basis) -> Iterator[Input]:
        yield _UNIT, _UNIT_LABEL, basis[_UNIT]
        for index, area in enumerate(basis["areas"] or ()):
            land = _(LAND_TYPES[area["land"]].label) if "land" in area else None
            yield (index, "land"), trail(_area_title(index), _LAND), land
            for key, label in _NUMBERS.items():
                yield (index, key), trail(_area_title(index), label), area.get(key)

    def for_dam(self, dam: Dam) -> Stored:
        return {_UNIT: criteria_of(dam).ecosystem_value_yuan_per_ha}

    def own_fields(self, offered: Stored) -> Fields:
        return {_UNIT: QuantityField(label=_UNIT_LABEL)}

    def declare(self, sheet: Sheet, prefix: str, stored: Stored, offered: Stored) -> None:
        super().declare(sheet, prefix, stored, offered)
        self.rows, areas = sheet.rows(prefix, stored.get("areas", [{}]))
        self.areas = [(row, sheet.add_all(row, _area_fields(), area)) for row, area in areas]

    def read(self, path: Path) -> dict[str, Any]:
        areas = [self.sheet.read_all(fields, (*path, "areas", n)) for n, (_row, fields) in enumerate(self.areas)]
        return {_UNIT: self.offered[_UNIT], "areas": areas} | super().read(path)


def _area_fields() -> Fields:
    lands = [(key, f"{_(land.label)} ({number(land.factor)})") for key, land in LAND_TYPES.items()]
    return {
        "land": in_cell(forms.ChoiceField(label=_LAND, choices=[("", UNKNOWN), *lands])),
        "area_ha": in_cell(QuantityField(label=_NUMBERS["area_ha"])),
        "share": in_cell(QuantityField(label=_NUMBERS["share"], quantity=units.PROBABILITY), "1"),
        "years": in_cell(QuantityField(label=_NUMBERS["years"]), "1"),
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
