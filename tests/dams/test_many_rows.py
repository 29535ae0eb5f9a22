"""`create_rows` writes many rows without the ORM's help."""

from datetime import date

from apps.core.db import MANY_ROWS
from apps.dams.models import Dam
from apps.dams.services import create_dams


def test_many_dams_get_their_own_ids_and_values(world):
    world.dam()
    same = {"region": world.county, "height_m": 12, "appraised_on": date(2020, 1, 2), "extra": {"备注": "甲"}}
    dams = create_dams(actor=world.engineer, rows=[{"name": f"坝{n}", **same} for n in range(MANY_ROWS)])
    stored = Dam.objects.in_bulk()
    assert [stored[dam.pk].name for dam in dams] == [f"坝{n}" for n in range(MANY_ROWS)]
    assert {name: getattr(stored[dams[-1].pk], name) for name in same} == same
