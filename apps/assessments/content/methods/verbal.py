"""A probability picked on the verbal scale."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.assessments.content.reader import Reader
from damrisk import verbal

from .base import Basis, Input, Method, Working, precise

_BAND = gettext_lazy("Verbal band")
_VALUE = gettext_lazy("Value within the band")


def _clean(reader: Reader, data: Basis) -> dict[str, Any]:
    key = reader.at(_BAND, "band").choice(data.get("band"), verbal.VERBAL_BANDS, required=True)
    band = verbal.VERBAL_BANDS.get(key)
    low, high = (band.low, band.high) if band else (0.0, 1.0)
    return {"band": key, "value": reader.at(_VALUE, "value").number(data.get("value"), low, high)}


def _resolve(basis: Basis) -> float:
    return verbal.probability(basis["band"], basis.get("value"))


def _describe(basis: Basis) -> Working:
    band = verbal.VERBAL_BANDS[basis["band"]]
    words = {"band": _(band.label), "low": precise(band.low), "high": precise(band.high), "p": precise(_resolve(basis))}
    if "value" in basis:
        formula = _("“%(band)s” runs from %(low)s to %(high)s. Chosen within it: p = %(p)s")
    else:
        formula = _("“%(band)s”, at its geometric middle: p = √(%(low)s × %(high)s) = %(p)s")
    return Working([formula % words], [_("The scale is table 1 of Sheng et al. (2008).")])


def _inputs(basis: Basis) -> Iterator[Input]:
    yield "band", _BAND, _(verbal.VERBAL_BANDS[basis["band"]].label)
    yield "value", _VALUE, basis.get("value")


METHOD = Method("probability", gettext_lazy("Verbal scale"), ("band", "value"), _clean, _resolve, _describe, _inputs)
