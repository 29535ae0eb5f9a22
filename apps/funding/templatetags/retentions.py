from typing import Any

from django import template

import damrisk
from apps.approvals.signable import OPEN, Status
from apps.assessments.models import Assessment
from apps.funding import retention_rules
from apps.funding.models import Retention

register = template.Library()


@register.simple_tag
def retention_today(retention: Retention) -> dict[str, Any]:
    """What speaks against a decision that is open or in force, for its page and for its signers."""
    assessment = Assessment.objects.approved().filter(dam=retention.dam_id).first()
    if assessment is None or retention.status not in (*OPEN, Status.APPROVED):
        return {}
    result = retention_rules.evaluation(assessment)
    return {
        "result": result,
        "zone_has_changed": result.zone != damrisk.Zone.TOLERABLE,
        "worthwhile": retention_rules.worthwhile_measures(retention.dam),
    }
