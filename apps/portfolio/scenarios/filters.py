from collections.abc import Collection
from typing import Any

import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.fields import RegionFilter
from apps.core.lists import SearchFilter

_SHOWN: dict[str, dict[str, Any]] = {
    "plan": {"year__isnull": False},
    "risk_order": {"risk_order_year__isnull": False},
    "out": {"year": None},
    "all": {},
}


class ScenarioFilter(django_filters.FilterSet):
    search = SearchFilter("title")
    region = RegionFilter("run__region")
    run = django_filters.NumberFilter("run_id", widget=forms.HiddenInput())


class CandidateFilter(django_filters.FilterSet):
    show = django_filters.ChoiceFilter(
        label=_("Show"),
        method="shown",
        empty_label=None,
        choices=[
            ("plan", _("This plan")),
            ("risk_order", _("By risk order")),
            ("out", _("Measures left out")),
            ("all", _("All measures")),
            ("short", _("In the plan, but short of evidence")),
        ],
    )
    search = SearchFilter("entry__code", "entry__name", "name")
    region = RegionFilter("entry__region")

    def __init__(self, *args: Any, short_of_evidence: Collection[int], **options: Any) -> None:
        super().__init__(*args, **options)
        self._shown = _SHOWN | {"short": {"pk__in": list(short_of_evidence)}}

    def shown(self, rows: Any, name: str, value: str) -> Any:
        return rows.filter(**self._shown[value])

    def filter_queryset(self, queryset: Any) -> Any:
        rows = super().filter_queryset(queryset)
        return rows if self.form.cleaned_data.get("show") else self.shown(rows, "show", "plan")
