import io

import openpyxl
import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from apps.audit.models import AuditEvent
from apps.core.errors import StaleVersionError
from apps.dams import services
from apps.dams.models import Dam


def form(world, **values):
    return {"name": "团结水库", "region": world.county.pk, "status": "operating", **values}


def test_the_form_takes_capacity_in_wan_and_derives_the_size_class(world, pages):
    pages(world.engineer).post("/dams/add/", form(world, capacity_m3="105.7", height_m="19.6"))
    dam = Dam.objects.get()
    assert (dam.capacity_m3, dam.size_class, dam.latitude, dam.safety_class) == (1_057_000, "small_1", None, None)
    assert 'value="105.7"' in pages(world.engineer).get(f"/dams/{dam.pk}/edit/").text


def test_an_edit_logs_only_what_changed_and_keeps_other_columns(world, pages):
    dam = world.dam(height_m=20, capacity_m3=1_057_000, extra={"备注": "旧"})
    typed = form(world, height_m=21, capacity_m3="105.7", version=1, reason="复测") | {"extra-0": "旧"}
    assert pages(world.engineer).post(f"/dams/{dam.pk}/edit/", typed).status_code == 302
    event = AuditEvent.objects.first()
    assert (event.before, event.after, event.reason) == ({"height_m": 20}, {"height_m": 21}, "复测")
    assert "20 → 21" in pages(world.viewer).get(f"/dams/{dam.pk}/log/").text


def test_a_second_tab_sees_both_values_and_keeps_its_typing(world, pages):
    dam, client = world.dam(river="洹河"), pages(world.engineer)
    client.post(f"/dams/{dam.pk}/edit/", form(world, river="淇河", version=1))
    second = client.post(f"/dams/{dam.pk}/edit/", form(world, river="漳河", version=1))
    assert second.status_code == 409
    assert second.context["conflicts"] == [("River", "淇河", "漳河")]
    assert 'value="漳河"' in second.text
    assert Dam.objects.get().river == "淇河"
    client.post(f"/dams/{dam.pk}/edit/", form(world, river="漳河", version=second.context["form"]["version"].value()))
    assert Dam.objects.get().river == "漳河"


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"name": ""}, "name"),
        ({"latitude": 91}, "latitude"),
        ({"capacity_m3": -1}, "capacity_m3"),
        ({"code": "A"}, "code"),
    ],
)
def test_bad_values_are_refused_by_field(world, values, field):
    world.dam(code="A")
    with pytest.raises(ValidationError) as refusal:
        world.dam(**values)
    assert list(refusal.value.message_dict) == [field]
    assert Dam.objects.count() == 1


def test_rights_and_versions(world):
    dam = world.dam(region=world.other_county)
    with pytest.raises(PermissionDenied):
        services.update_dam(actor=world.viewer, dam=dam, version=1, values={"river": "x"})
    with pytest.raises(PermissionDenied):
        services.update_dam(actor=world.outsider, dam=dam, version=1, values={"region": world.county})
    with pytest.raises(StaleVersionError):
        services.update_dam(actor=world.outsider, dam=dam, version=7, values={"river": "x"})
    assert Dam.objects.values_list("version", "region").get() == (1, world.other_county.pk)


def test_the_list_searches_filters_and_sorts(world, pages):
    world.dam("甲", height_m=10, river="洹河")
    world.dam("乙", height_m=30, river="洹河", region=world.other_county)
    world.dam("丙")

    def names(query):
        return [dam.name for dam in pages(world.viewer).get(f"/dams/?{query}").context["listing"].rows]

    assert names("sort=-height_m") == ["乙", "甲", "丙"]
    assert names("search=洹河") == ["甲", "乙"]
    assert names(f"region={world.other_county.pk}") == ["乙"]
    assert names("sort=region__memberships__user__password") == ["甲", "乙", "丙"]


def test_a_later_page_continues_the_order(world, pages, monkeypatch):
    monkeypatch.setattr("apps.core.lists.PAGE_SIZE", 2)
    for height in (3, 5, 1, 4, 2):
        world.dam(height_m=height)
    page = pages(world.viewer).get("/dams/?sort=-height_m&page=2")
    assert [dam.height_m for dam in page.context["listing"].table()["page"]] == [3, 2]
    assert "Only rows 3 to 4 of 5 are printed here." in page.text


def test_users_text_stays_text(world, pages):
    world.dam("=1+1", river="<script>x</script>", dam_type="<b>x</b>", height_m=12.5)
    client = pages(world.viewer)
    assert "<b>x</b>" not in client.get("/dams/").text
    cells = list(openpyxl.load_workbook(io.BytesIO(client.get("/dams/?export=xlsx").content)).active.rows)[1]
    assert (cells[1].value, cells[1].data_type, cells[4].value) == ("=1+1", "s", 12.5)
    assert "'=1+1" in client.get("/dams/?export=csv").content.decode("utf-8-sig")
    assert AuditEvent.objects.filter(action="audit.exported").count() == 2


def test_the_api_creates_searches_and_changes(world, api):
    client = api(world.engineer)
    made = client.post("/api/v1/dams/", {"name": "甲", "region": world.county.pk, "capacity_m3": 1e7})
    assert (made.status_code, made.json()["size_class"]) == (201, "medium")
    address = f"/api/v1/dams/{made.json()['id']}/"
    assert client.get("/api/v1/dams/?search=甲").json()["count"] == 1
    assert list(client.patch(address, {"river": "x"}).json()) == ["version"]
    assert list(client.patch(address, {"hieght_m": 3, "version": 1}).json()) == ["hieght_m"]
    assert client.patch(address, {"height_m": "nan", "version": 1}).status_code == 400
    assert client.patch(address, {"river": "x", "version": 1}).json()["version"] == 2
    assert client.patch(address, {"river": "y", "version": 1}).status_code == 409
    assert api(world.viewer).patch(address, {"river": "y", "version": 2}).status_code == 403
    assert api(world.outsider).get(address).status_code == 404
    assert [event["action"] for event in client.get(f"{address}events/").json()["results"]] == [
        "dams.changed",
        "dams.created",
    ]
