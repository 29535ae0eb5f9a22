from apps.assessments.api import assessments, criteria, policies

routes = [
    ("assessments", assessments.AssessmentViewSet),
    ("risk-policies", policies.RiskPolicyViewSet),
    ("criteria-sets", criteria.CriteriaSetViewSet),
]
