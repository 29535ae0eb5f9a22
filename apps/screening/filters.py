from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.assessments.evidence import SCREENED_GRADES
from apps.assessments.labels import Grade, Zone
from apps.core.lists import SearchFilter
from apps.screening import wording

_KNOWN = {
    "bare": (_("Only type, height and capacity"), {"is_bare": True, "rank__isnull": False}),
    "more": (_("More than that"), {"is_bare": False, "rank__isnull": False}),
    "none": (_("Too little to screen"), {"rank__isnull": True}),
}


class ScreeningFilter(django_filters.FilterSet):
    region = RegionFilter()


class EntryFilter(django_filters.FilterSet):
    search = SearchFilter("code", "name")
    region = RegionFilter()
    zone_high = django_filters.ChoiceFilter(choices=Zone.choices, label=_("Zone at worst"))
    grade = django_filters.ChoiceFilter(
        choices=[(grade, Grade(grade).label) for grade in SCREENED_GRADES], label=_("Grade of evidence")
    )
    known = django_filters.ChoiceFilter(
        choices=[(key, label) for key, (label, _rows) in _KNOWN.items()], method="knowing", label=_("Facts known")
    )
    next_fact = django_filters.ChoiceFilter(choices=list(wording.FACTS.items()), label=_("Find out first"))

    def knowing(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(**_KNOWN[value][1])


class LineFilter(django_filters.FilterSet):
    search = SearchFilter("entry__code", "entry__name")
    region = RegionFilter("entry__region")
    confirmed = django_filters.ChoiceFilter(
        choices=[("yes", _("Yes")), ("no", _("No"))], method="confirming", label=_("Need is in the register")
    )
    work = django_filters.CharFilter(widget=forms.HiddenInput, max_length=100)

    def confirming(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(is_confirmed=value == "yes")
