"""The papers' tables as choices, each with its description and range."""

from django.utils.translation import gettext as _

from apps.core.text import UNKNOWN, number, scientific
from damrisk.ecosystem import LAND_TYPES
from damrisk.social_index import Factor
from damrisk.verbal import VERBAL_BANDS

Choices = list[tuple[str, str]]


def verbal_bands() -> Choices:
    bands = VERBAL_BANDS.items()
    return [("", UNKNOWN), *((key, f"{_(b.label)} ({scientific(b.low)} – {scientific(b.high)})") for key, b in bands)]


def factor_classes(factor: Factor, blank: str) -> Choices:
    classes = enumerate(factor.classes, start=1)
    return [("", blank), *((str(n), f"[{c.low:g}–{c.high:g}] {_(c.description)}") for n, c in classes)]


def land_types() -> Choices:
    return [("", UNKNOWN), *((key, f"{_(land.label)} ({number(land.factor)})") for key, land in LAND_TYPES.items())]
