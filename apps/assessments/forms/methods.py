"""The fields of each method that works out a figure. The arithmetic is `content.clean`'s."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.assessments.content.fields import trail
from apps.assessments.content.methods import reliability
from apps.assessments.content.reader import Path
from apps.assessments.forms import choices
from apps.assessments.forms.sheet import Sheet, Stored
from apps.core.fields import ProbabilityField, QuantityField
from apps.core.tables import units
from apps.core.text import UNKNOWN
from damrisk.social_index import FACTORS

_POPULATION = _("Population at risk (people)")
_WITHIN_CLASS = _("Value within the class")


@dataclass(frozen=True)
class Defaults:
    """What a method starts from when it has not been used yet."""

    population: int | None
    unit_value_yuan_per_ha: float
    dam_id: int | None = None
    analyses: Sequence[tuple[int, str]] = ()  # the results that can be a probability


class Method:
    """Turns a figure's stored basis into fields, and back. A simple one only gives `own_fields`."""

    key: ClassVar[str]
    label: ClassVar[StrOrPromise]
    template = "assessments/editor/fields.html"

    def __init__(self, sheet: Sheet, prefix: str, stored: Stored, defaults: Defaults) -> None:
        self.sheet, self.prefix, self.defaults = sheet, prefix, defaults
        self.fields = self.add(prefix, self.own_fields(), stored or vars(defaults))
        self.declare(stored)

    def own_fields(self) -> dict[str, forms.Field]:
        """By their keys in the basis."""
        return {}

    def declare(self, stored: Stored) -> None:
        """Add the fields of the basis's nested parts."""

    def add(self, prefix: str, fields: dict[str, forms.Field], stored: Stored) -> dict[str, forms.BoundField]:
        return {key: self.sheet.add(f"{prefix}-{key}", field, stored.get(key)) for key, field in fields.items()}

    def read(self, path: Path) -> dict[str, Any]:
        return self.sheet.read_all(self.fields, path)


def in_cell(field: forms.Field, placeholder: StrOrPromise = "") -> forms.Field:
    """For a field in a row, which has no label beside it."""
    field.widget.attrs |= {"aria-label": field.label} | ({"placeholder": placeholder} if placeholder else {})
    return field


class Verbal(Method):
    key = "verbal"
    label = _("Verbal scale")

    def own_fields(self) -> dict[str, forms.Field]:
        return {
            "band": forms.ChoiceField(label=_("Verbal band"), choices=choices.verbal_bands),
            "value": ProbabilityField(
                label=_("Value within the band"), help_text=_("Leave blank for the range's geometric middle.")
            ),
        }


class Reliability(Method):
    key = "reliability"
    label = reliability.RESULT

    def own_fields(self) -> dict[str, forms.Field]:
        hint = "" if self.defaults.analyses else _("There is none yet. Start one on the dam's Reliability tab.")
        load_hint = _("0.01 for a 100-year flood. Leave blank for 1: a load that is met every year.")
        results = [("", UNKNOWN), *self.defaults.analyses]
        return {
            "result": forms.TypedChoiceField(label=reliability.RESULT, choices=results, coerce=int, help_text=hint),
            "load_probability": ProbabilityField(label=reliability.LOAD_PROBABILITY, help_text=load_hint),
        }


class WarningTime(Method):
    key = "dekay_mcclelland"
    label = _("From warning time")

    def own_fields(self) -> dict[str, forms.Field]:
        return {
            "population": QuantityField(label=_POPULATION, quantity=units.PEOPLE),
            "warning_hours": QuantityField(label=_("Warning time (hours)"), help_text="DeKay & McClelland (1993)"),
            "high_force": forms.BooleanField(
                label=_("High-force flood"), help_text=_("Deep and fast water, as in a canyon.")
            ),
        }


class Factors(Method):
    key = "factors"
    label = _("Eight factors")
    template = "assessments/editor/factors.html"

    def own_fields(self) -> dict[str, forms.Field]:
        hint = _("Gives C₁, unless a class is chosen for it.")
        return {"population": QuantityField(label=_POPULATION, quantity=units.PEOPLE, help_text=hint)}

    def declare(self, stored: Stored) -> None:
        self.factors = {}
        for key, factor in FACTORS.items():
            label = f"{factor.symbol} {gettext(factor.label)}"
            blank = gettext("From the population at risk, below") if key == "population" else UNKNOWN
            fields: dict[str, forms.Field] = {
                "class": forms.TypedChoiceField(label=label, choices=choices.factor_classes(factor, blank), coerce=int),
                "value": in_cell(QuantityField(label=trail(label, _WITHIN_CLASS)), _("middle of range")),
            }
            self.factors[key] = self.add(f"{self.prefix}-{key}", fields, stored.get("factors", {}).get(key) or {})

    def read(self, path: Path) -> dict[str, Any]:
        typed = {key: self.sheet.read_all(fields, (*path, "factors", key)) for key, fields in self.factors.items()}
        chosen = {key: values for key, values in typed.items() if values}
        # The content lets a population override C₁, but here it is only prefilled, and what was chosen must count.
        return {"factors": chosen} | ({} if "population" in chosen else super().read(path))


class Land(Method):
    key = "land"
    label = _("Flooded land")
    template = "assessments/editor/land.html"

    def own_fields(self) -> dict[str, forms.Field]:
        return {"unit_value_yuan_per_ha": QuantityField(label=_("Unit value D (yuan per hectare)"))}

    def declare(self, stored: Stored) -> None:
        self.order, rows = self.sheet.rows(self.prefix, stored.get("areas", [{}]))
        self.areas = [(prefix, self.add(prefix, self._area_fields(), area)) for prefix, area in rows]

    @staticmethod
    def _area_fields() -> dict[str, forms.Field]:
        return {
            "land": in_cell(forms.ChoiceField(label=_("Land type"), choices=choices.land_types)),
            "area_ha": in_cell(QuantityField(label=_("Area (hectares)"))),
            "share": in_cell(QuantityField(label=_("Share destroyed (0 to 1)"), quantity=units.PROBABILITY), "1"),
            "years": in_cell(QuantityField(label=_("Years to recover")), "1"),
        }

    def read(self, path: Path) -> dict[str, Any]:
        areas = [self.sheet.read_all(fields, (*path, "areas", n)) for n, (_row, fields) in enumerate(self.areas)]
        return {"unit_value_yuan_per_ha": self.defaults.unit_value_yuan_per_ha, "areas": areas} | super().read(path)
