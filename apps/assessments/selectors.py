from collections.abc import Mapping
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

import damrisk
from apps.accounts.models import Region
from apps.approvals.signable import Status
from apps.assessments import content as contents
from apps.assessments.criteria.selectors import in_force
from apps.assessments.explanation import Explanation
from apps.assessments.models import Assessment
from apps.dams.models import Dam, DamQuerySet


def criteria_of(dam: Dam) -> damrisk.Criteria:
    return in_force(dam.region).criteria


def risk_of(dam: Dam, content: Mapping[str, Any]) -> damrisk.DamRisk:
    return contents.dam_risk(content, province=dam.region.names[0], capacity_m3=dam.capacity_m3)


def explain_content(dam: Dam, content: Mapping[str, Any], criteria: damrisk.Criteria | None = None) -> Explanation:
    risk, criteria = risk_of(dam, content), criteria or criteria_of(dam)
    return Explanation(risk, damrisk.evaluate(risk, criteria), criteria)


def explain(assessment: Assessment, criteria: damrisk.Criteria | None = None) -> Explanation:
    """Under the criteria in force today, unless others are given."""
    return explain_content(assessment.dam, assessment.content, criteria)


def batch_drafts(region: Region, source: str) -> QuerySet[Assessment]:
    dams = Dam.objects.under(region).standing()
    return Assessment.objects.filter(dam__in=dams, status=Status.DRAFT, source=source)


def needing_assessment(dams: DamQuerySet) -> DamQuerySet:
    """Class 2 and 3 dams with no approved assessment, or only one begun before their latest safety appraisal."""
    approved = Assessment.objects.approved().filter(dam=OuterRef("pk"))
    current = Exists(approved.filter(created_at__date__gte=OuterRef("appraised_on")))
    unsafe = dams.standing().filter(safety_class__in=(Dam.SafetyClass.DEFECTIVE, Dam.SafetyClass.DANGEROUS))
    return unsafe.exclude(current | Q(Exists(approved), appraised_on=None))
