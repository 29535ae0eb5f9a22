from typing import Any

import django_filters
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.core.lists import SearchFilter
from apps.dams.models import Dam, DamQuerySet, SizeClass
from apps.dams.schedule import Due


class DamFilter(django_filters.FilterSet):
    search = SearchFilter("code", "name", "river", "operator", "dam_type")
    region = RegionFilter()
    size_class = django_filters.ChoiceFilter(choices=SizeClass.choices, label=_("Size class"))
    safety_class = django_filters.ChoiceFilter(choices=Dam.SafetyClass.choices, label=_("Safety class"))
    status = django_filters.ChoiceFilter(choices=Dam.Status.choices, label=_("Status"))
    appraisal = django_filters.ChoiceFilter(choices=Due.choices, method="by_due_date", label=_("Safety appraisal"))

    def by_due_date(self, dams: DamQuerySet, name: str, value: str) -> DamQuerySet:
        return dams.appraisal_due(Due(value))


class OfDamFilter(django_filters.FilterSet):
    dam = django_filters.NumberFilter(field_name="dam_id", min_value=1, max_value=2**53, decimal_places=0)


class EventsOfDams(django_filters.CharFilter):
    """Audit events of the dams that have this code, or these words in their name."""

    def __init__(self) -> None:
        super().__init__("object_label", label=_("Dam's name or code"), max_length=200)

    def filter(self, events: Any, value: str) -> Any:
        dams = Dam.objects.filter(Q(code=value) | Q(name__icontains=value))
        return events.filter(dam_id__in=dams.values("pk")) if value else events
