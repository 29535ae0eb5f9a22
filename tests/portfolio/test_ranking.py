import io
import math

import openpyxl
import pytest
from django.core.cache import cache
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from apps.dams.services import update_dam
from apps.portfolio.models import RankingEntry, RankingRun
from apps.portfolio.services import start_ranking
from tests.support.budget import ranked


@pytest.fixture
def run(world):
    world.assessment(world.dam("frail"), 1e-3, life_loss=100, economic_loss_yuan=1e8, social_env_index=100)
    deadly = world.dam("deadly", region=world.other_county)
    world.assessment(deadly, 1e-4, life_loss=5000, economic_loss_yuan=1e5, social_env_index=1)
    world.assessment(world.dam("partly known"), 2e-3)
    world.dam("unassessed")
    world.assessment(world.dam("retired", status="retired"), 0.5)
    return ranked(world)


def test_figures_follow_the_closed_form_and_unknown_is_unranked(world, api, run):
    entries = api(world.viewer).get(f"/api/v1/ranking-runs/{run.pk}/entries/").json()["results"]
    assert [(entry["name"], entry["rank"], entry["zone"]) for entry in entries] == [
        ("frail", 1, "unacceptable"),
        ("deadly", 2, "extreme"),
        ("partly known", None, "unacceptable"),
        ("unassessed", None, None),
    ]
    assert entries[0]["risk_index"] == pytest.approx(0.737 * 0.4**0.1 + 0.105 * 0.6**0.1 + 0.158 * 0.5)
    assert entries[1]["risk_index"] == pytest.approx(0.1 * 0.737 * (math.log10(5000) / 5) ** 0.1)
    assert entries[1]["governing"] == "societal"
    assert entries[2]["missing"] == ["life_loss", "economic_loss_yuan", "social_env_index"]
    assert (entries[3]["risk_index"], entries[3]["missing"]) == (None, ["assessment"])


def test_the_order_follows_the_chosen_quantity(world, api, pages, run):
    address = f"/api/v1/ranking-runs/{run.pk}/entries/"
    first = api(world.viewer).get(f"{address}?by=life_risk").json()["results"][0]
    assert (first["name"], first["rank"], first["life_risk"]) == ("deadly", 1, pytest.approx(0.5))
    assert api(world.viewer).get(f"{address}?by=nonsense").status_code == 400
    page = pages(world.viewer).get(f"{run.get_absolute_url()}?by=life_risk")
    assert page.context["listing"].rows[0].name == "deadly"
    assert [entry.name for entry in page.context["disagreements"]()["first"]] == ["deadly"]
    assert "working ranking" in page.text


def test_equal_values_share_a_rank_and_show_by_code(world):
    for code, probability in (("D", 1e-4), ("C", 1e-3), ("B", 1e-3), ("A", 1e-2)):
        world.assessment(world.dam(code=code), probability, life_loss=10, economic_loss_yuan=1e7, social_env_index=10)
    order = ranked(world).entries.ranked_by("risk_index").values_list("code", "rank_risk_index")
    assert list(order) == [("A", 1), ("B", 2), ("C", 2), ("D", 4)]


def test_the_dams_page_shows_the_formula_with_its_numbers(world, pages, run):
    page = pages(world.viewer).get(run.entries.get(name="frail").get_absolute_url()).text
    assert "F₁ = (lg 100 / 5)^0.1 = 0.91244" in page
    assert "R = 1000 × Pf × L = 1000 × 1×10⁻³ × 0.85124 = 0.8512" in page


def test_a_run_stays_as_it_was(world, run):
    entry = run.entries.get(name="frail")
    update_dam(actor=world.engineer, dam=entry.dam, version=1, values={"name": "renamed"})
    assert RankingEntry.objects.get(pk=entry.pk).name == "frail"
    for change in (
        lambda: run.entries.update(risk_index=0),
        run.entries.all().delete,
        lambda: RankingRun.objects.update(title="x"),
    ):
        with pytest.raises(DatabaseError, match="frozen"), transaction.atomic():
            change()


def test_a_county_sees_its_own_dams_of_the_provinces_run(world, pages, run):
    page = pages(world.outsider).get(run.get_absolute_url())
    assert "deadly" in page.text
    assert "frail" not in page.text
    assert sum(row["count"] for row in page.context["zones"]()) == 1


def test_the_export_has_numbers_as_numbers_and_says_what_it_is(world, pages, run):
    content = pages(world.viewer).get(f"{run.get_absolute_url()}?export=xlsx").content
    ranking, about = openpyxl.load_workbook(io.BytesIO(content)).worksheets
    headers, first, *others = ranking.values
    row = dict(zip(headers, first, strict=True))
    assert row["Expected economic loss (10,000 yuan per year)"] == pytest.approx(1e-4 * 10)
    assert (row["Rank by life loss"], row["Rank by risk index"], len(others)) == (1, 2, 3)
    assert (row["Societal life risk"], row["Grade of evidence"]) == ("Extreme", "Not stated")
    assert dict(about.values)["Basis"] == "Working ranking"


def test_nothing_shows_until_the_job_is_done(world, api, pages):
    world.dam()
    made = api(world.engineer).post("/api/v1/ranking-runs/", {"region": world.county.pk}).json()
    assert made["status"] == "queued"
    assert api(world.engineer).get(f"/api/v1/ranking-runs/{made['id']}/entries/").status_code == 409
    assert "listing" not in pages(world.engineer).get(f"/rankings/{made['id']}/").context


def test_refusals(world):
    with pytest.raises(ValidationError, match="no dams"):
        start_ranking(actor=world.engineer, region=world.province)
    world.dam()
    with pytest.raises(PermissionDenied):
        start_ranking(actor=world.outsider, region=world.province)


def test_queries_do_not_grow_with_the_dams(world, pages):
    def queries():
        cache.clear()
        with CaptureQueriesContext(connection) as captured:
            address = ranked(world).get_absolute_url()
            for page in (address, f"{address}?export=xlsx", "/", "/dams/"):
                assert client.get(page).status_code == 200
        return len([query for query in captured if "jobs_job" not in query["sql"]])

    client = pages(world.viewer)
    world.assessment(world.dam(), 1e-3, life_loss=10)
    few = queries()
    for number in range(12):
        world.assessment(world.dam(str(number)), 1e-3, life_loss=10)
    assert queries() <= few


def test_a_dams_page_shows_its_latest_ranking(world, pages, run):
    entry = ranked(world).entries.get(name="frail")
    assert f'href="{entry.get_absolute_url()}"' in pages(world.viewer).get(entry.dam.get_absolute_url()).text
    tab = pages(world.viewer).get(reverse("portfolio:dam", args=[entry.dam_id]))
    assert [row.run for row in tab.context["listing"].rows] == [entry.run, run]
