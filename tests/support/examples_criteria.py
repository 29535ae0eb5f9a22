from apps.assessments.models import CriteriaSet
from apps.assessments.services.criteria import copy_set


def examples(county):
    china = CriteriaSet.objects.get(key="china")
    return [copy_set(actor=county.user, based_on=china, region=county.region, title=county.marker)]
