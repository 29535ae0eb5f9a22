from apps.assessments.models.assessment import Assessment
from apps.assessments.models.criteria import CriteriaSet

__all__ = ["Assessment", "CriteriaSet"]
