"""Form fields that read numbers the way a ledger's cells are read."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.core.tables import BadCell, CellContext, Number, Quantity, units
from apps.core.text import number


class QuantityField(forms.Field):
    """A number typed in units of `scale` (10,000 for 万) and cleaned to the base unit, without rounding either way.

    A unit of the `quantity` typed after the number wins over the scale: 1.2亿元. `limits` are in the base unit.
    """

    def __init__(
        self,
        *,
        quantity: Quantity | None = None,
        scale: float = 1,
        limits: tuple[float, float] | None = None,
        **options: Any,
    ) -> None:
        if scale != 1 and quantity is None:
            raise ValueError("A scale needs a quantity.")
        self.quantity, self.scale, self.limits = quantity, Decimal(repr(scale)), limits
        options.setdefault("widget", forms.TextInput(attrs={"autocomplete": "off"}))
        super().__init__(**options)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int | float):
            return value
        exact = (Decimal(repr(value)) / self.scale).normalize()
        return f"{exact:e}" if 0 < abs(exact) < Decimal("0.001") else f"{exact:f}"

    def to_python(self, value: Any) -> float | None:
        text = "" if value is None else str(value).strip()
        if not text:
            return None
        try:
            return Number(self.quantity, minimum=None)(text, CellContext(self.scale, decimal_chosen=True))
        except BadCell as error:
            raise ValidationError(self.refusal(error), code="invalid") from error

    def validate(self, value: float | None) -> None:
        super().validate(value)
        if value is not None and self.limits and not self.limits[0] <= value <= self.limits[1]:
            low, high = (number(limit / float(self.scale)) for limit in self.limits)
            raise ValidationError(_("Enter a number from %(low)s to %(high)s.") % {"low": low, "high": high})

    def refusal(self, error: BadCell) -> str:
        # The advice about a decimal mark names an option that only imports have.
        return _("Write decimals with a point, such as 1.5.") if "--decimal" in str(error) else str(error)


class ProbabilityField(QuantityField):
    """From 0 to 1, typed as 0.0043, 4.3e-3, 4.3×10⁻³, 1/500 or 0.43%."""

    def __init__(self, **options: Any) -> None:
        super().__init__(quantity=units.PROBABILITY, **options)

    def refusal(self, error: BadCell) -> str:
        return _("Write a probability such as 0.0043, 4.3e-3, 1/500 or 0.43%.")

    def validate(self, value: float | None) -> None:
        super().validate(value)
        if value is not None and not 0 <= value <= 1:
            raise ValidationError(_("A probability lies between 0 and 1."), code="range")
