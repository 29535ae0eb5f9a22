"""What docs/api.md promises of every route, and the routes that need no token."""

import pytest
from drf_spectacular.generators import SchemaGenerator
from rest_framework.test import APIClient

from apps.accounts import services
from apps.accounts.models import User
from apps.dams.models import Dam
from tests.support.examples import County
from tests.support.world import PASSWORD

ENGLISH = {"HTTP_ACCEPT_LANGUAGE": "en"}


def test_the_first_account_needs_the_servers_link_and_is_made_once(db):
    link = f"http://dams:8000{services.first_account_path()}"

    def post(**changes):
        return APIClient().post("/api/v1/users/first/", {"link": link, "username": "a", "password": PASSWORD} | changes)

    assert post(link=f"{link[:-1]}x/").status_code == 410
    assert post(password="123").json().keys() == {"password"}
    assert not User.objects.exists()
    assert post().json()["is_superuser"]
    assert post(username="b").status_code == 410
    assert User.objects.get().check_password(PASSWORD)


def test_a_password_link_works_once_and_logs_nobody_in(world, api):
    invited = api(world.admin).post("/api/v1/users/", {"username": "new", "role": "viewer", "region": world.county.pk})
    body, client = {"link": invited.json()["password_link"], "password": PASSWORD}, APIClient()
    assert client.post("/api/v1/users/set-password/", body | {"link": f"{body['link'][:-1]}0/"}).status_code == 410
    assert client.post("/api/v1/users/set-password/", body).status_code == 200
    assert client.post("/api/v1/users/set-password/", body | {"password": PASSWORD[::-1]}).status_code == 410
    assert client.get("/api/v1/users/me/").status_code == 401
    assert User.objects.get(username="new").check_password(PASSWORD)


def test_a_write_without_the_last_slash_is_refused_not_redirected(world, api):
    response = api(world.engineer).post("/api/v1/dams", {"name": "new", "region": world.county.pk}, **ENGLISH)
    assert response.status_code == 400
    assert "slash" in response.json()["detail"]
    assert not Dam.objects.filter(name="new").exists()


@pytest.mark.parametrize("path", ["dams/999999/", "funding-reasons/999999/"])
def test_not_found_is_said_in_the_callers_language(world, api, path):
    response = api(world.engineer).get(f"/api/v1/{path}", HTTP_ACCEPT_LANGUAGE="zh-hans")
    assert (response.status_code, response.json()) == (404, {"detail": "该记录不存在，或不在您的行政区范围内。"})


def test_an_approval_is_found_by_its_subject(world, api):
    county = County(world, "own")
    approval, client = county["approval"], api(county.user)
    query = {"kind": approval.kind, "subject": approval.items.first().subject_id}
    assert approval.pk in [row["id"] for row in client.get("/api/v1/approvals/", query).json()["results"]]
    assert client.get("/api/v1/approvals/", query | {"subject": 999999}).json()["count"] == 0
    assert client.get("/api/v1/approvals/", {"subject": 1}).json().keys() == {"kind"}


def test_the_schema_describes_each_route_and_asks_for_the_version(db):
    schema = SchemaGenerator().get_schema(public=True)
    shapes, change = schema["components"]["schemas"], schema["paths"]["/api/v1/dams/{id}/"]["patch"]
    assert (change["tags"], list(change["responses"])) == (["dams"], ["200", "400", "401", "403", "404", "409"])
    assert shapes["PatchedDamRequest"]["required"] == ["version"]
    assert {"name", "height_m", "version"} <= set(shapes["Dam"]["required"])
    assert "description" not in shapes["Dam"]
    assert [
        path for path, route in schema["paths"].items() if not all("description" in o for o in route.values())
    ] == []
