"""The columns of scenarios, of their measures and of their dams."""

from collections.abc import Mapping
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import own_name
from apps.assessments.labels import zone_label
from apps.assessments.tables import grade_column
from apps.assessments.templatetags.risk import reduction, zone_badge
from apps.core.lists import Column, money_column
from apps.core.money import fen_as_wan
from apps.core.text import WAN, number, percent, rescale
from apps.portfolio.models import Candidate, Quantity, Scenario
from apps.portfolio.scenarios.display import YEARLY_COST
from apps.portfolio.tables import rankings
from apps.portfolio.tables.rankings import standing_columns


def reduction_column(label: Any, name: str) -> Column:
    """Of a candidate or a line."""
    unit = WAN if name == Quantity.ECONOMIC_RISK else 1
    return Column(
        label,
        lambda row: rescale(getattr(row, name), divisor=unit),
        cell=lambda row: reduction(row, name),
        sort=name,
        numeric=True,
    )


def candidate_columns(scenario: Scenario, lacking: Mapping[int, str]) -> list[Column]:
    """`lacking` is as `grades_lacking` gives it."""
    return [
        Column(_("Rank"), f"entry.rank_{scenario.objective}", numeric=True, ascending=True),
        Column(_("code"), "entry.code", on_page=False),
        Column(_("dam"), lambda row: str(row.entry), link=why_url, sort="entry__name"),
        Column(_("region"), "entry.region_name", show=own_name),
        Column(_("measure"), "name"),
        money_column(_("Cost (10,000 yuan)"), "cost_fen"),
        money_column(YEARLY_COST, "yearly_fen"),
        reduction_column(_("Lives saved per year"), "life_risk"),
        reduction_column(_("Loss avoided (10,000 yuan per year)"), "economic_risk"),
        reduction_column(_("Fall in R"), "risk_index"),
        *standing_columns("entry.", _("Zone before")),
        grade_column(lambda row: lacking.get(row.pk), _("Evidence still needed"), on_page=bool(lacking)),
        Column(_("Zone after"), lambda row: zone_label(row.zone_after), cell=lambda row: zone_badge(row.zone_after)),
        Column(_("Year in the plan"), "year", numeric=True),
        Column(_("Year by risk order"), "risk_order_year", numeric=True),
        Column(_("Barred because"), "barred", on_page=False),
    ]


SCENARIO_COLUMNS = [
    Column(_("Scenario"), str, link=Scenario.get_absolute_url, sort="pk"),
    Column(_("Ranking"), lambda row: str(row.run), sort="run"),
    Column(_("objective"), "objective"),
    Column(_("first budget year"), "first_year"),
    Column(
        _("Budget (10,000 yuan)"), lambda row: fen_as_wan(row.budget_fen), show=lambda wan: number(wan, 8), numeric=True
    ),
    Column(_("Dams funded"), lambda row: row.summary.get("after", {}).get("dams"), numeric=True),
    Column(
        _("Gap"),
        lambda row: row.summary.get("plan", {}).get("gap"),
        show=lambda gap: percent(round(gap, 6)),
        numeric=True,
    ),
    Column(_("status"), "job.status"),
    Column(_("created"), "created_at"),
]


def dam_columns(scenario: Scenario) -> list[Column]:
    return [
        rankings.rank_column(Quantity(scenario.objective)),
        Column(
            _("name"),
            "name",
            cell=str,
            link=lambda row: reverse("portfolio:scenario_dam", args=[scenario.pk, row.dam_id]),
        ),
        Column(_("region"), "region_name", show=own_name),
        Column(_("In the plan"), "is_funded"),
        *(column for column in rankings.figure_columns(scenario.objective) if column.on_page),
    ]


def clearance_columns(scenario: Scenario) -> list[Column]:
    return [
        Column(_("code"), "entry.code", on_page=False),
        Column(
            _("dam"),
            lambda row: str(row.entry),
            link=lambda row: reverse("portfolio:scenario_dam", args=[scenario.pk, row.entry.dam_id]),
            sort="entry__name",
        ),
        Column(_("region"), "entry.region_name", show=own_name),
        Column(_("Concern"), "concern"),
        Column(_("Deadline"), "deadline", numeric=True, ascending=True),
        Column(_("Cleared in"), "cleared_in", numeric=True, ascending=True),
        Column(_("Missed"), "is_missed"),
        Column(_("Why"), "outlook"),
        money_column(_("Cost to clear it (10,000 yuan)"), "cost_fen"),
    ]


def why_url(candidate: Candidate) -> str:
    return reverse("portfolio:scenario_dam", args=[candidate.scenario_id, candidate.dam_id])
