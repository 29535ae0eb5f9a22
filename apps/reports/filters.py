"""Filters of the lists behind the trends. Their choices are the trends' own columns."""

from typing import Any

import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.core.fields import YearField
from apps.core.lists import RowFilter, SearchFilter
from apps.reports.trends.money import OUTCOME_COUNTS, ProjectOutcome
from apps.reports.trends.totals import Restated, counted_in

DAM_COUNTS = {
    "life_unknown": _("Dams with unknown life loss"),
    "economic_unknown": _("Dams with unknown economic loss"),
    "life_partial": _("Dams with partly known life loss"),
    "economic_partial": _("Dams with partly known economic loss"),
    "rezoned": _("In another zone by today's method"),
}
PROJECT_COUNTS = {
    "life_unknown": _("Projects left out of the lives"),
    "economic_unknown": _("Projects left out of the economic loss"),
    "decommissioned": _("Dams decommissioned"),
}


class LossFilter(django_filters.FilterSet):
    search = SearchFilter("code", "name")
    region = RegionFilter()
    only = django_filters.ChoiceFilter(choices=list(DAM_COUNTS.items()), method="counted", label=_("Show only"))

    def __init__(self, *args: Any, changed: Restated, **options: Any) -> None:
        super().__init__(*args, **options)
        self._changed = changed

    def counted(self, entries: Any, name: str, value: str) -> Any:
        return counted_in(value, entries, self._changed)


class OutcomeFilter(RowFilter):
    year = YearField(label=_("Budget year"), required=False)
    only = forms.ChoiceField(label=_("Show only"), required=False, choices=[("", "---------"), *PROJECT_COUNTS.items()])
    region = forms.CharField(required=False, widget=forms.HiddenInput)  # the page has chosen its rows by it

    def narrow(self, rows: list[ProjectOutcome]) -> list[ProjectOutcome]:
        year, only = self.cleaned_data["year"], self.cleaned_data["only"]
        return [row for row in rows if year in (None, row.year) and (not only or OUTCOME_COUNTS[only](row))]
