import django_filters
from django import forms
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.core.lists import SearchFilter
from apps.funding.filters import WholeNumberFilter

_USE = (("", _("All")), ("true", _("In use")), ("false", _("No longer in use")))


class SnapshotFilter(django_filters.FilterSet):
    region = RegionFilter()
    year = WholeNumberFilter(label=capfirst(_("year")))
    month = WholeNumberFilter(label=capfirst(_("month")))


class TemplateFilter(django_filters.FilterSet):
    search = SearchFilter("name")
    in_use = django_filters.BooleanFilter(
        "withdrawn_at", "isnull", label=_("Status"), widget=forms.Select(choices=_USE)
    )


class ReturnFilter(django_filters.FilterSet):
    snapshot = WholeNumberFilter("snapshot__pk")
    template = WholeNumberFilter("template__pk")
