"""The register's search, its order by due date, and the dates in its exports."""

from datetime import date
from itertools import product

import pytest
from django.utils import translation

from apps.core.exports import csv_bytes, xlsx_bytes
from apps.dams.models import Dam
from apps.imports.choices import Choices
from apps.imports.export import register_sheet
from apps.imports.services import import_ledger
from tests.imports.ledgers import outcome

pytestmark = pytest.mark.sqlite_too


def test_search_covers_regions_and_former_names_and_ignores_spaces_and_the_word_reservoir(world, api):
    world.dam("团 结水库", former_names="红旗水库、东风", operator="团结水库管理所", township="河顺镇")
    survivor = world.dam("石门", region=world.other_county, code="4105 23")
    world.dam("安阳水库（上）", region=world.province)
    Dam.objects.filter(pk=world.dam("旧名", code="OLD7").pk).update(removal="merged", merged_into=survivor)
    found = {
        "团 结水库": [
            "团结",
            "团结水库",
            "团\u3000结 水 库",
            "红旗",
            "东风水库",
            "林州",
            "安阳 团结",
            "河顺",
            "水库管理所",
        ],
        "石门": ["石门水库", "石门 水库", "汤阴 石门", "410523", "old7"],
        "安阳水库（上）": ["安阳（上）", "安阳水库"],
        None: ["林州 石门", "%", "旗东"],
    }
    for name, queries in found.items():
        for query in queries:
            rows = api(world.viewer).get("/api/v1/dams/", {"search": query}).json()["results"]
            assert [row["name"] for row in rows] == ([name] if name else []), query
    assert api(world.viewer).get("/api/v1/dams/", {"search": "水库"}).json()["count"] == 2


@pytest.mark.parametrize("years", [6, 10])
def test_the_due_date_sorts_with_the_unknown_and_the_retired_last(world, pages, settings, years):
    settings.APPRAISAL_YEARS = years
    days = [None, date(2010, 3, 1), date(2012, 2, 29), date(2013, 3, 1), date(2016, 2, 29)]
    for appraised, reinforced in product(days, days):
        world.dam(appraised_on=appraised, reinforced_on=reinforced)
    for year in (2016, 1958, 2011):
        world.dam(year_completed=year)
    world.dam(year_completed=1950, status="retired")
    for sort in ("due", "-due"):
        page = pages(world.viewer).get("/dams/", {"sort": sort}).context["listing"].page
        *known, unknown, retired = (dam.appraisal_due_on for dam in page)
        assert (len(known), unknown, retired) == (27, None, None)
        assert known == sorted(known, reverse=sort == "-due")


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("write", [csv_bytes, xlsx_bytes])
def test_the_exported_due_date_imports_as_nothing(world, language, write):
    dam = world.dam(code="A1", appraised_on=date(2018, 5, 1), reinforced_on=date(2021, 6, 2))
    with translation.override(language):
        data = write(register_sheet(Dam.objects.all()))
        [row] = register_sheet(Dam.objects.all()).rows
    assert [cell for cell in row if isinstance(cell, date)] == [date(2018, 5, 1), date(2021, 6, 2), date(2026, 6, 2)]
    again = import_ledger(actor=world.engineer, data=data, filename="a", choices=Choices(erase_blanks=True))
    assert (outcome(again), again.details["warnings"], dam.current().extra) == ((0, 0, 1), [], {})


def test_the_geojson_has_the_due_date(world, pages):
    world.dam(year_completed=1960, latitude=36, longitude=114)
    client = pages(world.viewer)
    url = client.get("/dams/").context["export_url"]
    [point] = client.get(url, {"export": "geojson", "sort": "due"}).json()["features"]
    assert point["properties"]["Next appraisal due, calculated"] == "1965-12-31"


@pytest.mark.parametrize(
    ("search", "found"),
    [("143", ["1 4水库3"]), ("syn-7", ["甲"]), ("ab", ["A B"]), ("5%", ["5%库"]), ("_", []), ("\\", []), ("134", [])],
)
def test_search_takes_characters_literally_and_in_either_case(world, api, search, found):
    for name, code in (("1 4水库3", ""), ("1043", ""), ("甲", "SYN-7"), ("A B", ""), ("5%库", ""), ("56库", "")):
        world.dam(name, code=code)
    assert [
        dam["name"] for dam in api(world.viewer).get("/api/v1/dams/", {"search": search}).json()["results"]
    ] == found
