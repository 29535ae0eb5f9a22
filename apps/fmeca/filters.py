import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.fields import RegionFilter
from apps.approvals.signable import Status
from apps.core.lists import SearchFilter


class ReviewFilter(django_filters.FilterSet):
    search = SearchFilter("title", "dam__name", "dam__code")
    region = RegionFilter("dam__region")
    status = django_filters.ChoiceFilter(choices=Status.choices, label=_("Status"))
    dam = django_filters.NumberFilter("dam_id", widget=forms.HiddenInput())
