from datetime import date

import pytest

from apps.assessments.models import Assessment
from apps.core.bulk import update_rows
from apps.dams.models import Dam


@pytest.mark.parametrize("many", [1, 1000], ids=["from arrays", "row by row"])
def test_values_of_every_type_are_stored_as_they_are(world, monkeypatch, many):
    monkeypatch.setattr("apps.core.bulk.MANY_ROWS", many)
    dams = [world.dam(), world.dam(), world.dam("untouched")]
    draft, content = world.assessment(dams[0]), {"modes": [{"name": '{"a", \\ NULL}', "probability": 1e-300}]}
    stated = [
        {"name": "NULL", "height_m": 0.1 + 0.2, "year_completed": None, "reinforced_on": date(2020, 2, 29)},
        {"name": '%s, {"\\', "height_m": 3, "year_completed": 1958, "reinforced_on": None},
    ]
    for dam, values in zip(dams, stated, strict=False):
        vars(dam).update(values, region_id=world.other_county.pk)
    update_rows(dams[:2], [*stated[0], "region", "capacity_m3"])
    draft.content = content
    update_rows([draft], ["content"])
    assert list(Dam.objects.filter(region=world.other_county).order_by("pk").values(*stated[0])) == stated
    assert Assessment.objects.get().content == content
