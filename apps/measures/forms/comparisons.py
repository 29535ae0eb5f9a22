from functools import partial
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.fields import QuantityField, WholeField, YearField
from apps.core.forms import VersionedForm
from apps.core.roles import ADMINISTRATORS
from apps.core.tables import units
from apps.core.text import WAN
from apps.measures.models.constants import FIRST_YEAR, LAST_YEAR
from damrisk.appraisal import HORIZON_YEARS
from damrisk.appraisal.constants import RANGES
from damrisk.appraisal.horizon import PF_GROWTH_RANGE

_percentage = partial(QuantityField, quantity=units.PROBABILITY, scale=0.01)
_amount = partial(QuantityField, quantity=units.MONEY)


class HorizonForm(forms.Form):
    first_year = YearField(label=_("First year"), min_value=FIRST_YEAR, max_value=LAST_YEAR, required=False)
    years = WholeField(
        label=_("Horizon (years)"), min_value=min(HORIZON_YEARS), max_value=max(HORIZON_YEARS), required=False
    )
    pf_growth = _percentage(limits=PF_GROWTH_RANGE, label=_("Yearly growth of Pf (per cent)"), required=False)


class ConstantsForm(forms.Form):
    year = YearField(label=_("From the year"), min_value=FIRST_YEAR, max_value=LAST_YEAR)
    gdp_per_capita_yuan = _amount(limits=RANGES["gdp_per_capita_yuan"], label=_("GDP per capita G (yuan)"))
    gdp_growth = _percentage(
        limits=RANGES["gdp_growth"], label=_("Yearly growth of G (per cent)"), help_text=_("In real terms.")
    )
    mortality_rate = QuantityField(
        limits=RANGES["mortality_rate"], quantity=units.PROBABILITY, scale=0.001, label=_("Mortality rate m (‰ a year)")
    )
    utility_exponent = QuantityField(limits=RANGES["utility_exponent"], label=_("Utility exponent q"))
    demographic_constant = QuantityField(limits=RANGES["demographic_constant"], label=_("Demographic constant C_F"))
    discount_rate = _percentage(limits=RANGES["discount_rate"], label=_("Discount rate r (per cent)"))
    value_of_life_yuan = _amount(
        limits=RANGES["value_of_life_yuan"], scale=WAN, label=_("Value of a life V (10,000 yuan)")
    )
    source = forms.CharField(label=_("Source"), max_length=300, required=False)


class NewConstantsForm(ConstantsForm):
    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"))
    field_order = ("region",)

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["region"].queryset = user.regions_with(ADMINISTRATORS)  # type: ignore[attr-defined]


class ChangeConstantsForm(VersionedForm, ConstantsForm):
    pass
