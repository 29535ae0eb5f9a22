from apps.measures.services.constants import create_constants


def examples(county):
    return [create_constants(actor=county.user, region=county.region, values={"year": 2020, "source": county.marker})]
