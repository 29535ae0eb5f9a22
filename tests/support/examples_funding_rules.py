from apps.portfolio.services.funding_rules import create_rules


def examples(county):
    values = {"content": {"must": {"classes": [3], "sizes": ["large_1"]}}, "basis": county.marker}
    return [create_rules(actor=county.user, region=county.region, values=values)]
