"""The columns of projects. They name no programme, which may be a higher region's."""

from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column, money_column
from apps.core.templatetags.ui import badge
from apps.funding import project_outcomes
from apps.funding.balances import ledger_of
from apps.funding.models import Project

_TONES = {"design": "info", "works": "info", "accepted": "good", "cancelled": "bad"}


def stage_badge(project: Project) -> str:
    return badge(project.get_stage_display(), _TONES.get(project.stage, "neutral"))


def _next_step(project: Project) -> str | None:
    found = project_outcomes.outcome_of(project)
    return str(project_outcomes.NEXT_STEPS[found.next_step]) if found and found.next_step else None


PROJECT_COLUMNS = [
    Column(_("Dam"), lambda row: str(row.dam), link=Project.get_absolute_url, sort="dam__name"),
    Column(_("Code"), "dam.code", on_page=False),
    Column(_("Region"), "dam.region.name"),
    Column(_("Budget year"), "line.programme.year"),
    Column(_("Measure"), "line.measure_name"),
    Column(_("Stage"), "stage", cell=stage_badge),
    money_column(_("Approved (10,000 yuan)"), lambda row: ledger_of(row).total.approved_fen, sort="line__amount_fen"),
    money_column(_("Arrived (10,000 yuan)"), lambda row: ledger_of(row).total.arrived_fen),
    money_column(_("Paid (10,000 yuan)"), lambda row: ledger_of(row).total.paid_fen),
    Column(_("Design begun"), "design_on", on_page=False),
    Column(_("Works begun"), "works_on", on_page=False),
    Column(_("Accepted on"), "accepted_on"),
    Column(_("After the works"), _next_step),
]
