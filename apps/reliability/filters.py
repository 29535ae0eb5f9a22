import django_filters
from django import forms

from apps.accounts.filters import RegionFilter
from apps.core.lists import SearchFilter
from apps.dams.records import RecordsFilter


class AnalysisFilter(django_filters.FilterSet):
    search = SearchFilter("title", "dam__name", "dam__code")
    region = RegionFilter("dam__region")
    dam = RecordsFilter(widget=forms.HiddenInput())
