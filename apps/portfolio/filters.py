from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.fields import RegionFilter
from apps.assessments.labels import GRADE_FILTER_CHOICES, NOT_EVALUATED, NOT_STATED, ZONE_CHOICES, Band
from apps.core.lists import SearchFilter
from apps.portfolio.models import EntryQuerySet, Quantity, RankingRun

NO_ZONE = "none"


class RunFilter(django_filters.FilterSet):
    search = SearchFilter("title", "region_name")
    region = RegionFilter()
    basis = django_filters.ChoiceFilter(choices=RankingRun.Basis.choices, label=_("Basis"))


class EntryFilter(django_filters.FilterSet):
    by = django_filters.ChoiceFilter(choices=Quantity.choices, method="order", label=_("Rank by"), empty_label=None)
    search = SearchFilter("code", "name")
    region = RegionFilter()
    zone = django_filters.ChoiceFilter(
        choices=[*ZONE_CHOICES, (NO_ZONE, NOT_EVALUATED)], method="in_zone", label=_("Risk zone")
    )
    grade = django_filters.ChoiceFilter(choices=GRADE_FILTER_CHOICES, method="of_grade", label=_("Grade of evidence"))
    index_band = django_filters.ChoiceFilter(choices=Band.choices, widget=forms.HiddenInput())
    lacks = django_filters.ChoiceFilter(choices=Quantity.choices, method="lacking", widget=forms.HiddenInput())
    at_least = django_filters.ChoiceFilter(choices=Quantity.choices, method="bounded", widget=forms.HiddenInput())
    unused = django_filters.BooleanFilter("has_unused_assessment", widget=forms.HiddenInput())
    assessed = django_filters.ChoiceFilter(
        choices=[("yes", _("Yes")), ("no", _("No"))], method="has_assessment", label=_("Has an assessment")
    )

    def __init__(self, data: Any = None, *args: Any, usual_order: str = "", **options: Any) -> None:
        """`usual_order` is the quantity that "Rank by" shows until another is chosen."""
        if usual_order and not data.get("by"):
            data = data.copy()
            data["by"] = usual_order
        super().__init__(data, *args, **options)
        if usual_order:
            self.form.initial["by"] = usual_order

    def of_grade(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.filter(grade="", assessment__isnull=False) if value == NOT_STATED else rows.filter(grade=value)

    def lacking(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.lacking(value)

    def bounded(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.with_lower_bound(value)

    def has_assessment(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.filter(assessment__isnull=value == "no")

    def order(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.ranked_by(value)

    def in_zone(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.filter(zone="" if value == NO_ZONE else value)


class OrderedEntryFilter(EntryFilter):
    """For a list in the order of a scenario's objective, where "Rank by" would name another order."""

    by = None
