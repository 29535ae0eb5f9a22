from apps.assessments.criteria.services import copy_set
from apps.assessments.models import CriteriaSet


def examples(county):
    china = CriteriaSet.objects.get(key="china")
    return [copy_set(actor=county.user, based_on=china, region=county.region, title=county.marker)]
