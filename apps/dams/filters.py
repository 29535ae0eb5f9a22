import re
from typing import Any

import django_filters
from django.db.models import Q, Value
from django.db.models.functions import Replace
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.accounts.models import Region
from apps.dams.models import Dam, DamQuerySet, SizeClass
from apps.dams.records import RecordsFilter, answering_to
from apps.dams.schedule import Due

_RESERVOIR = "水库"
_SPACES = (" ", "\u3000", "\xa0")
_NAMES = ("code", "name", "former_names")
_TEXTS = ("township", "river", "operator", "dam_type")


def _without(field: str, parts: tuple[str, ...]) -> Any:
    text: Any = field
    for part in parts:
        text = Replace(text, Value(part))
    return text


def _regions_called(word: str) -> Any:
    """Now or formerly, with those below them. A county is not found by the city that it has left."""
    once = Region.objects.once(Q(full_name__iregex=f"{re.escape(word)}[^/]*$"))
    formerly = Q(pk__in=once) | Q(parent__in=once) | Q(parent__parent__in=once)
    return Region.objects.filter(Q(full_name__icontains=word) | formerly)


class DamSearch(django_filters.CharFilter):
    """Every word must occur in a name, a code, the region or another text. In names, spaces and 水库 do not count."""

    def __init__(self) -> None:
        super().__init__(label=_("Search"), max_length=200)

    def filter(self, dams: Any, value: str) -> Any:
        words = re.sub(r"水\s+库", _RESERVOIR, value or "").split()
        if not words:
            return dams
        if not (telling := [word for word in words if word.replace(_RESERVOIR, "")]):
            return dams.filter(name__contains=_RESERVOIR)
        bare = {f"bare_{name}": _without(name, (*_SPACES, _RESERVOIR)) for name in _NAMES}
        merged = Dam.with_removed.filter(merged_into__isnull=False).alias(**bare)
        dams = dams.alias(**bare)
        for word in telling[:10]:
            named = Q(*((f"{name}__icontains", word.replace(_RESERVOIR, "")) for name in bare), _connector=Q.OR)
            dams = dams.filter(
                named
                | Q(*((f"{name}__icontains", word) for name in _TEXTS), _connector=Q.OR)
                | Q(region__in=_regions_called(word))
                | Q(pk__in=merged.filter(named).values("merged_into"))
            )
        return dams


class DamFilter(django_filters.FilterSet):
    search = DamSearch()
    region = RegionFilter()
    size_class = django_filters.ChoiceFilter(choices=SizeClass.choices, label=_("Size class"))
    safety_class = django_filters.ChoiceFilter(choices=Dam.SafetyClass.choices, label=_("Safety class"))
    status = django_filters.ChoiceFilter(choices=Dam.Status.choices, label=_("Status"))
    appraisal = django_filters.ChoiceFilter(choices=Due.choices, method="by_due_date", label=_("Safety appraisal"))

    def by_due_date(self, dams: DamQuerySet, name: str, value: str) -> DamQuerySet:
        return dams.appraisal_due(Due(value))


class OfDamFilter(django_filters.FilterSet):
    dam = RecordsFilter(min_value=1, max_value=2**53, decimal_places=0)


class EventsOfDams(django_filters.CharFilter):
    """Audit events of the dams that have this code, or these words in their name."""

    def __init__(self) -> None:
        super().__init__("object_label", label=_("Dam's name or code"), max_length=200)

    def filter(self, events: Any, value: str) -> Any:
        dams = answering_to(Q(code=value) | Q(name__icontains=value) | Q(former_names__icontains=value))
        return events.filter(dam_id__in=dams.values("pk")) if value else events
