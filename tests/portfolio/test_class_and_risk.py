from datetime import date

import pytest
from django.urls import reverse

from apps.portfolio.class_and_risk import _mismatch
from apps.screening.services.screenings import start_screening
from tests.support.budget import dam_with_measure, official_run, ranked
from tests.support.programme import approved, drafted
from tests.support.world import run_jobs


@pytest.fixture
def run(world):
    def add(name, probability, safety_class, people, region=None, **more):
        dam = dam_with_measure(world, name, probability, 100, region=region)
        world.change(dam, safety_class=safety_class, population_at_risk=people, **more)

    add("low", 1e-7, 3, 4000)
    add("high", 2e-2, 1, 50, world.other_county)
    add("agrees", 2e-2, 3, 10)
    add("sound", 1e-7, 2, 10)
    add("unclassed", 2e-2, None, 10)
    add("mended", 1e-7, 3, 10, appraised_on=date(2015, 3, 4), reinforced_on=date(2018, 3, 4))
    world.dam("unrated", safety_class=3)
    return official_run(world)


def test_only_disagreements_are_listed_with_most_people_first(world, run, api):
    approved(world, drafted(world))
    url = f"/api/v1/ranking-runs/{run.pk}/class-and-risk/"
    rows = api(world.viewer).get(url).json()["results"]
    assert [(row["name"], row["kind"], row["population_at_risk"]) for row in rows] == [
        ("low", "low_risk", 4000),
        ("high", "high_risk", 50),
        ("unrated", "unrated", None),
    ]
    assert [(row["funding"], row["funded_in"]) for row in rows[1:]] == [("under_way", 2027), ("none", None)]
    assert [row["name"] for row in api(world.outsider).get(url).json()["results"]] == ["high"]
    assert api(world.viewer).get(url, {"kind": "odd"}).status_code == 400


def test_each_tile_counts_its_rows_and_the_list_exports(world, run, pages):
    client, url = pages(world.viewer), reverse("portfolio:class_and_risk", args=[run.pk])
    assert url in client.get(run.get_absolute_url()).text
    tiles = client.get(url, {"region": world.county.pk}).context["tiles"]
    assert [count for _kind, count in tiles] == [1, 1, 0, 0, 0]
    for kind, count in tiles:
        assert client.get(url, {"region": world.county.pk, "kind": kind.value}).context["listing"].count == count
    export = client.get(url, {"export": "csv", "sort": "-appraised_on"})
    assert len(export.getvalue().decode().splitlines()) == 4


def test_a_link_to_another_region_counts_nothing_rather_than_zero(world, run, pages):
    url = reverse("portfolio:class_and_risk", args=[run.pk])
    own, other = (pages(world.outsider).get(url, query) for query in ({}, {"region": world.county.pk}))
    assert [row.name for row in own.context["listing"].rows] == ["high"]
    assert (other.context["tiles"], list(other.context["listing"].rows)) == ([], [])


@pytest.mark.parametrize(
    ("safety_class", "low", "high", "kind"),
    [
        (3, "acceptable", "tolerable", "screened_low"),
        (3, "tolerable", "unacceptable", "undecided"),
        (3, "unacceptable", "extreme", None),
        (3, "", "", "unrated"),
        (2, "tolerable", "extreme", None),
        (1, "unacceptable", "extreme", "screened_high"),
    ],
)
def test_a_screened_dam_disagrees_only_if_all_its_range_does(safety_class, low, high, kind):
    assert _mismatch(safety_class, "screened", low, high) == kind


def test_a_screened_dam_is_shown_with_its_range_and_never_a_zone(world, api):
    facts = {"dam_type": "均质土坝", "height_m": 40, "capacity_m3": 5e7, "population_at_risk": 500_000}
    world.dam(safety_class=2, seepage="bad", flood_standard="bad", **facts)
    start_screening(actor=world.engineer, region=world.province)
    run_jobs()
    run = ranked(world)
    [row] = api(world.viewer).get(f"/api/v1/ranking-runs/{run.pk}/class-and-risk/").json()["results"]
    assert (row["kind"], row["zone"]) == ("screened_high", "screened")
    assert [row["zone_low"], row["zone_high"]] == run.entries.get().evidence["zones"]
