from typing import Any

from django import template

from apps.approvals.signable import PENDING
from apps.retirement.dam_state import described
from apps.retirement.models import StatusDecision
from apps.retirement.today import state_of

register = template.Library()


@register.inclusion_tag("retirement/parts/dam_state.html")
def dam_state(decision: StatusDecision) -> dict[str, Any]:
    """The dam as it is today while the decision is open, with what differs from the submission; later, as submitted."""
    is_today = decision.status in PENDING or decision.is_draft or not decision.as_submitted
    shown = described(state_of(decision.dam) if is_today else decision.as_submitted)
    earlier = dict(described(decision.as_submitted) if decision.status in PENDING else shown)
    rows = [(label, text, earlier[label] if earlier[label] != text else "") for label, text in shown]
    return {"is_today": is_today, "rows": rows}
