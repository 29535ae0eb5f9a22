import damrisk
from apps.assessments import content as contents
from apps.assessments.explanation import Explanation
from apps.assessments.models import Assessment


def explain(assessment: Assessment) -> Explanation:
    dam, criteria = assessment.dam, damrisk.BUILT_IN["china"]
    risk = contents.dam_risk(assessment.content, province=dam.region.names[0], capacity_m3=dam.capacity_m3)
    return Explanation(risk, damrisk.evaluate(risk, criteria), criteria)
