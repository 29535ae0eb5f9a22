"""What the signer of a decision must know of its dam: the status, the class and the risk."""

from collections.abc import Mapping
from typing import Any

from django.utils.text import capfirst
from django.utils.translation import gettext as _

from apps.assessments.labels import grade_label
from apps.assessments.summary import FIGURE_LABELS, GRADE_LABEL, ZONE_LABEL, RiskSummary
from apps.core.text import UNKNOWN, in_wan, number
from apps.dams.models import Dam

State = Mapping[str, Any]


def described(state: State) -> list[tuple[str, str]]:
    """Return a label and a text for each part. Every state has the same labels."""
    risk = RiskSummary(**state["risk"]) if state["risk"] else None
    rows = [
        (_("Status"), Dam.Status(state["status"]).label),
        (_("Safety class"), Dam.SafetyClass(state["safety_class"]).label if state["safety_class"] else UNKNOWN),
        (capfirst(_("last safety appraisal")), state["appraised_on"] or UNKNOWN),
        (_("Total capacity (10,000 m³)"), in_wan(state["capacity_m3"])),
        (capfirst(_("population at risk")), number(state["population_at_risk"])),
        (ZONE_LABEL, risk.zone_label if risk else UNKNOWN),
        *((FIGURE_LABELS[name], risk.text(name) if risk else UNKNOWN) for name in ("life_risk", "failure_probability")),
        (GRADE_LABEL, grade_label(risk.grade) if risk else UNKNOWN),
    ]
    return [(str(label), str(text)) for label, text in rows]


def differences(before: State | None, after: State | None) -> list[tuple[str, str, str]]:
    """Return the label, old text and new text of each part that a reader would see differ."""
    if not before or not after:
        return []
    pairs = zip(described(before), described(after), strict=True)
    return [(label, old, new) for (label, old), (_label, new) in pairs if old != new]
