"""A probability picked on the verbal scale."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.core.fields import ProbabilityField
from apps.core.figures.reader import Reader
from apps.core.figures.sheet import Fields, Stored
from apps.core.figures.source import Basis, Input, Source, Working, precise, register
from apps.core.text import UNKNOWN, scientific
from damrisk import verbal

_BAND = gettext_lazy("Verbal band")
_VALUE = gettext_lazy("Value within the band")


@register
class Verbal(Source):
    key = "verbal"
    label = gettext_lazy("Verbal scale")
    figures = ("probability",)
    keys = ("band", "value")
    order = 10

    def clean(self, reader: Reader, data: Basis) -> dict[str, Any]:
        key = reader.at(_BAND, "band").choice(data.get("band"), verbal.VERBAL_BANDS, required=True)
        band = verbal.VERBAL_BANDS.get(key)
        low, high = (band.low, band.high) if band else (0.0, 1.0)
        return {"band": key, "value": reader.at(_VALUE, "value").number(data.get("value"), low, high)}

    def resolve(self, basis: Basis) -> float:
        return verbal.probability(basis["band"], basis.get("value"))

    def describe(self, basis: Basis) -> Working:
        band = verbal.VERBAL_BANDS[basis["band"]]
        p = precise(self.resolve(basis))
        words = {"band": _(band.label), "low": precise(band.low), "high": precise(band.high), "p": p}
        if "value" in basis:
            formula = _("“%(band)s” runs from %(low)s to %(high)s. Chosen within it: p = %(p)s")
        else:
            formula = _("“%(band)s”, at its geometric middle: p = √(%(low)s × %(high)s) = %(p)s")
        return Working([formula % words], [_("The scale is table 1 of Sheng et al. (2008).")])

    def inputs(self, basis: Basis) -> Iterator[Input]:
        yield "band", _BAND, basis["band"] and _(verbal.VERBAL_BANDS[basis["band"]].label)
        yield "value", _VALUE, basis.get("value")

    def ends(self, basis: Basis) -> tuple[float, float]:
        band = verbal.VERBAL_BANDS[basis["band"]]
        return band.low, band.high

    def own_fields(self, offered: Stored) -> Fields:
        bands = [
            (key, f"{_(band.label)} ({scientific(band.low)} – {scientific(band.high)})")
            for key, band in verbal.VERBAL_BANDS.items()
        ]
        return {
            "band": forms.ChoiceField(label=_BAND, choices=[("", UNKNOWN), *bands]),
            "value": ProbabilityField(label=_VALUE, help_text=_("Leave blank for the range's geometric middle.")),
        }
