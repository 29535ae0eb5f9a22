import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.portfolio.models import RankStudy
from apps.portfolio.services import start_ranking
from apps.portfolio.services.studies import start_study
from tests.support.budget import dam_with_measure, four_dams, official_run, solved
from tests.support.world import run_jobs


@pytest.fixture
def run(world):
    four_dams(world)
    return official_run(world)


def test_the_signed_ranges_give_the_chances(world, api):
    fixed = {"life_loss": 1, "life_loss_low": 1, "life_loss_high": 1}
    for name, p, low, high in (("a", 2e-3, 2e-3, 2e-3), ("b", 1e-3, 2.5e-4, 4e-3)):
        world.approve(world.assessment(world.dam(name), p, probability_low=low, probability_high=high, **fixed))
    world.dam("unassessed")
    client = api(world.engineer)
    body = {"run": official_run(world).pk, "top": 1, "quantity": "life_risk", "draws": 5000}
    address = f"/api/v1/rank-studies/{client.post('/api/v1/rank-studies/', body, format='json').data['id']}/"
    assert client.get(f"{address}intervals/").status_code == 409
    run_jobs()
    # b passes a when z > 1.645 · ln 2 / ln 4, which has the chance 0.2054.
    rows = client.get(f"{address}intervals/").data["results"]
    assert {row["name"]: row["top_chance"] for row in rows} == pytest.approx({"a": 0.7946, "b": 0.2054}, abs=0.02)
    assert client.get(address).data["summary"].items() >= {"dams": 2, "unranked": 1, "default_only": 0}.items()
    assert api(world.outsider).get(f"{address}intervals/").status_code == 404


def test_refusals(world, run):
    working = start_ranking(actor=world.engineer, region=world.city)
    run_jobs()
    for field, value in (("run", working), ("top", 5), ("top", 0), ("draws", 5), ("quantity", "x"), ("seed", -1)):
        with pytest.raises(ValidationError) as refusal:
            start_study(actor=world.engineer, **{"run": run, "top": 1, field: value})
        assert list(refusal.value.message_dict) == [field]
    for user in (world.viewer, world.outsider):
        with pytest.raises(PermissionDenied):
            start_study(actor=user, run=run, top=1)
    assert not RankStudy.objects.exists()


def test_the_pages_follow_the_latest_scenario(world, run, pages):
    solved(world, run, 500)
    client, start = pages(world.engineer), f"/rankings/{run.pk}/studies/"
    assert start in pages(world.viewer).get(run.get_absolute_url()).text
    assert start not in pages(world.outsider).get(run.get_absolute_url()).text
    assert pages(world.outsider).get(start).status_code == 403
    initial = client.get(start).context["form"].initial
    assert initial == {"top": 2, "quantity": "life_risk"}
    address = client.post(start, initial | {"draws": 1000, "seed": 1})["Location"]
    assert client.get(address).status_code == 200
    run_jobs()
    context = client.get(address).context
    near = {str(row): row.entry_id in context["funded"] for row in context["nearest"]}
    assert near == {"dear": False, "cheap": True, "fair": False}
    assert context["study"].summary["default_only"] == 4
    assert len(client.get(f"{address}?near=yes&export=csv").text.splitlines()) == 4
    assert client.get(f"{address}?export=xlsx").status_code == 200
    assert address in pages(world.viewer).get(start).text


def test_queries_do_not_grow_with_the_dams(world, run, pages):
    def queries(run):
        solved(world, run, 500)
        study = start_study(actor=world.engineer, run=run, top=2)
        run_jobs()
        client = pages(world.viewer)
        with CaptureQueriesContext(connection) as captured:
            assert client.get(study.get_absolute_url()).status_code == 200
        return len(captured)

    few = queries(run)
    for number in range(3):
        dam_with_measure(world, f"more {number}", 4e-3, 100)
    assert queries(official_run(world)) == few


def test_a_verbal_band_is_drawn_over_its_whole_width(world, api, pages):
    fixed = {"life_loss": 1, "life_loss_low": 1, "life_loss_high": 1}
    picked = {"method": "verbal", "band": "very_unlikely"}  # 1e-4 to 1e-2
    world.approve(world.assessment(world.dam("in words"), None, probability_basis=picked, **fixed))
    world.approve(world.assessment(world.dam("sure"), 5e-3, probability_low=5e-3, probability_high=5e-3, **fixed))
    study = start_study(actor=world.engineer, run=official_run(world), top=1, quantity="life_risk", draws=5000)
    run_jobs()
    # It leads when z > 1.645 · ln 5 / ln 10, which has the chance 0.125. The default factor of 3 would give 0.008.
    assert study.intervals.get(entry__name="in words").top_chance == pytest.approx(0.125, abs=0.015)
    assert api(world.viewer).get(f"/api/v1/rank-studies/{study.pk}/").data["method_version"] == 2
    page = pages(world.viewer).get(study.get_absolute_url(), HTTP_ACCEPT_LANGUAGE="en")
    assert "that share is judgement" in page.text
