import re
import sys
from typing import Any

import django_filters
from django.db.models import BooleanField, F, Func, Q, Value
from django.db.models.functions import Replace
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.accounts.models import Region
from apps.core.lists import NarrowingFilter, containing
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


def _named(word: str) -> Q:
    """Taking out spaces and 水库 is slow, so it is done only to names that have the word's characters in order."""
    pattern = "".join(f"%{each}" for each in word if each.isalnum() and each.upper() == each.lower()) + "%"
    like: dict[str, Any] = {"template": "(%(expressions)s)", "arg_joiner": " LIKE ", "output_field": BooleanField()}
    tries = (Q(Func(F(name), Value(pattern), **like)) & containing(word, f"bare_{name}") for name in _NAMES)
    return Q(*tries, _connector=Q.OR)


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
        merged = Dam.with_removed.merged().alias(**bare)
        dams = dams.alias(**bare)
        for word in telling[:10]:
            named = _named(word.replace(_RESERVOIR, ""))
            found = named | containing(word, *_TEXTS)
            # Each further condition is tried on every dam, so one that cannot hold is left out.
            if (regions := _regions_called(word)).exists():
                found |= Q(region__in=regions)
            if (records := merged.filter(named)).exists():
                found |= Q(pk__in=records.values("merged_into"))
            dams = dams.filter(found)
        return dams


def _unplaced(dams: DamQuerySet, _user: Any) -> DamQuerySet:
    """Those that a map cannot show. An earlier release may have stored an infinity."""
    finite = (-sys.float_info.max, sys.float_info.max)
    return dams.standing().exclude(latitude__range=finite, longitude__range=finite)


class DamFilter(django_filters.FilterSet):
    search = DamSearch()
    region = RegionFilter()
    size_class = django_filters.ChoiceFilter(choices=SizeClass.choices, label=_("Size class"))
    safety_class = django_filters.ChoiceFilter(choices=Dam.SafetyClass.choices, label=_("Safety class"))
    status = django_filters.ChoiceFilter(choices=Dam.Status.choices, label=_("Status"))
    appraisal = django_filters.ChoiceFilter(choices=Due.choices, method="by_due_date", label=_("Safety appraisal"))
    coordinates = NarrowingFilter("none", _("Standing, without coordinates"), _unplaced)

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
