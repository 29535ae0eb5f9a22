"""Form fields that read numbers the way a ledger's cells are read."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext as _

from apps.core.tables import BadCell, CellContext, DoubtfulCell, Number, Quantity, units, year
from apps.core.tables.cells import fold
from apps.core.tables.parsers import Parser
from apps.core.text import WAN, number, rescale

_LABEL_UNIT = re.compile(r"\(([^()]+)\)$")
_IN_WAN = re.compile(r"万|10,000")
_SPOKEN = re.compile(r"[十百千万亿] ?\d")  # 3万1 means 31,000
_BELOW_WAN = re.compile(r"(?:[十百千]|thousand|[x×*] ?10{2,3})$")  # under 万元, 3千 may be 3,000 or 3,000万
_HALF_AN_HOUR = ("半小时", "半个小时")
_MEASURED = (units.LENGTH, units.DURATION, units.MONEY, units.PEOPLE, units.VOLUME, units.FARMLAND, units.DISCHARGE)


def _unit_of(label: object) -> tuple[str, Quantity, Decimal]:
    """The unit in brackets that ends a label, with its quantity and size. A ratio stands for an unknown quantity."""
    found = _LABEL_UNIT.search(fold(str(label)))
    unit = found[1] if found else ""
    size = Decimal(WAN if _IN_WAN.match(unit) else 1)
    for quantity in (*_MEASURED, units.CATCHMENT):
        if quantity.factor(unit) == size:
            return unit, quantity, size
    return unit, units.PROBABILITY, units.PROBABILITY.factor(unit) or size


class QuantityField(forms.Field):
    """A number typed in units of `scale` (10,000 for 万) and cleaned to the base unit, without rounding either way.

    A unit of the `quantity` typed after the number wins over the scale: 1.2亿元. `limits` are in the base unit.
    Without a quantity, the number is cleaned to the unit in brackets that ends the label: 25% is 25 under "Share (%)",
    and 0.25 under "Share". `parser` replaces all this with a ledger's parser of one cell.
    """

    def __init__(
        self,
        *,
        quantity: Quantity | None = None,
        scale: float = 1,
        limits: tuple[float, float] | None = None,
        parser: Parser | None = None,
        **options: Any,
    ) -> None:
        if scale != 1 and quantity is None:
            raise ValueError("A scale needs a quantity.")
        self.quantity, self.scale, self.limits, self.parser = quantity, Decimal(repr(scale)), limits, parser
        options.setdefault("widget", forms.TextInput(attrs={"autocomplete": "off"}))
        super().__init__(**options)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int | float):
            return value
        exact = (Decimal(repr(value)) / self.scale).normalize()
        is_tiny = 0 < abs(exact) < Decimal("0.001") and not self.parser  # that of angles takes no exponent
        return f"{exact:e}" if is_tiny else f"{exact:f}"

    def to_python(self, value: Any) -> Any:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        try:
            return self.read(text)
        except (BadCell, DoubtfulCell) as error:
            raise ValidationError(self.refusal(error), code="invalid") from error

    def read(self, text: str) -> Any:
        if self.parser:
            return self.parser(text, CellContext(self.scale, decimal_chosen=True))
        if self.quantity:
            return _read(text, self.quantity, self.scale)
        unit, quantity, size = _unit_of(self.label or self.widget.attrs.get("aria-label", ""))
        if unit and quantity.factor(unit) is None:
            text = fold(text).removesuffix(unit).strip()
        return rescale(_read(text, quantity, size), divisor=float(size))

    def validate(self, value: float | None) -> None:
        super().validate(value)
        if value is not None and self.limits and not self.limits[0] <= value <= self.limits[1]:
            low, high = (number(limit / float(self.scale)) for limit in self.limits)
            raise ValidationError(_("Enter a number from %(low)s to %(high)s.") % {"low": low, "high": high})

    def refusal(self, error: Exception) -> str:
        # The advice about a decimal mark names an option that only imports have.
        return _("Write decimals with a point, such as 1.5.") if "--decimal" in str(error) else str(error)


def _read(text: str, quantity: Quantity, scale: Decimal) -> float:
    if quantity is units.DURATION and text in _HALF_AN_HOUR:
        return 0.5
    if quantity is units.PROBABILITY and _SPOKEN.search(text):
        raise BadCell(_("A number is expected."))
    if scale >= WAN and _BELOW_WAN.search(fold(text)):
        raise BadCell(_("It is unclear whether this is counted in 10,000s. Write it in digits, or add its unit."))
    return Number(quantity, minimum=None)(text, CellContext(scale, decimal_chosen=True))


class ProbabilityField(QuantityField):
    """From 0 to 1, typed as 0.0043, 4.3e-3, 4.3×10⁻³, 1/500 or 0.43%."""

    def __init__(self, **options: Any) -> None:
        super().__init__(quantity=units.PROBABILITY, **options)

    def refusal(self, error: Exception) -> str:
        return _("Write a probability such as 0.0043, 4.3e-3, 1/500 or 0.43%.")

    def validate(self, value: float | None) -> None:
        super().validate(value)
        if value is not None and not 0 <= value <= 1:
            raise ValidationError(_("A probability lies between 0 and 1."), code="range")


class WholeField(QuantityField):
    """Takes the place of Django's IntegerField, whose box lets no one type 3万 or 1,000."""

    def __init__(self, *, min_value: int | None = None, max_value: int | None = None, **options: Any) -> None:
        options.setdefault("widget", forms.TextInput(attrs={"autocomplete": "off", "inputmode": "numeric"}))
        super().__init__(**options)
        if min_value is not None:
            self.validators.append(MinValueValidator(min_value))
        if max_value is not None:
            self.validators.append(MaxValueValidator(max_value))

    def read(self, text: str) -> int | None:
        value = super().read(text)
        if not value.is_integer():
            raise BadCell(_("A whole number is expected."))
        # A float drops the last digits of a long number, such as a seed.
        return int(text) if text.isdecimal() and self.scale == 1 else int(value)


class YearField(WholeField):
    """A year, or a date in it: 1958, 1958年10月 or 一九五八年. Without limits of its own, it is a year of planning."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**({} if "limits" in options else {"min_value": 1900, "max_value": 2200}) | options)

    def read(self, text: str) -> int | None:
        if plain := re.fullmatch(r"(-?\d{1,5})(?:\.0| ?年)?", fold(text)):  # 19580 is a slip, not a day's number
            return int(plain[1])
        return year(text, CellContext())

    def refusal(self, error: Exception) -> str:
        return _("Write a year, such as 1958.")
