import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.approvals.signable import Status
from apps.assessments.labels import GRADE_FILTER_CHOICES, NOT_STATED
from apps.assessments.models import Assessment
from apps.core.lists import SearchFilter


class AssessmentFilter(django_filters.FilterSet):
    search = SearchFilter("dam__code", "dam__name")
    region = RegionFilter("dam__region")
    status = django_filters.ChoiceFilter(choices=Status.choices, label=_("Status"))
    source = django_filters.ChoiceFilter(choices=Assessment.Source.choices, label=_("Source"))
    grade = django_filters.ChoiceFilter(choices=GRADE_FILTER_CHOICES, method="of_grade", label=_("Grade of evidence"))
    dam = django_filters.NumberFilter("dam_id", widget=forms.HiddenInput())
    author = django_filters.NumberFilter("author_id", widget=forms.HiddenInput())

    def of_grade(self, rows: QuerySet[Assessment], name: str, value: str) -> QuerySet[Assessment]:
        return rows.filter(grade="" if value == NOT_STATED else value)
