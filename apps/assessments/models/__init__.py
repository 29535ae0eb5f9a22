from apps.assessments.models.assessment import Assessment
from apps.assessments.models.criteria import CriteriaSet
from apps.assessments.models.policy import RiskPolicy
