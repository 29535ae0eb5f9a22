from typing import Any

import django_filters
from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Area, FormerPlace, Membership, Region, User
from apps.core.lists import NarrowingFilter, SearchFilter
from apps.core.roles import EDITORS, READERS, Role


def _visible_regions(request: Any) -> QuerySet[Region]:
    known = request is not None and request.user.is_authenticated
    return Region.objects.visible_to(request.user) if known else Region.objects.none()


class TodaysRegionField(forms.ModelChoiceField):  # type: ignore[type-arg]
    """Takes the id of a merged region, as in an old bookmark, for its survivor's."""

    def prepare_value(self, value: Any) -> Any:
        return super().prepare_value(self._survivor(value))

    def to_python(self, value: Any) -> Any:
        return super().to_python(self._survivor(value))

    @staticmethod
    def _survivor(value: Any) -> Any:
        if not (isinstance(value, str) and value.isdecimal() and len(value) < 19):
            return value
        return Region.with_merged.filter(pk=value).values_list("merged_into", flat=True).first() or value


class _FilterField(TodaysRegionField, django_filters.fields.ModelChoiceField):
    pass


class RegionFilter(django_filters.ModelChoiceFilter):
    """Rows in a region or below it."""

    field_class = _FilterField

    def __init__(self, field_name: str = "region") -> None:
        super().__init__(field_name, queryset=_visible_regions, label=_("Region"))

    def filter(self, rows: QuerySet[Any], value: Region | None) -> QuerySet[Any]:
        return rows.filter(Area([value.path]).holds(self.field_name)) if value else rows


def asked_region(request: Any) -> Region | None:
    """The region that a `RegionFilter` will read from the request. That reports a wrong one, so this need not."""
    try:
        field = TodaysRegionField(_visible_regions(request), required=False)
        region: Region | None = field.clean(request.GET.get("region"))
    except ValidationError:
        return None
    return region


class EditableFilter(NarrowingFilter):
    """For the lists behind tasks, which count only what the user may edit. Declare it as `mine`."""

    def __init__(self) -> None:
        super().__init__("editable", _("Where I may edit"), lambda rows, user: rows.within(user, EDITORS))


def only_editable(user: User) -> str:
    """The end of the address of a list with an `EditableFilter`. Most users may edit all that they see."""
    return "" if user.area(EDITORS).paths == user.area(READERS).paths else "&mine=editable"


class RegionSearch(SearchFilter):
    """Also by former names and codes."""

    def filter(self, rows: Any, value: str) -> QuerySet[Any]:
        if not value:
            return super().filter(rows, value)
        former = super().filter(FormerPlace.objects.all(), value)
        return super().filter(rows, value) | rows.once(Q(pk__in=former))  # type: ignore[no-any-return]


class RegionListFilter(django_filters.FilterSet):
    search = RegionSearch("full_name", "code")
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
