"""The API answers a misspelt filter as before, and reports it."""

import pytest
from drf_spectacular.generators import SchemaGenerator

from tests.support.examples import County
from tests.support.walk import routes

HEADER = "Unknown-Parameters"


def test_a_misspelt_filter_is_reported_with_the_nearest_name(world, api):
    world.dam()
    response = api(world.viewer).get("/api/v1/dams/?serach=none&pagesize=5&水库=1&page=1")
    assert (response.status_code, response.json()["count"]) == (200, 1)
    assert response[HEADER] == "serach;nearest=search, pagesize;nearest=page_size, %E6%B0%B4%E5%BA%93"
    first, _second, third = response.json()["warnings"]
    assert first["message"] == "The parameter “serach” is unknown here and was ignored. Did you mean “search”?"
    assert (third["parameter"], third["nearest"]) == ("水库", None)


def test_a_sound_query_gets_the_answer_that_it_always_did(world, api):
    response = api(world.viewer).get("/api/v1/dams/?search=水库&page_size=5&format=json")
    assert (list(response.json()), HEADER in response) == (["count", "next", "previous", "results"], False)


def test_one_row_gets_only_the_header(world, api):
    response = api(world.viewer).get(f"/api/v1/dams/{world.dam().pk}/?zzz=1")
    assert (response[HEADER], "warnings" in response.json()) == ("zzz", False)


def test_the_header_stays_short(world, api):
    assert len(api(world.viewer).get("/api/v1/dams/", {f"{n}{'坝' * 100}": 1 for n in range(50)})[HEADER]) < 2000


@pytest.mark.slow
def test_every_route_reports_a_stray_name_and_none_that_the_schema_lists(world, api):
    county, schema = County(world, "own"), SchemaGenerator().get_schema(public=True)
    assert "warnings" in schema["components"]["schemas"]["PaginatedDamList"]["properties"]
    client, wrong, tried = api(county.user), {}, 0
    for route in (route for route in routes() if route.is_api):
        url = route.url(route.examples(county))
        path = "/".join("{id}" if part.isdecimal() else part for part in url.split("/"))
        if operation := schema["paths"].get(path, {}).get("get"):
            listed = [each["name"] for each in operation.get("parameters", ()) if each["in"] == "query"]
            response = client.get(url, dict.fromkeys([*listed, "zzz"], ""))
            if response.status_code == 200:
                tried += 1
                assert HEADER in operation["responses"]["200"]["headers"]
                if response.get(HEADER) != "zzz":
                    wrong[path] = response.get(HEADER)
    assert wrong == {}
    assert tried > 50
