import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.fields import RegionFilter
from apps.approvals.signable import Status
from apps.assessments.models import Assessment
from apps.core.lists import SearchFilter


class AssessmentFilter(django_filters.FilterSet):
    search = SearchFilter("dam__code", "dam__name")
    region = RegionFilter("dam__region")
    status = django_filters.ChoiceFilter(choices=Status.choices, label=_("Status"))
    source = django_filters.ChoiceFilter(choices=Assessment.Source.choices, label=_("Source"))
    dam = django_filters.NumberFilter("dam_id", widget=forms.HiddenInput())
    author = django_filters.NumberFilter("author_id", widget=forms.HiddenInput())
