from collections.abc import Collection
from typing import Any

import django_filters
from django import forms
from django.core.validators import RegexValidator
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.assessments.labels import GRADE_FILTER_CHOICES, NOT_EVALUATED, NOT_STATED, ZONE_CHOICES, Band
from apps.core.among import among
from apps.core.lists import NarrowingFilter, SearchFilter, ShownWhenChosen
from apps.core.roles import EDITORS
from apps.dams.models import Dam
from apps.portfolio.models import Clearance, Concern, EntryQuerySet, Quantity, RankingRun

NO_ZONE = "none"
_YES_NO = [("yes", _("Yes")), ("no", _("No"))]


class RunFilter(django_filters.FilterSet):
    search = SearchFilter("title", "region_name")
    region = RegionFilter()
    basis = django_filters.ChoiceFilter(choices=RankingRun.Basis.choices, label=_("Basis"))
    ids = django_filters.CharFilter(
        method="among_ids", widget=forms.HiddenInput(), validators=[RegexValidator(r"^[0-9]{1,18}(-[0-9]{1,18})*\Z")]
    )

    def among_ids(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(among("pk", map(int, value.split("-"))))


def faulty_schedules(rows: Any, user: Any) -> Any:
    return rows.within(user, EDITORS).filter(is_active=True).exclude(last_fault="")


class ScheduleFilter(django_filters.FilterSet):
    state = NarrowingFilter("faulty", _("Scheduled rankings that could not start"), faulty_schedules)


class EntryFilter(django_filters.FilterSet):
    by = django_filters.ChoiceFilter(choices=Quantity.choices, method="order", label=_("Rank by"), empty_label=None)
    search = SearchFilter("code", "name")
    region = RegionFilter()
    zone = django_filters.ChoiceFilter(
        choices=[*ZONE_CHOICES, (NO_ZONE, NOT_EVALUATED)], method="in_zone", label=_("Risk zone")
    )
    grade = django_filters.ChoiceFilter(choices=GRADE_FILTER_CHOICES, method="of_grade", label=_("Grade of evidence"))
    index_band = django_filters.ChoiceFilter(choices=Band.choices, widget=forms.HiddenInput())
    lacks = django_filters.ChoiceFilter(
        choices=Quantity.choices, method="lacking", label=_("Assessed, with no figure for"), widget=ShownWhenChosen
    )
    at_least = django_filters.ChoiceFilter(
        choices=Quantity.choices, method="bounded", label=_("Only a lower bound of"), widget=ShownWhenChosen
    )
    unused = django_filters.BooleanFilter("has_unused_assessment", widget=forms.HiddenInput())
    record = NarrowingFilter(
        "removed", _("Merged or voided since"), lambda rows, _user: rows.filter(dam__in=Dam.with_removed.removed())
    )
    assessed = django_filters.ChoiceFilter(choices=_YES_NO, method="has_assessment", label=_("Has an assessment"))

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


_SHOWN: dict[str, dict[str, Any]] = {
    "plan": {"year__isnull": False},
    "risk_order": {"risk_order_year__isnull": False},
    "out": {"year": None},
    "all": {},
}


class ScenarioFilter(django_filters.FilterSet):
    search = SearchFilter("title")
    region = RegionFilter("run__region")
    run = django_filters.NumberFilter("run_id", widget=forms.HiddenInput())


class CandidateFilter(django_filters.FilterSet):
    show = django_filters.ChoiceFilter(
        label=_("Show"),
        method="shown",
        empty_label=None,
        choices=[
            ("plan", _("This plan")),
            ("risk_order", _("By risk order")),
            ("out", _("Measures left out")),
            ("all", _("All measures")),
            ("short", _("In the plan, but short of evidence")),
        ],
    )
    search = SearchFilter("entry__code", "entry__name", "name")
    region = RegionFilter("entry__region")

    def __init__(self, *args: Any, short_of_evidence: Collection[int], **options: Any) -> None:
        super().__init__(*args, **options)
        self._shown = _SHOWN | {"short": {"pk__in": list(short_of_evidence)}}

    def shown(self, rows: Any, name: str, value: str) -> Any:
        return rows.filter(**self._shown[value])

    def filter_queryset(self, queryset: Any) -> Any:
        rows = super().filter_queryset(queryset)
        return rows if self.form.cleaned_data.get("show") else self.shown(rows, "show", "plan")


class ClearanceFilter(django_filters.FilterSet):
    search = SearchFilter("entry__code", "entry__name")
    region = RegionFilter("entry__region")
    concern = django_filters.ChoiceFilter(label=_("Concern"), choices=Concern.choices)
    state = django_filters.ChoiceFilter(
        label=_("Show"),
        method="in_state",
        choices=[("missed", _("Missed")), ("cleared", _("Cleared, in time or late"))],
    )
    outlook = django_filters.ChoiceFilter(label=_("Why"), choices=Clearance.Outlook.choices)

    def in_state(self, rows: Any, name: str, value: str) -> Any:
        return rows.filter(is_missed=True) if value == "missed" else rows.exclude(cleared_in=None)


NEAR_THE_LINE = Q(top_chance__range=(0.1, 0.9))


class StudyFilter(django_filters.FilterSet):
    run = django_filters.NumberFilter(decimal_places=0, min_value=1, max_value=2**31)


class IntervalFilter(django_filters.FilterSet):
    search = SearchFilter("entry__code", "entry__name", "entry__region_name")
    near = django_filters.ChoiceFilter(choices=_YES_NO, method="is_near", label=_("Near the line"))
    own_range = django_filters.ChoiceFilter(choices=_YES_NO, method="has_range", label=_("Has a range of its own"))

    def is_near(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(NEAR_THE_LINE if value == "yes" else ~NEAR_THE_LINE)

    def has_range(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.filter(has_own_range=value == "yes")
