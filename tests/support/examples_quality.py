from apps.dams.services import create_dam
from apps.dams.services.distinct import declare_distinct


def examples(county):
    """Three records of one name, with a doubtful height: one pair is declared to be two, and two are listed."""
    values = {"region": county.region, "name": f"{county.marker}双库", "height_m": 400}
    one, other, _third = (create_dam(actor=county.user, values=values) for _ in range(3))
    return [declare_distinct(actor=county.user, one=one, other=other, reason=county.marker)]
