"""An import's plan as its page shows it. It is JSON, so that a job can keep it."""

from typing import Any

from django.utils.translation import gettext as _

from apps.audit.display import money
from apps.core.money import shown_in_wan
from apps.core.text import UNKNOWN
from apps.core.uploads.flow import SHOWN
from apps.funding.models import Payment
from apps.funding.sheet.plan import ImportPlan
from apps.funding.sheet.reader import delivery_fields
from apps.funding.sheet.steps import Step, Term
from apps.funding.sheet.terms import shown


def preview(plan: ImportPlan) -> dict[str, Any]:
    titles = {"added": _("To be recorded"), "left_out": _("Left out"), "unchanged": _("Already recorded")}
    sections, labels = [], {field.key: str(field.label) for field in delivery_fields()}
    for key, title in titles.items():
        steps = [step for step in plan.steps if step.outcome == key]
        rows = [_line(step, labels) for step in steps[:SHOWN]]
        sections.append({"key": key, "title": title, "count": len(steps), "rows": rows})
    sums = {kind: sum(row.amount_fen for row in plan.payments if row.kind == kind) for kind in Payment.Kind.values}
    return {"sections": sections, "totals": plan.payments and {kind: shown_in_wan(fen) for kind, fen in sums.items()}}


def _line(step: Step, labels: dict[str, str]) -> dict[str, Any]:
    project, record, note = step.project, step.record, step.note
    if isinstance(record, Payment):
        what = " · ".join(filter(None, (record.get_kind_display(), record.get_source_display())))
        value, note = money(record.amount_fen) if record.amount_fen else UNKNOWN, note or record.reference
    elif isinstance(record, Term):
        what, value = labels[record.name], shown(record.name, record.value)
    else:
        what, value = _("Progress of the works"), f"{record.percent:g}%"
    return {
        "row": step.row,
        "project": str(project),
        "url": project.get_absolute_url(),
        "where": f"{project.dam.region.name} · {project.line.programme.year}",
        "date": str(step.dated or UNKNOWN),
        "what": what,
        "value": value,
        "note": note,
    }
