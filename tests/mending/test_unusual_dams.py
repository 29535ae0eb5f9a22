"""The query that picks the dams to check passes over none that the rules would doubt."""

import random
from datetime import date

from apps.dams import plausibility
from apps.dams.models import Dam
from apps.mending.quality import doubts

ORDINARY = {"height_m": 20, "capacity_m3": 2e6, "year_completed": 1970, "latitude": 36.1, "longitude": 114.2}
FIGURES = (0, 1, 2.5, 9, 16, 60, 140, 345, 900, 2e3, 1e4, 3e6, 2e7, 9e8, 2e9, 3e11)


def test_the_doubts_are_those_of_checking_every_dam(world, monkeypatch):
    dice, names = random.Random(1), list(plausibility.LIMITS)

    def values(name):
        low, high = plausibility.LIMITS[name]
        return [None, *(figure for figure in (*FIGURES, -3) if low <= figure <= high)]

    changes = [{name: value} for name in names for value in values(name)]
    changes += [{name: dice.choice(values(name)) for name in dice.sample(names, 3)} for _ in range(300)]
    changes += [
        {"latitude": 36, "longitude": 114},
        {"crest_elevation_m": 100, "normal_level_m": 101},
        {"capacity_m3": 2e7, "population_at_risk": 3},
        {"reinforced_on": date(1969, 12, 31)},
        {"year_completed": 9000},
        {"region": world.city},
        {"code": "3-1"},
    ]
    usual = {"name": "青石水库", "region": world.county, "province": world.province, **ORDINARY}
    Dam.objects.bulk_create(Dam(**usual | change) for change in changes)

    found = doubts.find_doubts(Dam.objects.all())
    assert len(changes) / 10 < Dam.objects.filter(doubts._Rules().unusual()).count() < len(changes)
    monkeypatch.setattr(doubts._Rules, "unusual", lambda rules: doubts.Q(pk__gt=0))
    assert found == doubts.find_doubts(Dam.objects.all())
    assert {doubt.kind for doubt in found} == {"figure", "list_number", "whole_degrees", "no_county"}
