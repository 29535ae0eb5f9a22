"""Life loss from the population at risk and the warning time."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.core.fields import QuantityField
from apps.core.figures.reader import Reader
from apps.core.figures.sheet import Fields, Stored
from apps.core.figures.source import Basis, Input, Source, Working, precise, register
from apps.core.tables import units
from apps.dams.models import Dam
from damrisk.life_loss import POPULATION_RANGE, WARNING_HOURS_RANGE, dekay_mcclelland

_LABELS = {
    "population": gettext_lazy("Population at risk (people)"),
    "warning_hours": gettext_lazy("Warning time (hours)"),
    "high_force": gettext_lazy("High-force flood"),
}


@register
class WarningTime(Source):
    key = "dekay_mcclelland"
    label = gettext_lazy("DeKay & McClelland (1993)")
    choice_label = gettext_lazy("From warning time")
    figures = ("life_loss",)
    keys = tuple(_LABELS)
    order = 10

    def clean(self, reader: Reader, data: Basis) -> dict[str, Any]:
        ranges = {"population": POPULATION_RANGE, "warning_hours": WARNING_HOURS_RANGE}
        numbers = {
            key: reader.at(_LABELS[key], key).number(data.get(key), *ranges[key], required=True) for key in ranges
        }
        high_force = reader.at(_LABELS["high_force"], "high_force").flag(data.get("high_force"), required=True)
        return {**numbers, "high_force": high_force}

    def resolve(self, basis: Basis) -> float:
        return dekay_mcclelland(basis["population"], basis["warning_hours"], basis["high_force"])

    def describe(self, basis: Basis) -> Working:
        people, hours, force = precise(basis["population"]), precise(basis["warning_hours"]), int(basis["high_force"])
        given = _("Population at risk P = %(people)s people; warning time W = %(hours)s hours; %(force)s") % {
            "people": people,
            "hours": hours,
            "force": _("high-force flood, F = 1") if force else _("low-force flood, F = 0"),
        }
        exponent = f"0.759 × {hours} − 3.790 × {force} + 2.223 × {hours} × {force}"
        deaths = _("%(loss)s people") % {"loss": precise(self.resolve(basis))}
        formulas = [
            given,
            "N = P / (1 + 13.277 × P^0.44 × exp(0.759 × W − 3.790 × F + 2.223 × W × F))",
            f"N = {people} / (1 + 13.277 × {people}^0.44 × exp({exponent})) = {deaths}",
        ]
        unchecked = _("For F = 0 there is no printed case to check the formula against.")
        return Working(formulas, [] if force else [unchecked])

    def inputs(self, basis: Basis) -> Iterator[Input]:
        for key, label in _LABELS.items():
            yield key, label, basis[key]

    def for_dam(self, dam: Dam) -> Stored:
        return {"population": dam.population_at_risk}

    def own_fields(self, offered: Stored) -> Fields:
        force_hint = _("Deep and fast water, as in a canyon.")
        return {
            "population": QuantityField(label=_LABELS["population"], quantity=units.PEOPLE),
            "warning_hours": QuantityField(label=_LABELS["warning_hours"], help_text="DeKay & McClelland (1993)"),
            "high_force": forms.BooleanField(label=_LABELS["high_force"], help_text=force_hint),
        }
