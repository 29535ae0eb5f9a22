"""A dam's status, class and risk as they are now."""

from apps.assessments.selectors.assessments import criteria_of, explain, explain_content
from apps.assessments.summary import FIGURE_LABELS, RiskSummary
from apps.core.stored_json import as_stored
from apps.dams.models import Dam
from apps.retirement.dam_state import State
from apps.screening.selectors import better_evidence, estimates

_FACTS = ("status", "safety_class", "appraised_on", "capacity_m3", "population_at_risk")


def state_of(dam: Dam) -> State:
    """Return today's state, as a decision stores it at submission. `risk` is None if nothing gives one."""
    risk = _risk(dam)
    figures = risk and {
        "values": {name: risk.values.get(name) for name in FIGURE_LABELS},
        "zone": risk.zone,
        "grade": risk.grade,
        "spread": risk.spread,
        "at_least": list(risk.at_least),
    }
    return dict(as_stored({name: getattr(dam, name) for name in _FACTS} | {"risk": figures}))


def _risk(dam: Dam) -> RiskSummary | None:
    """From the approved assessment or, for want of one, from a screening of the register."""
    if assessment := better_evidence(dam):
        return explain(assessment).summary
    criteria = criteria_of(dam)
    estimate = estimates(Dam.with_removed.filter(pk=dam.pk), criteria).get(dam.pk)
    return explain_content(dam, estimate.content, criteria, estimate.grade).summary if estimate else None
