"""Columns and filters of programmes and of their lines."""

from typing import Any

import django_filters
from django import forms
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.accounts.fields import RegionFilter
from apps.accounts.models import own_name
from apps.approvals.signable import Status
from apps.assessments.labels import GRADE_FILTER_CHOICES, NOT_STATED
from apps.core.lists import Column, SearchFilter, money_column
from apps.core.money import fen_as_wan
from apps.core.roles import EDITORS
from apps.core.templatetags.ui import badge
from apps.funding import omissions
from apps.funding.cost_shares import Source
from apps.funding.models import Line, Programme
from apps.portfolio.scenarios.display import reduction_column
from apps.portfolio.tables.rankings import standing_columns


def in_wan(label: StrOrPromise) -> StrOrPromise:
    return format_lazy(_("{label} (10,000 yuan)"), label=label)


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


PROGRAMME_COLUMNS = [
    Column(_("reinforcement programme"), str, link=Programme.get_absolute_url, sort="pk"),
    Column(_("region"), "region.full_name"),
    Column(_("budget year"), "year"),
    Column(_("kind"), lambda row: str(_("Amendment") if row.amends_id else _("Original programme"))),
    Column(_("status"), "status", cell=lambda row: badge(row.get_status_display(), row.status_tone)),
    Column(_("Dams funded"), "dams_funded", numeric=True),
    money_column(_("Budget (10,000 yuan)"), "budget_fen"),
    money_column(_("Committed (10,000 yuan)"), "committed_fen"),
    Column(_("programme number"), "number", on_page=False),
]


def _measure_cell(line: Line) -> Any:
    name = line.measure_name or (Line.Control.FUNDED_ELSEWHERE.label if line.is_funded_elsewhere else _("Not funded"))
    if line.short_fen:
        return format_html("{} {}", name, badge(_("Short of its cost"), "bad"))
    return format_html("{} {}", name, badge(_("Departure"), "warn")) if line.is_departure else str(name)


def _edit_cell(line: Line) -> Any:
    links = [("funding:programme_fund", _("Change") if line.measure_id else _("Fund"))]
    if line.measure_id or line.is_mandatory:
        links.append(("funding:programme_drop", _("Drop") if line.measure_id else _("Interim control")))
    elif line.planned:
        links.append(("funding:programme_drop", _("Reason")))
    addresses = ((reverse(name, args=[line.programme_id, line.dam_id]), label) for name, label in links)
    return format_html_join(" · ", '<a class="text-nowrap text-decoration-underline" href="{}">{}</a>', addresses)


def line_columns(*, editable: bool) -> list[Column]:
    return [
        Column(_("code"), "entry.code", on_page=False),
        Column(_("dam"), "entry.name", cell=str, link=lambda line: line.entry.get_absolute_url()),
        Column(_("region"), "entry.region_name", show=own_name),
        *standing_columns("entry.", _("Zone")),
        Column(_("mandatory"), "is_mandatory", on_page=False),
        Column(_("measure"), "measure_name", cell=_measure_cell),
        money_column(_("Amount (10,000 yuan)"), "amount_fen"),
        *(money_column(in_wan(source.label), f"{source}_fen") for source in Source),
        reduction_column(_("Lives saved per year"), "life_risk"),
        Column(_("loss avoided (yuan per year)"), "economic_risk", on_page=False),
        Column(_("Zone after"), "zone_after", on_page=False),
        Column(_("Short of the measure's cost (10,000 yuan)"), lambda line: fen_as_wan(line.short_fen), on_page=False),
        Column(_("Computed plan"), "planned.name", on_page=False),
        Column(_("reason for departing from the plan"), "departure_reason", on_page=False),
        Column(_("interim control"), "interim_control", on_page=False),
        Column(_("details of the interim control"), "interim_note", on_page=False),
        Column(_("Actions"), str, cell=_edit_cell, on_page=editable, in_export=False),
    ]
