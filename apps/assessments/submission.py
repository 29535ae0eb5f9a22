"""What is checked and fixed when assessments are submitted."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

import damrisk
from apps.assessments.content import Content
from apps.assessments.criteria.selectors import CriteriaInForce
from apps.assessments.models import Assessment
from apps.assessments.selectors import risk_of
from apps.core.db import update_rows

_FIGURES = ("failure_probability", "consequence_score", "risk_index", "life_risk", "economic_risk")


def lacks(content: Content) -> str:
    """Why the content cannot be submitted, if it cannot. Consequences may be unknown, and then show as such."""
    modes = content["modes"]
    if not modes:
        return _("An assessment needs at least one failure mode.")
    for position, mode in enumerate(modes, start=1):
        if mode.get("probability") is None:
            return _("Failure mode %(mode)s has no probability.") % {"mode": mode.get("name") or position}
    return ""


def prepare(assessments: Sequence[Assessment]) -> None:
    """Record the result as the signers see it, since the register and the criteria can change later."""
    in_force = CriteriaInForce()
    for assessment in assessments:
        if fault := lacks(assessment.content):
            raise ValidationError(fault)
        risk, criteria_set = risk_of(assessment.dam, assessment.content), in_force.at(assessment.dam.region)
        result = damrisk.evaluate(risk, criteria_set.criteria)
        assessment.as_submitted = {
            "criteria_set": criteria_set.pk,
            "province": risk.province,
            "capacity_m3": risk.capacity_m3,
            **{name: getattr(result, name) for name in _FIGURES},
            "zone": result.zone and str(result.zone),
        }
    update_rows(assessments, ["as_submitted"])
