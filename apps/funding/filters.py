"""Filters of programmes, projects, payments, applications and kept risks."""

from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet, Sum
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_filters import FilterSet

from apps.accounts.filters import EditableFilter, RegionFilter
from apps.approvals.signable import Status
from apps.assessments.labels import GRADE_FILTER_CHOICES, NOT_STATED
from apps.audit.models import AuditEvent
from apps.core.lists import NarrowingFilter, SearchFilter
from apps.core.roles import EDITORS
from apps.dams.filters import OfDamFilter
from apps.dams.records import RecordsFilter
from apps.funding import flags, omissions, project_outcomes
from apps.funding.cost_shares import Source
from apps.funding.models import Payment, Programme, Project
from apps.funding.models.decisions import RetentionQuerySet
from apps.funding.models.delivery import ProjectQuerySet
from apps.funding.selectors import events_of


def _visible_programmes(request: Any) -> QuerySet[Programme]:
    known = request is not None and request.user.is_authenticated
    return Programme.objects.visible_to(request.user).select_related("region") if known else Programme.objects.none()


class ProgrammeEventFilter(django_filters.ModelChoiceFilter):
    def __init__(self) -> None:
        super().__init__("object_id", queryset=_visible_programmes, label=_("Programme"))

    def filter(self, events: QuerySet[AuditEvent], programme: Programme | None) -> QuerySet[AuditEvent]:
        return events & events_of(programme) if programme else events


class PlanFilter(django_filters.FilterSet):
    search = SearchFilter("title")
    region = RegionFilter("region")
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Status.choices)


class WorkFilter(django_filters.FilterSet):
    search = SearchFilter("entry__code", "entry__name", "name")
    region = RegionFilter("entry__region")
    year = django_filters.NumberFilter(label=_("Start year"), min_value=0, max_value=9999, decimal_places=0)


class ProgrammeFilter(django_filters.FilterSet):
    search = SearchFilter("title", "number")
    region = RegionFilter("region")
    year = django_filters.NumberFilter(label=_("Budget year"), min_value=0, max_value=9999, decimal_places=0)
    status = django_filters.ChoiceFilter(label=_("Status"), choices=Status.choices)
    incomplete = django_filters.BooleanFilter(
        label=omissions.LABEL, method="with_omissions", widget=forms.HiddenInput()
    )

    def with_omissions(self, rows: Any, name: str, value: bool) -> Any:
        own = Programme.objects.within(self.request.user, EDITORS)
        return rows.filter(pk__in=omissions.incomplete(own)) if value else rows


class LineFilter(django_filters.FilterSet):
    search = SearchFilter("entry__code", "entry__name", "measure_name")
    region = RegionFilter("entry__region")
    grade = django_filters.ChoiceFilter(label=_("Funded on"), choices=GRADE_FILTER_CHOICES, method="funded_on")

    def funded_on(self, rows: Any, name: str, value: str) -> Any:
        return rows.funded().filter(entry__grade="" if value == NOT_STATED else value)


class EntryFilter(FilterSet):
    search = SearchFilter("code", "name")
    region = RegionFilter("region")


_WAITING = {"assessment": project_outcomes.awaiting_assessment, "queue": project_outcomes.back_in_queue}


def _without_arrival(projects: QuerySet[Project], _user: Any) -> QuerySet[Project]:
    """As in a project's ledger, an arrival that was reversed is none."""
    receipts = Payment.objects.filter(kind=Payment.Kind.RECEIPT).order_by().values("project")
    return projects.exclude(pk__in=receipts.annotate(fen=Sum("amount_fen")).filter(fen__gt=0).values("project"))


class ProjectFilter(django_filters.FilterSet):
    search = SearchFilter("dam__name", "dam__code", "line__measure_name")
    region = RegionFilter("dam__region")
    year = django_filters.NumberFilter(
        "line__programme__year", label=_("Budget year"), min_value=1, max_value=9999, decimal_places=0
    )
    stage = django_filters.ChoiceFilter(choices=Project.Stage.choices, label=_("Stage"))
    waiting = django_filters.ChoiceFilter(
        choices=[("assessment", _("Needs a new assessment")), ("queue", _("Back in the queue"))],
        method="by_wait",
        label=_("After the works"),
    )
    arrival = NarrowingFilter("none", _("Projects with no arrival recorded"), _without_arrival)

    flag = django_filters.ChoiceFilter(
        choices=[*flags.Flag.choices, ("postponed", _("Finish postponed"))],
        method="by_flag",
        label=_("Needs attention"),
    )

    def by_flag(self, projects: ProjectQuerySet, name: str, value: str) -> QuerySet[Project]:
        return projects.postponed() if value == "postponed" else flags.flagged(projects, value)

    def by_wait(self, projects: QuerySet[Project], name: str, value: Any) -> QuerySet[Project]:
        return _WAITING[value](projects)


class ProjectApiFilter(ProjectFilter, OfDamFilter):
    pass


class OfProjectFilter(django_filters.FilterSet):
    project = django_filters.NumberFilter(field_name="project_id", min_value=1, max_value=2**53, decimal_places=0)


class PaymentFilter(OfProjectFilter):
    kind = django_filters.ChoiceFilter(choices=Payment.Kind.choices)
    source = django_filters.ChoiceFilter(choices=Source.choices)


class WholeNumberFilter(django_filters.NumberFilter):
    field_class = forms.IntegerField


class ApplicationFilter(django_filters.FilterSet):
    search = SearchFilter("dam__name", "dam__code")
    region = RegionFilter("dam__region")
    year = WholeNumberFilter(label=capfirst(_("budget year")))
    dam = RecordsFilter(widget=forms.HiddenInput())


class RetentionFilter(django_filters.FilterSet):
    search = SearchFilter("dam__name", "dam__code")
    region = RegionFilter("dam__region")
    status = django_filters.ChoiceFilter(choices=Status.choices, label=_("Status"))
    review = django_filters.ChoiceFilter(
        choices=[("due", _("Within 90 days, or past"))], method="due", label=_("Review due")
    )
    mine = EditableFilter()
    dam = RecordsFilter(widget=forms.HiddenInput())

    def due(self, rows: RetentionQuerySet, name: str, value: str) -> RetentionQuerySet:
        return rows.due()
