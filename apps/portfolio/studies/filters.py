from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.core.lists import SearchFilter

NEAR_THE_LINE = Q(top_chance__range=(0.1, 0.9))
_YES_NO = [("yes", _("Yes")), ("no", _("No"))]


class StudyFilter(django_filters.FilterSet):
    run = django_filters.NumberFilter(decimal_places=0, min_value=1, max_value=2**31)


class IntervalFilter(django_filters.FilterSet):
    search = SearchFilter("entry__code", "entry__name", "entry__region_name")
    near = django_filters.ChoiceFilter(choices=_YES_NO, method="is_near", label=_("Near the line"))
    own_range = django_filters.ChoiceFilter(choices=_YES_NO, method="has_range", label=_("Has a range of its own"))

    def is_near(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(NEAR_THE_LINE if value == "yes" else ~NEAR_THE_LINE)

    def has_range(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(has_own_range=value == "yes")
