import django_filters
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core.lists import SearchFilter
from apps.jobs.models import Job
from apps.jobs.registry import kinds


def _kinds() -> list[tuple[str, StrOrPromise]]:
    return [(name, kinds[name].label) for name in sorted(kinds)]


class JobFilter(django_filters.FilterSet):
    search = SearchFilter("region__full_name", "submitted_by__name", "submitted_by__username")
    kind = django_filters.ChoiceFilter(choices=_kinds, label=_("Kind"))
    status = django_filters.ChoiceFilter(choices=Job.Status.choices, label=_("Status"))
