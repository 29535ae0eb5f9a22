"""What the admin only shows."""

from typing import Any

from django.contrib import admin
from django.contrib.admin.views.main import ORDER_VAR, PAGE_VAR
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.admin_site.filters import ActionFilter, RecentFilter, RegionFilter
from apps.admin_site.views.base import ScopedAdmin
from apps.assessments.models import Assessment
from apps.audit.marks import count_visible
from apps.audit.models import AuditEvent
from apps.core.money import shown_in_wan
from apps.funding.models import Programme
from apps.portfolio.models import RankingRun


class RecordAdmin(ScopedAdmin):
    is_record = True
    actions = None


class AssessmentAdmin(RecordAdmin):
    names = (_("risk assessment"), _("Risk assessments"))
    list_display = ("dam", "number", "status", "grade", "source", "author", "created_at")
    list_select_related = ("dam", "author")
    list_filter = ("status", "grade", "source", RegionFilter)
    search_fields = ("dam__name", "dam__code")

    def get_queryset(self, request: Any) -> QuerySet[Assessment]:
        return super().get_queryset(request).defer("content", "as_submitted")


class RankingAdmin(RecordAdmin):
    names = (_("ranking run"), _("Ranking runs"))
    list_display = ("ranking", "region_name", "basis", "created_by", "finished_at")
    details = ("created_at", "program_version", "fingerprint")
    list_select_related = ("created_by",)
    list_filter = ("basis", RegionFilter)
    search_fields = ("title", "region_name")

    @admin.display(description=_("title"), ordering="pk")
    def ranking(self, row: RankingRun) -> str:
        return str(row)


class ProgrammeAdmin(RecordAdmin):
    names = (_("reinforcement programme"), _("Reinforcement programmes"))
    list_display = ("programme", "region", "year", "status", "budget")
    details = ("author", "created_at", "reason")
    list_select_related = ("region",)
    list_filter = ("status", "year", RegionFilter)
    search_fields = ("title", "number", "region__full_name")

    @admin.display(description=_("title"), ordering="pk")
    def programme(self, row: Programme) -> str:
        return str(row)

    @admin.display(description=_("Budget (10,000 yuan)"), ordering="budget_fen")
    def budget(self, row: Programme) -> str:
        return shown_in_wan(row.budget_fen)


class AuditEventAdmin(RecordAdmin):
    names = (_("audit event"), _("Audit events"))
    list_display = ("id", "at", "person", "deed", "object_label")
    details = ("reason", "previous_hash", "hash")
    list_filter = (RecentFilter, RegionFilter, ActionFilter)
    search_fields = ("actor_name", "object_label", "reason")

    def get_queryset(self, request: Any) -> QuerySet[AuditEvent]:
        return super().get_queryset(request).defer("before", "after")

    def get_paginator(self, request: Any, *arguments: Any, **options: Any) -> Any:
        """The whole log is counted as its own page counts it."""
        paginator = super().get_paginator(request, *arguments, **options)
        if request.GET.keys() <= {PAGE_VAR, ORDER_VAR}:
            vars(paginator)["count"] = count_visible(request.user)
        return paginator

    @admin.display(description=_("person"), ordering="actor_name")
    def person(self, row: AuditEvent) -> str:
        return row.actor_name or gettext("System")

    @admin.display(description=_("action"), ordering="action")
    def deed(self, row: AuditEvent) -> str:
        return row.action_label
