"""The columns of measures and of socio-economic constants."""

from functools import partial

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.assessments.templatetags.risk import grade_badge
from apps.core.lists import Column, money_column
from apps.core.templatetags.ui import badge
from apps.core.text import WAN, percent
from apps.measures import wording
from apps.measures.carrying import Verdict
from apps.measures.filters import STATES
from apps.measures.models import ConstantSet, Measure
from apps.measures.sheet.writer import state_of

_TONES = {"current": "good", "outdated": "warn", "withdrawn": "neutral"}


def state_badge(measure: Measure) -> str:
    return badge(STATES[state_of(measure)], _TONES[state_of(measure)])


DAM_COLUMNS = [
    Column(_("dam"), "dam.name", link=lambda measure: reverse("measures:dam", args=[measure.dam_id])),
    Column(_("code"), "dam.code"),
]
MEASURE_COLUMNS = [
    Column(_("Measure"), "name", link=Measure.get_absolute_url),
    Column(_("kind"), "kind"),
    *(money_column(label, field) for field, label in wording.COSTS.items()),
    Column(_("cost is the catalogue's estimate"), "cost_is_estimate"),
    Column(_("assessment number"), "assessment.number", numeric=True),
    Column(_("Grade of evidence"), "assessment.grade", cell=lambda measure: grade_badge(measure.assessment.grade)),
    Column(_("status"), lambda measure: str(STATES[state_of(measure)]), cell=state_badge),
]
CARRY_COLUMNS = [
    Column(_("dam"), "dam_name", link=lambda row: reverse("measures:dam", args=[row.dam])),
    Column(_("code"), "dam_code"),
    Column(_("Measure"), "name", link=lambda row: reverse("measures:detail", args=[row.measure])),
    Column(_("Result"), lambda row: str(Verdict(row.verdict).label), sort="verdict"),
    Column(_("Details"), "detail"),
]
_RESTATE = _("Open each measure and state its effects against the new assessment.")
_WITHDRAW = _("Withdraw each measure, unless it is still wanted.")
ADVICE = dict.fromkeys(Verdict.values, _RESTATE) | {
    Verdict.MERGED: _("Carry each over by itself, unless the reservoir's other record has the same works."),
    Verdict.RETIRED: _WITHDRAW,
    Verdict.UNASSESSED: _("Have an assessment approved first."),
    Verdict.BUILT: _WITHDRAW,
    Verdict.OTHER_WORKS: _("Withdraw each measure, or state what it would still achieve."),
    Verdict.NAMESAKE: _("Withdraw each measure, or carry it over under another name."),
    Verdict.CATALOGUE: _("Add the standard works again, which replaces those that the dam still needs."),
}


def constants_columns(administered: set[int]) -> list[Column]:
    def link(row: ConstantSet) -> str:
        return reverse("measures:constants_edit", args=[row.pk]) if row.region_id in administered else ""

    figure = partial(Column, numeric=True)
    return [
        Column(_("Region"), "region.full_name", link=link),
        figure(_("From the year"), "year"),
        figure(_("GDP per capita G (yuan)"), "gdp_per_capita_yuan"),
        figure(_("Yearly growth of G"), "gdp_growth", show=percent),
        figure(_("Mortality rate m (per year)"), "mortality_rate"),
        figure(_("Utility exponent q"), "utility_exponent"),
        figure(_("Demographic constant C_F"), "demographic_constant"),
        figure(_("Discount rate r"), "discount_rate", show=percent),
        figure(
            _("Value of a life V (10,000 yuan)"), lambda row: row.value_of_life_yuan / WAN, sort="value_of_life_yuan"
        ),
        Column(_("Source"), "source"),
    ]
