import django_filters
from django import forms
from django.utils.dates import MONTHS
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.core.fields import YearField
from apps.core.lists import SearchFilter
from apps.funding.filters import WholeNumberFilter

_USE = (("", _("All")), ("true", _("In use")), ("false", _("No longer in use")))


class YearFilter(WholeNumberFilter):
    field_class = YearField  # type: ignore[assignment]


class SnapshotFilter(django_filters.FilterSet):
    region = RegionFilter()
    year = YearFilter(label=capfirst(_("year")))
    month = django_filters.ChoiceFilter(label=capfirst(_("month")), choices=list(MONTHS.items()))


class TemplateFilter(django_filters.FilterSet):
    search = SearchFilter("name")
    in_use = django_filters.BooleanFilter(
        "withdrawn_at", "isnull", label=_("Status"), widget=forms.Select(choices=_USE)
    )


class ReturnFilter(django_filters.FilterSet):
    snapshot = WholeNumberFilter("snapshot__pk")
    template = WholeNumberFilter("template__pk")
