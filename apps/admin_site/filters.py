"""Filters whose options show nothing from outside the user's scope."""

from datetime import timedelta
from typing import Any

from django.contrib.admin import SimpleListFilter
from django.contrib.admin.options import IncorrectLookupParameters
from django.http import Http404
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Membership, Region
from apps.audit.actions import labels
from apps.jobs.registry import kinds


class RegionFilter(SimpleListFilter):
    """A region with all below it. It offers the top two levels, and opens the branch that is chosen."""

    title = _("region")
    parameter_name = "region"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, str]]:
        regions = {str(region.pk): region for region in Region.objects.visible_to(request.user)}
        self.chosen = regions.get(self.value() or "")
        if self.value() and not self.chosen:
            raise Http404
        tops = {region.pk for region in regions.values() if str(region.parent_id) not in regions}
        opened = tops | set(self.chosen.lineage if self.chosen else ())
        return [
            (key, region.full_name if region.pk in tops else "\u3000" * (region.level - 1) + region.name)
            for key, region in regions.items()
            if region.pk in tops or region.parent_id in opened
        ]

    def queryset(self, request: Any, queryset: Any) -> Any:
        return self.within(request, queryset, Region.with_merged.under(self.chosen)) if self.chosen else queryset

    def within(self, request: Any, rows: Any, regions: Any) -> Any:
        return rows.filter(**{f"{getattr(rows.model, 'region_path', 'region')}__in": regions})


class UserRegionFilter(RegionFilter):
    def within(self, request: Any, rows: Any, regions: Any) -> Any:
        return rows.filter(pk__in=Membership.objects.visible_to(request.user).filter(region__in=regions).values("user"))


class _FieldFilter(SimpleListFilter):
    def queryset(self, request: Any, queryset: Any) -> Any:
        return queryset.filter(**{str(self.parameter_name): self.value()}) if self.value() else queryset


class JobKindFilter(_FieldFilter):
    title = _("kind")
    parameter_name = "kind"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return [(name, kind.label) for name, kind in sorted(kinds.items())]


class ActionFilter(_FieldFilter):
    title = _("action")
    parameter_name = "action"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return sorted(labels().items())


class RecentFilter(SimpleListFilter):
    title = _("time")
    parameter_name = "days"

    def lookups(self, request: Any, model_admin: Any) -> list[tuple[str, Any]]:
        return [("1", _("Last 24 hours")), ("7", _("Last 7 days")), ("30", _("Last 30 days"))]

    def queryset(self, request: Any, queryset: Any) -> Any:
        if not (days := self.value()):
            return queryset
        if days not in dict(self.lookup_choices):
            raise IncorrectLookupParameters
        return queryset.filter(at__gte=timezone.now() - timedelta(days=int(days)))
