"""The columns of five-year plans and of their parts."""

from collections.abc import Mapping
from operator import itemgetter
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import own_name
from apps.core.lists import Column, money_column
from apps.core.templatetags.ui import badge
from apps.funding.models import Plan, Project
from apps.funding.tables.programmes import in_wan
from apps.portfolio.models import Candidate, Clearance
from apps.portfolio.scenarios.terms import by_year
from apps.portfolio.tables.rankings import standing_columns
from apps.portfolio.tables.scenarios import reduction_column, why_url

PLAN_COLUMNS = [
    Column(_("five-year plan"), str, link=Plan.get_absolute_url, sort="pk"),
    Column(_("region"), "region_name", sort="region__full_name"),
    Column(_("first budget year"), "first_year"),
    Column(_("status"), "status", cell=lambda row: badge(row.get_status_display(), row.status_tone)),
    money_column(_("Budget for five years (10,000 yuan)"), lambda row: row.scenario.budget_fen),
    money_column(_("New works (10,000 yuan)"), lambda row: row.amount_fen if row.scenario.is_finished else None),
    Column(_("created"), "created_at"),
]


def _yearly_columns(plan: Plan, fen_by_year: Any) -> list[Column]:
    def column(number: int, year: int) -> Column:
        pick = itemgetter(number)
        return money_column(in_wan(str(year)), lambda row: pick(fen_by_year(row)))

    return [column(*pair) for pair in enumerate(plan.years)]


def work_columns(plan: Plan) -> list[Column]:
    def charged(row: Candidate) -> list[int]:
        return by_year([(row.year or 0, row.instalments)], plan.years)

    return [
        Column(_("code"), "entry.code", on_page=False),
        Column(_("dam"), lambda row: str(row.entry), link=why_url, sort="entry__name"),
        Column(_("region"), "entry.region_name", show=own_name),
        Column(_("measure"), "name"),
        Column(_("Start year"), "year", numeric=True, ascending=True),
        Column(_("Finish year"), lambda row: row.finish_year, numeric=True),
        money_column(_("Cost (10,000 yuan)"), "cost_fen"),
        *_yearly_columns(plan, charged),
        reduction_column(_("Lives saved per year"), "life_risk"),
        *standing_columns("entry.", _("Zone before")),
    ]


def _project_url(row: Any) -> str:
    return reverse("funding:project", args=[row.project]) if row.project else ""


def commitment_columns(plan: Plan) -> list[Column]:
    return [
        Column(_("dam"), "name", link=_project_url),
        Column(_("measure"), "measure"),
        Column(_("stage"), lambda row: str(Project.Stage(row.stage).label if row.stage else _("Being signed"))),
        Column(_("budget year"), "year", numeric=True, ascending=True),
        Column(_("Finish year"), "finish_year", numeric=True, ascending=True),
        money_column(_("Approved (10,000 yuan)"), "approved_fen"),
        money_column(_("Expected cost (10,000 yuan)"), "cost_fen"),
        money_column(_("Paid before the plan (10,000 yuan)"), "paid_fen"),
        *_yearly_columns(plan, lambda row: row.by_year),
    ]


CHANGE_COLUMNS = [
    Column(_("dam"), "name", link=lambda row: _project_url(row) or reverse("funding:dam", args=[row.dam])),
    Column(_("What changed"), "kind"),
    Column(_("Earlier plan"), lambda row: row.before),
    Column(_("New plan"), lambda row: row.after),
    Column(_("Why"), lambda row: row.why),
]


def need_columns(plan: Plan, entries: Mapping[int, Any]) -> list[Column]:
    def why_link(row: Any) -> str:
        return reverse("portfolio:scenario_dam", args=[plan.scenario_id, entries[row.entry].dam])

    def outlook(row: Any) -> str:
        is_new = row.outlook == Clearance.Outlook.PLANNED
        return str(_("New works") if is_new else Clearance.Outlook(row.outlook).label)

    return [
        Column(_("dam"), lambda row: entries[row.entry].name or entries[row.entry].code, link=why_link),
        Column(_("region"), lambda row: entries[row.entry].region_name, show=own_name),
        Column(_("What clears it, or why nothing does"), outlook, sort="outlook"),
        Column(_("measure"), "measure"),
        Column(_("Latest start"), "start", numeric=True, ascending=True),
        money_column(_("Cost (10,000 yuan)"), "cost_fen"),
    ]
