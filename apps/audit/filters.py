from typing import Any

import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from apps.audit.actions import labels
from apps.core.forms import DateInput
from apps.core.lists import SearchFilter


def _actions() -> list[tuple[str, Any]]:
    return sorted(labels().items())


class EventFilter(django_filters.FilterSet):
    search = SearchFilter("object_label", "reason")
    person = django_filters.CharFilter("actor_name", "icontains", label=_("Person"))
    action = django_filters.ChoiceFilter(choices=_actions, label=_("Action"))
    since = django_filters.DateFilter("at", "date__gte", label=_("From"), widget=DateInput())
    until = django_filters.DateFilter("at", "date__lte", label=_("To"), widget=DateInput())
    dam = django_filters.NumberFilter("dam_id", widget=forms.HiddenInput())


def add_filter(name: str, extra: django_filters.Filter) -> None:
    """Lets a higher app offer its own objects as a filter of the log."""
    EventFilter.base_filters[name] = extra
