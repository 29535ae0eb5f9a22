import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import EditableFilter, RegionFilter
from apps.core.lists import SearchFilter
from apps.dams.records import RecordsFilter
from apps.measures.models.measure import Measure, MeasureQuerySet

STATES = {"current": _("Up to date"), "outdated": _("Outdated"), "withdrawn": _("Withdrawn")}


class MeasureFilter(django_filters.FilterSet):
    search = SearchFilter("name", "dam__name", "dam__code")
    region = RegionFilter("dam__region")
    kind = django_filters.ChoiceFilter(choices=Measure.Kind.choices, label=_("Kind"))
    state = django_filters.ChoiceFilter(choices=list(STATES.items()), method="in_state", label=_("Status"))
    mine = EditableFilter()
    dam = RecordsFilter(widget=forms.HiddenInput())

    def in_state(self, rows: MeasureQuerySet, name: str, state: str) -> MeasureQuerySet:
        if state == "withdrawn":
            return rows.filter(is_withdrawn=True)
        return rows.current() if state == "current" else rows.outdated()
