"""Money that is budgeted or paid is a whole number of fen, and is shown in 万元."""

from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext as _

from apps.core.fields import QuantityField
from apps.core.tables import units
from apps.core.text import UNKNOWN, WAN

FEN_PER_WAN = 100 * WAN
MAX_FEN = 10**14  # a trillion yuan


def fen_field(label: Any, **options: Any) -> "models.BigIntegerField[int, int]":
    return models.BigIntegerField(label, validators=[MinValueValidator(0), MaxValueValidator(MAX_FEN)], **options)


def to_fen(yuan: float) -> int:
    """Refuses a part of a fen, beyond the noise of binary fractions."""
    exact = Decimal(repr(yuan)) * 100
    if abs(exact - round(exact)) > Decimal("0.05"):
        raise ValidationError(_("An amount is counted in whole fen (0.01 yuan)."))
    return round(exact)


def fen_as_wan(fen: int | None) -> float | None:
    """For a spreadsheet's cell."""
    return None if fen is None else fen / FEN_PER_WAN


def shown_in_wan(fen: int | None) -> str:
    """Exact to the fen: 1,234.5678."""
    return UNKNOWN if fen is None else f"{Decimal(fen) / FEN_PER_WAN:,.6f}".rstrip("0").rstrip(".")


class MoneyField(QuantityField):
    """Typed in 万元, or with its own unit such as 1.2亿元, and cleaned to fen."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("widget", forms.TextInput(attrs={"autocomplete": "off", "inputmode": "decimal"}))
        super().__init__(quantity=units.MONEY, scale=WAN, **options)

    def prepare_value(self, value: Any) -> Any:
        return shown_in_wan(value).replace(",", "") if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        if (yuan := super().to_python(value)) is None:
            return None
        if not 0 <= yuan * 100 <= MAX_FEN:
            raise ValidationError(_("An amount cannot be negative, or above a trillion yuan."))
        return to_fen(yuan)
