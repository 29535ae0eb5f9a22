"""The filter of the dams behind the trends' losses. Its choices are the trends' own columns."""

from typing import Any

import django_filters
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.core.lists import SearchFilter
from apps.reports.trends.totals import Restated, counted_in

DAM_COUNTS = {
    "life_unknown": _("Dams with unknown life loss"),
    "economic_unknown": _("Dams with unknown economic loss"),
    "life_partial": _("Dams with partly known life loss"),
    "economic_partial": _("Dams with partly known economic loss"),
    "rezoned": _("In another zone by today's method"),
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
