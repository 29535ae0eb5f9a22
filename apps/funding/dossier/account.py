"""The dossier's readable account: one page that needs no other file."""

from typing import Any

from django.db.models import F
from django.template.loader import render_to_string
from django.utils import timezone, translation

from apps.approvals.models import Approval, Decision
from apps.assessments.labels import zone_label
from apps.funding import omissions
from apps.funding.cost_shares import Source
from apps.funding.dossier import layout
from apps.funding.models import Plan, Programme, Project
from apps.funding.plans import ledger, wording
from apps.funding.plans.changes import changes_of
from apps.funding.plans.overview import PlanOverview
from apps.funding.programme_checks import BULKY
from apps.funding.schedule import Schedule

Context = dict[str, Any]
_OF_ENTRY = ("entry__inputs", "entry__evaluation")


def file_name(subject: Programme | Plan) -> str:
    if isinstance(subject, Programme):
        return f"dossier-{subject.number}.zip"
    return f"dossier-plan-{subject.first_year}-{subject.years[-1]}-{subject.pk}.zip"


def render_account(subject: Programme | Plan, language: str) -> str:
    with translation.override(language):
        context = {
            "language": language,
            "subject": subject,
            "scenario": subject.scenario,
            "file_name": file_name(subject),
            "time_zone": timezone.get_current_timezone_name(),
            **_signing(subject),
        }
        if isinstance(subject, Programme):
            return render_to_string("funding/dossier/programme.html", context | _of_programme(subject))
        return render_to_string("funding/dossier/plan.html", context | _of_plan(subject))


def _signing(subject: Programme | Plan) -> Context:
    approvals = Approval.objects.of(subject)
    decisions = Decision.objects.filter(approval__in=approvals).select_related("step")
    return {"approval": approvals.order_by("pk").last(), "decisions": decisions}


def _of_plan(plan: Plan) -> Context:
    """Only what was frozen with the plan, since the dossier may be made years after it."""
    works = plan.works.select_related("entry").defer("inputs_after", "entry__inputs")
    works = works.order_by("year", F(f"entry__rank_{plan.scenario.objective}").asc(nulls_last=True), "pk")
    stages = dict(Project.Stage.choices)
    return {
        "plan": plan,
        "overview": PlanOverview(plan),
        "years": [(row.year, [(name, getattr(row, name)) for name in layout.YEAR_AMOUNTS]) for row in plan.money],
        "opening": [(name, label, plan.opening[name]) for name, label in wording.OPENING.items()],
        "commitments": [
            (row, stages.get(row.stage or ""), list(zip(plan.years, row.by_year, strict=True)))
            for row in ledger.stored(plan.commitments)
        ],
        "other": list(zip(plan.years, plan.other_fen, strict=True)),
        "schedule": Schedule.of(((row, row.year or 0) for row in works), plan.first_year),
        "missed": list(plan.scenario.clearances.filter(is_missed=True).select_related("entry").defer(*_OF_ENTRY)),
        "has_screened": any(row.entry.is_screened for row in works),
        "dam_changes": changes_of(plan),
    }


def _of_programme(programme: Programme) -> Context:
    scenario = programme.scenario
    lines = list(programme.lines.select_related("entry", "planned").defer(*BULKY))
    funded = [
        {
            "line": line,
            "rank": getattr(line.entry, f"rank_{scenario.objective}"),
            "zone_after": zone_label(line.zone_after),
            "amounts": [(f"{line.dam_id}.{name}", getattr(line, name)) for name in layout.AMOUNTS],
        }
        for line in lines
        if line.measure_id
    ]
    totals = {name: sum(getattr(line, name) for line in lines) for name in layout.AMOUNTS}
    return {
        "programme": programme,
        "plan_signing": programme.plan and _signing(programme.plan),
        "schedule": programme.plan and Schedule.of_lines([line for line in lines if line.measure_id], programme.year),
        "overrides": omissions.overrides(programme),
        "sources": Source.labels,
        "totals": [(f"total.{name}", totals[name]) for name in layout.AMOUNTS],
        "left_fen": programme.budget_fen - totals["amount_fen"],
        "funded": funded,
        "departures": [line for line in lines if line.is_departure],
        "unfunded": [line for line in lines if line.is_mandatory and not line.measure_id],
        "unresolved": list(programme.unresolved_lines().funded().select_related("entry")),
        "has_screened": any(line.entry.is_screened for line in lines),
    }
