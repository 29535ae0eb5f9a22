from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Membership, Region, User
from apps.core.lists import SearchFilter
from apps.core.roles import Role


def _visible_regions(request: Any) -> QuerySet[Region]:
    known = request is not None and request.user.is_authenticated
    return Region.objects.visible_to(request.user) if known else Region.objects.none()


class RegionFilter(django_filters.ModelChoiceFilter):
    """Rows in a region or below it."""

    def __init__(self, field_name: str = "region") -> None:
        super().__init__(field_name, queryset=_visible_regions, label=_("Region"))

    def filter(self, rows: QuerySet[Any], value: Region | None) -> QuerySet[Any]:
        return rows.filter(**{f"{self.field_name}__in": Region.objects.under(value)}) if value else rows


class RegionListFilter(django_filters.FilterSet):
    search = SearchFilter("full_name", "code")
    level = django_filters.ChoiceFilter(choices=Region.Level.choices, label=_("Level"))


class MembershipFilter(django_filters.FilterSet):
    username = django_filters.CharFilter("user__username", label=_("User name"))
    role = django_filters.ChoiceFilter(choices=Role.choices, label=_("Role"))
    region = RegionFilter()


class UserFilter(django_filters.FilterSet):
    search = SearchFilter("username", "name", "email")
    role = django_filters.ChoiceFilter(choices=Role.choices, label=_("Role"), method="by_role")

    def by_role(self, users: QuerySet[User], name: str, role: Any) -> QuerySet[User]:
        # Visible roles only, or the filter would tell what someone is in another region.
        return users.filter(pk__in=Membership.objects.visible_to(self.request.user).filter(role=role).values("user"))
