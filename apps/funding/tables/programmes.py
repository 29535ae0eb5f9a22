"""The columns of programmes, of their lines, and of the dams that they leave unfunded."""

from typing import Any

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.accounts.models import own_name
from apps.core.lists import Column, money_column
from apps.core.money import fen_as_wan
from apps.core.templatetags.ui import badge
from apps.funding.cost_shares import Source
from apps.funding.models import Line, Programme
from apps.portfolio.models import Quantity, Scenario
from apps.portfolio.tables.rankings import rank_column, standing_columns
from apps.portfolio.tables.scenarios import reduction_column


def in_wan(label: StrOrPromise) -> StrOrPromise:
    return format_lazy(_("{label} (10,000 yuan)"), label=label)


PROGRAMME_COLUMNS = [
    Column(_("reinforcement programme"), str, link=Programme.get_absolute_url, sort="pk"),
    Column(_("region"), "region_name", sort="region__full_name"),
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


def unfunded_columns(programme: Programme, scenario: Scenario) -> list[Column]:
    return [
        rank_column(Quantity(scenario.objective)),
        Column(
            _("dam"),
            "name",
            cell=str,
            link=lambda row: reverse("funding:programme_fund", args=[programme.pk, row.dam_id]),
        ),
        Column(_("code"), "code"),
        Column(_("region"), "region_name"),
        *standing_columns(label=_("Zone")),
        Column(_("Has a measure"), "has_measure"),
    ]
