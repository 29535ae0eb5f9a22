import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import EditableFilter, RegionFilter
from apps.approvals.signable import Status
from apps.assessments.labels import GRADE_FILTER_CHOICES, NOT_STATED
from apps.assessments.models import Assessment
from apps.core.lists import SearchFilter
from apps.dams.models import Dam
from apps.dams.records import RecordsFilter


class AssessmentFilter(django_filters.FilterSet):
    search = SearchFilter("dam__code", "dam__name")
    region = RegionFilter("dam__region")
    status = django_filters.ChoiceFilter(choices=Status.choices, method="in_status", label=_("Status"))
    source = django_filters.ChoiceFilter(choices=Assessment.Source.choices, label=_("Source"))
    grade = django_filters.ChoiceFilter(choices=GRADE_FILTER_CHOICES, method="of_grade", label=_("Grade of evidence"))
    mine = EditableFilter()
    dam = RecordsFilter(widget=forms.HiddenInput())
    author = django_filters.NumberFilter("author_id", widget=forms.HiddenInput())

    def in_status(self, rows: QuerySet[Assessment], name: str, value: str) -> QuerySet[Assessment]:
        """Callers take the approved one for the one in force, which a merged record's is not."""
        found = rows.filter(status=value)
        return found.exclude(dam__in=Dam.with_removed.merged()) if value == Status.APPROVED else found

    def of_grade(self, rows: QuerySet[Assessment], name: str, value: str) -> QuerySet[Assessment]:
        return rows.filter(grade="" if value == NOT_STATED else value)
