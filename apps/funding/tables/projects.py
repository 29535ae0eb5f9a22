"""The columns of projects. They name no programme, which may be a higher region's."""

from collections.abc import Callable
from dataclasses import replace

from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column, money_column
from apps.core.templatetags.ui import badge
from apps.core.text import UNKNOWN
from apps.funding import project_outcomes
from apps.funding.balances import ledger_of
from apps.funding.flags import Standing
from apps.funding.models import Project

_TONES = {"design": "info", "works": "info", "accepted": "good", "cancelled": "bad"}


def stage_badge(project: Project) -> str:
    return badge(project.get_stage_display(), _TONES.get(project.stage, "neutral"))


def _next_step(project: Project) -> str | None:
    found = project_outcomes.outcome_of(project)
    return str(project_outcomes.NEXT_STEPS[found.next_step]) if found and found.next_step else None


def _flag_badges(standing: Standing) -> str:
    return format_html_join(" ", "{}", ([badge(flag.label, "warn")] for flag in standing.flags)) or UNKNOWN


def _finish(project: Project) -> str:
    if project.planned_finish_on is None:
        return UNKNOWN
    first = _("first planned: %(date)s") % {"date": project.first_finish_on} if project.postponed_days else ""
    return format_html(
        '<span class="text-nowrap">{}</span><br><small class="text-body-secondary">{}</small>',
        project.planned_finish_on.isoformat(),
        first,
    )


def _varied_fen(project: Project) -> int:
    return sum(variation.amount_fen for variation in project.variations.all())


def project_columns(standing: Callable[[Project], Standing]) -> list[Column]:
    exported = [
        money_column(_("Contract sum (10,000 yuan)"), "contract_fen"),
        money_column(_("Variations (10,000 yuan)"), _varied_fen),
        money_column(_("Final account (10,000 yuan)"), "final_account_fen"),
        money_column(_("Expected cost (10,000 yuan)"), lambda row: standing(row).expected_fen),
        money_column(_("Overrun (10,000 yuan)"), lambda row: standing(row).overrun_fen),
        money_column(_("Idle money (10,000 yuan)"), lambda row: standing(row).idle_fen),
        money_column(_("Matching funds missing (10,000 yuan)"), lambda row: standing(row).unmatched_fen),
        Column(_("Contractor"), "contractor"),
        Column(_("Planned start of works"), "planned_start_on"),
        Column(_("Finish as first planned"), "first_finish_on"),
    ]
    return [
        Column(_("Dam"), lambda row: str(row.dam), link=Project.get_absolute_url, sort="dam__name"),
        Column(_("Code"), "dam.code", on_page=False),
        Column(_("Region"), "dam.region.name"),
        Column(_("Budget year"), "line.programme.year"),
        Column(_("Measure"), "line.measure_name"),
        Column(_("Stage"), "stage", cell=stage_badge),
        money_column(
            _("Approved (10,000 yuan)"), lambda row: ledger_of(row).total.approved_fen, sort="line__amount_fen"
        ),
        money_column(_("Arrived (10,000 yuan)"), lambda row: ledger_of(row).total.arrived_fen),
        money_column(_("Paid (10,000 yuan)"), lambda row: ledger_of(row).total.paid_fen),
        Column(_("Design begun"), "design_on", on_page=False),
        Column(_("Works begun"), "works_on", on_page=False),
        Column(_("Accepted on"), "accepted_on"),
        Column(_("After the works"), _next_step),
        Column(_("Complete (%)"), "percent_complete", show="{:g}".format, numeric=True),
        Column(_("Planned finish"), "planned_finish_on", cell=_finish),
        Column(
            _("Needs attention"),
            lambda row: "; ".join(str(flag.label) for flag in standing(row).flags),
            cell=lambda row: _flag_badges(standing(row)),
        ),
        *(replace(column, on_page=False) for column in exported),
    ]
