"""The dashboard, trends and timeline on the four dams of `tests/support/budget.py`."""

import csv
import io
from datetime import date, timedelta
from unittest.mock import patch

import pytest
from django.core.cache import cache
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from apps.approvals import services as approvals
from apps.demo import clock
from apps.funding.models import Project
from apps.funding.project_outcomes import Reduction
from apps.funding.services import delivery
from apps.portfolio.models import YearRanking
from apps.portfolio.services import start_ranking
from apps.reports.trends.money import ProjectOutcome, _sums
from tests.support.budget import WAN, dam_with_measure, four_dams, official_run
from tests.support.programme import approved, drafted
from tests.support.world import run_jobs

DAY = date(2024, 3, 1)


def reassess(world, dam, probability):
    return world.approve(world.assessment(dam, probability, life_loss=10, economic_loss_yuan=1e6, social_env_index=1))


def run_days_ago(world, days):
    with patch("django.utils.timezone.now", return_value=timezone.now() - timedelta(days=days)):
        return official_run(world)


def listed(client, url):
    return client.get(url).context["listing"].rows.count()


@pytest.fixture
def delivered(world):
    """`extreme` (300 万元) and `cheap` (200) are funded. The first is paid 80, and falls from Pf 2e-2 to 4e-3."""
    dams = four_dams(world)
    draft = drafted(world)
    with clock.on(DAY):
        approved(world, draft)
    project = Project.objects.get(dam=dams["extreme"])
    for kind, wan in (("receipt", 90), ("payment", 80)):
        values = {"kind": kind, "key": kind, "source": "central", "amount_fen": wan * WAN, "made_on": DAY}
        delivery.record_payment(actor=world.engineer, project=project, **values)
    for stage in ("design", "works", "accepted"):
        version = project.current().version
        delivery.advance_project(actor=world.engineer, project=project, version=version, stage=stage, on=DAY)
    Project.objects.filter(pk=project.pk).update(assessment_after=reassess(world, dams["extreme"], 4e-3))
    return dams


def test_each_count_is_that_of_its_list_in_every_region(world, pages):
    four_dams(world)
    for region in (world.county, world.other_county):
        draft = world.assessment(world.dam("old", region=region, year_completed=1960, safety_class=3), life_loss=1)
        approvals.submit(actor=world.engineer, subject=draft, version=draft.version, reason="报审")
    run, client = official_run(world), pages(world.viewer)
    for region, zones, each in ((world.city, [1, 3, 0, 0, 2], 2), (world.other_county, [0, 1, 0, 0, 1], 1)):
        shown = client.get("/", {"region": region.pk}).context
        assert [row["count"] for row in shown["zones"]] == zones
        urls = [f"{run.get_absolute_url()}?region={region.pk}&zone={row['filter']}" for row in shown["zones"]]
        assert [listed(client, url) for url in urls] == zones
        tasks = [*shown["overdue"], *shown["signatures"]]
        assert [(task.count, listed(client, task.url)) for task in tasks] == [(each, each)] * 3


def test_the_ranking_is_official_if_one_covers_the_region(world, pages):
    four_dams(world)
    assert "Getting started" in pages(world.viewer).get("/", HTTP_ACCEPT_LANGUAGE="en").text
    official = official_run(world)
    working = start_ranking(actor=world.engineer, region=world.province, basis="working")
    run_jobs()
    assert pages(world.viewer).get("/").context["run"] == working
    county = pages(world.outsider).get("/").context
    assert (county["run"], [entry.name for *_, entry in county["worst"]]) == (official, ["cheap"])


def test_regions_keep_to_scope(world, pages, api):
    four_dams(world)
    both = world.user("both", "viewer", region=world.other_county)
    both.memberships.create(role="viewer", region=world.county)
    assert pages(both).get("/").context["region"] == world.county
    for url in ("/", reverse("reports:trends")):
        for asked in (world.county.pk, "word"):
            assert pages(world.outsider).get(url, {"region": asked}).status_code == 404
    assert api(world.outsider).get(f"/api/v1/trends/{world.city.pk}/").status_code == 404
    assert "extreme" not in pages(world.user("expert", "expert")).get("/").text


def test_the_map_keeps_distances_and_the_worst_dam(world, pages, monkeypatch):
    world.dam("north", latitude=60, longitude=110)
    world.dam("nowhere")
    official_run(world)
    drawn = pages(world.outsider).get("/").context["map"]
    assert (drawn.figure, drawn.unplaced) == (None, 0)
    drawn = pages(world.viewer).get("/", {"region": world.city.pk}).context["map"]
    assert (drawn.figure["layout"]["yaxis"]["scaleratio"], drawn.unplaced) == (pytest.approx(2), 1)
    close = [world.dam(f"close {n}", latitude=56.05 + n / 100, longitude=110.05 + n / 100) for n in range(3)]
    reassess(world, close[0], 1e-5)
    reassess(world, close[1], 2e-2)
    official_run(world)
    monkeypatch.setattr("apps.reports.dashboard_map.ALL_POINTS_UP_TO", 3)  # cells of about 0.1°
    drawn = pages(world.viewer).get("/", {"region": world.city.pk}).context["map"]
    assert [trace["text"] for trace in drawn.figure["data"]] == [["north"], ["close 1"]]


def test_years_sum_what_is_known_and_count_the_rest(world, pages, api):
    dams = four_dams(world)
    world.dam("unassessed")
    YearRanking.objects.create(region=world.city, year=2025, run=official_run(world))
    reassess(world, dams["extreme"], 4e-3)
    YearRanking.objects.create(region=world.city, year=2026, run=official_run(world))
    years = api(world.viewer).get(f"/api/v1/trends/{world.county.pk}/").json()["years"]
    assert [(row["extreme"], row["unacceptable"], row["life_unknown"]) for row in years] == [(1, 2, 1), (0, 3, 1)]
    assert [row["life_risk"] for row in years] == pytest.approx([0.27, 0.11])
    query = {"region": world.county.pk, "export": "csv", "table": "losses"}
    text = pages(world.viewer).get(reverse("reports:trends"), query).content.decode("utf-8-sig")
    assert [float(row[3]) for row in list(csv.reader(io.StringIO(text)))[1:]] == pytest.approx([2.7, 1.1])


def test_a_wait_starts_again_after_a_break(world, api):
    dams = four_dams(world)
    for days, probability in ((300, 2e-2), (200, 5e-3), (100, 2e-2), (10, 3e-2)):
        reassess(world, dams["dear"], probability)
        run_days_ago(world, days)
    waiting = api(world.viewer).get(f"/api/v1/trends/{world.city.pk}/").json()["waiting"]
    assert [(row["name"], row["days"], row["rankings"]) for row in waiting] == [("extreme", 300, 4), ("dear", 100, 2)]


def test_money_and_outcomes(world, delivered, pages, api):
    found = api(world.viewer).get(f"/api/v1/trends/{world.city.pk}/").json()
    amounts = {"approved_fen": 500 * WAN, "arrived_fen": 90 * WAN, "paid_fen": 80 * WAN}
    assert found["money"] == [{"year": 2027, "projects": 2, "arrival_unknown": 1, **amounts}]
    [row] = found["delivered"]
    assert (row["paid_fen"], row["life_promised"], row["life_achieved"]) == pytest.approx((80 * WAN, 0.18, 0.16))
    money = pages(world.outsider).get("/").context["money"]
    assert (money.approved_fen, money.arrived_fen, money.paid_fen) == (200 * WAN, None, 0)
    assert pages(world.viewer).get(reverse("reports:trends"), {"export": "xlsx"}).content.startswith(b"PK")


def test_promised_and_achieved_cover_the_same_projects():
    def life(*risks):
        sums = _sums([ProjectOutcome(1, 2027, False, {"life": risk}) for risk in risks])
        return sums["life_promised"], sums["life_achieved"], sums["life_unknown"]

    assert life(Reduction(5, 2, 4), Reduction(9, None, 8)) == (4, 3, 1)
    assert life(Reduction(9, 1, None)) == (None, None, 1)


def test_a_county_can_follow_every_link_of_a_timeline(world, delivered, pages):
    client = pages(world.user("local", "viewer", region=world.county))
    url = reverse("reports:timeline", args=[delivered["extreme"].pk])
    events = client.get(url).context["section"].rows
    assert [event.lane for event in events] == ["ranking", *["assessment"] * 2, *["works"] * 3, "decision"]
    assert {client.get(event.url).status_code for event in events} == {200}
    assert pages(world.outsider).get(url).status_code == 404


def test_queries_do_not_grow_with_the_dams(world, pages):
    client, counts = pages(world.engineer), []
    for batch, size in enumerate((1, 4)):
        dams = [dam_with_measure(world, f"{batch}-{index}", 2e-2, 100) for index in range(size)]
        YearRanking.objects.update_or_create(region=world.city, year=2026, defaults={"run": official_run(world)})
        cache.clear()
        with CaptureQueriesContext(connection) as queries:
            for url in ("/", reverse("reports:trends"), reverse("reports:timeline", args=[dams[0].pk])):
                assert client.get(url, {"region": world.city.pk}).status_code == 200
        counts.append(len(queries))
    assert counts[1] <= counts[0]
