from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.fields import QuantityField
from apps.core.forms import NumberField, VersionedForm
from apps.core.roles import ADMINISTRATORS
from apps.core.tables import units
from apps.core.text import WAN, number, rescale
from apps.measures.models.constants import FIRST_YEAR, LAST_YEAR
from damrisk.appraisal import HORIZON_YEARS
from damrisk.appraisal.constants import RANGES
from damrisk.appraisal.horizon import PF_GROWTH_RANGE


class _Within(forms.Field):
    """Refuses a value outside its limits in the unit in which it is typed."""

    scale: Any

    def __init__(self, limits: tuple[float, float], **options: Any) -> None:
        self.limits = limits
        super().__init__(**options)

    def validate(self, value: float | None) -> None:
        super().validate(value)
        if value is not None and not self.limits[0] <= value <= self.limits[1]:
            low, high = (number(rescale(limit, divisor=float(self.scale))) for limit in self.limits)
            raise ValidationError(_("Enter a number from %(low)s to %(high)s.") % {"low": low, "high": high})


class _Ratio(_Within, NumberField):
    pass


class _Percentage(_Ratio):
    def __init__(self, limits: tuple[float, float], **options: Any) -> None:
        super().__init__(limits, scale=0.01, **options)

    def to_python(self, value: Any) -> Any:
        return super().to_python(value.strip().rstrip("%％") if isinstance(value, str) else value)


class _Amount(_Within, QuantityField):
    def __init__(self, limits: tuple[float, float], **options: Any) -> None:
        super().__init__(limits, quantity=units.MONEY, **options)


class HorizonForm(forms.Form):
    first_year = forms.IntegerField(label=_("First year"), min_value=FIRST_YEAR, max_value=LAST_YEAR, required=False)
    years = forms.IntegerField(
        label=_("Horizon (years)"), min_value=min(HORIZON_YEARS), max_value=max(HORIZON_YEARS), required=False
    )
    pf_growth = _Percentage(PF_GROWTH_RANGE, label=_("Yearly growth of Pf (per cent)"), required=False)


class ConstantsForm(forms.Form):
    year = forms.IntegerField(label=_("From the year"), min_value=FIRST_YEAR, max_value=LAST_YEAR)
    gdp_per_capita_yuan = _Amount(RANGES["gdp_per_capita_yuan"], label=_("GDP per capita G (yuan)"))
    gdp_growth = _Percentage(
        RANGES["gdp_growth"], label=_("Yearly growth of G (per cent)"), help_text=_("In real terms.")
    )
    mortality_rate = _Ratio(RANGES["mortality_rate"], scale=0.001, label=_("Mortality rate m (‰ a year)"))
    utility_exponent = _Ratio(RANGES["utility_exponent"], label=_("Utility exponent q"))
    demographic_constant = _Ratio(RANGES["demographic_constant"], label=_("Demographic constant C_F"))
    discount_rate = _Percentage(RANGES["discount_rate"], label=_("Discount rate r (per cent)"))
    value_of_life_yuan = _Amount(RANGES["value_of_life_yuan"], scale=WAN, label=_("Value of a life V (10,000 yuan)"))
    source = forms.CharField(label=_("Source"), max_length=300, required=False)


class NewConstantsForm(ConstantsForm):
    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"))
    field_order = ("region",)

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["region"].queryset = user.regions_with(ADMINISTRATORS)  # type: ignore[attr-defined]


class ChangeConstantsForm(VersionedForm, ConstantsForm):
    pass
