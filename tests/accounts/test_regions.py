import pytest

from apps.accounts.services import create_region
from apps.audit.models import AuditEvent

URL = "/api/v1/regions/"


def test_renaming_reaches_the_regions_below(world, pages):
    client, url = pages(world.admin), f"/regions/{world.city.pk}/"
    assert client.post(url, {"version": 1, "name": "邺城", "code": "410599"}).status_code == 302
    assert world.county.current().full_name == "河南省 / 邺城 / 林州市"
    assert world.province.current().full_name == "河南省"
    assert create_region(actor=world.admin, name="新县", parent=world.city).full_name == "河南省 / 邺城 / 新县"
    assert client.post(url, {"version": 1, "name": "相州"}).status_code == 409


@pytest.mark.parametrize(
    "bad", [{"name": "汤阴县"}, {"name": "a/b"}, {"name": " "}, {"code": "41"}, {"code": "410523"}]
)
def test_bad_values_name_their_field(world, api, bad):
    client = api(world.admin)
    for response in (
        client.patch(f"{URL}{world.county.pk}/", {"version": 1, **bad}),
        client.post(URL, {"name": "新县", "parent": world.city.pk, **bad}),
    ):
        assert (response.status_code, response.json().keys()) == (400, bad.keys())


def test_an_engineer_adds_below_but_does_not_change(world, api):
    client = api(world.engineer)
    made = client.post(URL, {"name": "新县", "parent": world.city.pk}).json()
    assert client.post(URL, {"name": "湖南省"}).status_code == 403
    assert client.patch(f"{URL}{made['id']}/", {"version": 1, "name": "旧县"}).status_code == 403
    assert client.delete(f"{URL}{made['id']}/").status_code == 403


def test_only_an_unused_region_is_deleted(world, api):
    client, spare = api(world.admin), create_region(actor=world.admin, name="新县", parent=world.city)
    world.dam()
    for used in (world.city, world.county, world.other_county):
        assert client.delete(f"{URL}{used.pk}/").status_code == 409
    assert client.delete(f"{URL}{spare.pk}/").status_code == 204
    assert AuditEvent.objects.visible_to(world.auditor).first().before["name"] == "新县"
