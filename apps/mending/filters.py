from typing import Any

import django_filters
from django.db.models import Q

from apps.accounts.filters import RegionFilter
from apps.accounts.models import Region
from apps.core.lists import SearchFilter


class EitherRegionFilter(RegionFilter):
    def filter(self, rows: Any, value: Region | None) -> Any:
        if not value:
            return rows
        regions = Region.objects.under(value)
        return rows.filter(Q(first__region__in=regions) | Q(second__region__in=regions))


class DistinctionFilter(django_filters.FilterSet):
    search = SearchFilter("first__name", "first__code", "second__name", "second__code")
    region = EitherRegionFilter("first__region")
