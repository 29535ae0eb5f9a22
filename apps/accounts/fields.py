"""Choosing a region, in forms and filters, within the user's scope."""

from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.roles import EDITORS


def _visible_regions(request: Any) -> QuerySet[Region]:
    known = request is not None and request.user.is_authenticated
    return Region.objects.visible_to(request.user) if known else Region.objects.none()


class RegionFilter(django_filters.ModelChoiceFilter):
    """Rows in a region or below it."""

    def __init__(self, field_name: str = "region") -> None:
        super().__init__(field_name, queryset=_visible_regions, label=_("Region"))

    def filter(self, rows: QuerySet[Any], value: Region | None) -> QuerySet[Any]:
        return rows.filter(**{f"{self.field_name}__in": Region.objects.under(value)}) if value else rows


class EditorRegionForm(forms.Form):
    """A form that starts with one of the regions in which the user may edit."""

    region = forms.ModelChoiceField(Region.objects.none(), label=_("Region"), empty_label=None)

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["region"].queryset = user.regions_with(EDITORS)  # type: ignore[attr-defined]
