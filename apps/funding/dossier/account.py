"""The dossier's readable account: one page that needs no other file."""

from django.template.loader import render_to_string
from django.utils import timezone, translation

from apps.approvals.models import Approval, Decision
from apps.assessments.labels import zone_label
from apps.funding import omissions
from apps.funding.cost_shares import Source
from apps.funding.dossier import layout
from apps.funding.models import Programme
from apps.funding.programme_checks import BULKY


def render_account(programme: Programme, approval: Approval, totals: dict[str, int], language: str) -> str:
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
    decisions = Decision.objects.filter(approval__in=Approval.objects.of(programme)).select_related("step")
    context = {
        "language": language,
        "programme": programme,
        "scenario": scenario,
        "approval": approval,
        "time_zone": timezone.get_current_timezone_name(),
        "sources": Source.labels,
        "totals": [(f"total.{name}", totals[name]) for name in layout.AMOUNTS],
        "left_fen": programme.budget_fen - totals["amount_fen"],
        "funded": funded,
        "departures": [line for line in lines if line.is_departure],
        "unfunded": [line for line in lines if line.is_mandatory and not line.measure_id],
        "unresolved": list(programme.unresolved_lines().funded().select_related("entry")),
        "decisions": decisions,
        "has_screened": any(line.entry.is_screened for line in lines),
    }
    with translation.override(language):
        return render_to_string("funding/dossier/account.html", context | {"overrides": omissions.overrides(programme)})
