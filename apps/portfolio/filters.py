from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.fields import RegionFilter
from apps.assessments.labels import NOT_EVALUATED, Band, Zone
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
        choices=[*Zone.choices, (NO_ZONE, NOT_EVALUATED)], method="in_zone", label=_("Risk zone")
    )
    index_band = django_filters.ChoiceFilter(choices=Band.choices, label=_("Index band"))
    assessed = django_filters.ChoiceFilter(
        choices=[("yes", _("Yes")), ("no", _("No"))], method="has_assessment", label=_("Has an assessment")
    )

    def has_assessment(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.filter(assessment__isnull=value == "no")

    def order(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.ranked_by(value)

    def in_zone(self, rows: EntryQuerySet, name: str, value: str) -> QuerySet[Any]:
        return rows.filter(zone="" if value == NO_ZONE else value)


class OrderedEntryFilter(EntryFilter):
    """For a list in the order of a scenario's objective, where "Rank by" would name another order."""

    by = None
