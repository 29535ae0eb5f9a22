from apps.assessments.services.policies import create_policy


def examples(county):
    return [create_policy(actor=county.user, region=county.region, values={"studied_above_fen": 10**13})]
