import pytest
from django.db import DatabaseError, transaction

from apps.core.models import snapshot
from apps.portfolio.models import Scenario
from apps.portfolio.scenarios.reasons import forced_variants
from apps.portfolio.services.scenarios import SETTINGS, start_scenario
from tests.support.budget import WAN, dam_with_measure, four_dams, official_run, solved
from tests.support.world import run_jobs


@pytest.fixture
def dams(world):
    return four_dams(world)


def plan(scenario, field="year"):
    return dict(scenario.candidates.exclude(**{field: None}).values_list("entry__name", field))


def test_the_optimum_beats_the_papers_rule(world, dams):
    scenario = solved(world, official_run(world), 1000, mandatory_zones=[])
    assert plan(scenario).keys() == {"extreme", "dear", "cheap"}
    scenario = solved(world, scenario.run, 799)
    assert plan(scenario) == {"extreme": 2027, "cheap": 2027}
    summary = scenario.summary
    assert (summary["plan"]["reduction"], summary["plan"]["cost"]) == (pytest.approx(0.207), 500 * WAN)
    assert summary["after"]["left"]["life_risk"] == pytest.approx(0.3 - 0.207)
    assert summary["after"]["zones"] == {"unacceptable": 3, "tolerable": 1}
    assert summary["curve"][-1][1] == pytest.approx(0.27)

    dam_with_measure(world, "small", 2.9e-3, 200)
    scenario = solved(world, official_run(world), 800)
    assert plan(scenario).keys() == {"extreme", "cheap", "small"}
    assert plan(scenario, "risk_order_year").keys() == {"extreme", "dear"}


def test_the_larger_reduction_comes_in_the_earlier_year(world, dams):
    scenario = solved(world, official_run(world), 300, 300)
    assert plan(scenario) == {"extreme": 2027, "cheap": 2028}
    assert scenario.summary["plan"]["value"] == pytest.approx(0.18 + 0.027 / 1.08)


def test_zones_decide_what_may_be_funded(world, api):
    dams = [
        dam_with_measure(world, "acceptable", 1e-6, 1),
        dam_with_measure(world, "proportionate", 5e-4, 10),  # 8,000 yuan a year for 0.0045 lives
        dam_with_measure(world, "disproportionate", 5e-4, 100),  # 1,718 万元 a life
        dam_with_measure(world, "worse", 5e-3, 1, factor=1.5),
        dam_with_measure(world, "unknown", 5e-3, 1, life_loss=None),
        dam_with_measure(world, "unknown but extreme", 5e-2, 1, life_loss=None),
        world.dam("unassessed"),
    ]
    scenario = solved(world, official_run(world), 10_000)
    assert list(scenario.candidates.values_list("barred", flat=True)) == [
        "acceptable",
        "",
        "not_worthwhile",
        "raises_risk",
        "unknown",
        "",
    ]
    codes = [api(world.viewer).get(f"/api/v1/scenarios/{scenario.pk}/why/?dam={dam.pk}").json()["code"] for dam in dams]
    assert codes == ["not_eligible", "best_use", *["not_eligible"] * 3, "mandatory", "not_assessed"]


def test_a_shortfall_is_reported(world, dams, pages):
    scenario = solved(world, official_run(world), 250)
    assert (plan(scenario), scenario.summary["plan"]["shortfall"]) == ({"cheap": 2027}, 50 * WAN)
    assert "50 × 10,000 yuan short" in pages(world.viewer).get(scenario.get_absolute_url()).text
    unfunded = pages(world.viewer).get(f"/scenarios/{scenario.pk}/dams/?unfunded").context["listing"].rows
    assert [entry.name for entry in unfunded] == ["extreme"]


def test_a_minimum_that_cannot_be_met_is_named_with_the_amount(world, dams):
    scenario = solved(
        world, official_run(world), 2000, limits=[{"region": world.other_county.pk, "min_fen": 260 * WAN}]
    )
    assert (scenario.job.status, scenario.candidates.count()) == ("failed", 0)
    assert "汤阴县" in scenario.job.error
    assert "60" in scenario.job.error


def test_the_form_takes_wan_pins_and_limits(world, dams, pages):
    address = f"/rankings/{official_run(world).pk}/allocate/"
    typed = {
        "objective": "life_risk",
        "first_year": 2027,
        "time_limit_s": 5,
        "budget0": "0.1亿元",
        "pinned": "fair：下游有学校",
        "excluded": "nobody",
    }
    assert "“nobody” is not in the ranking" in pages(world.engineer).post(address, typed).text
    assert "the reason after “extreme”" in pages(world.engineer).post(address, typed | {"excluded": "extreme:"}).text
    pages(world.engineer).post(
        address, typed | {"excluded": "extreme: 拟报废: 已批复", f"max{world.other_county.pk}": "199.999999"}
    )
    run_jobs()
    scenario = Scenario.objects.get()
    assert (scenario.budgets_fen, plan(scenario).keys()) == ([1000 * WAN], {"fair", "dear"})
    assert scenario.reason_by_dam == {dams["fair"].pk: "下游有学校", dams["extreme"].pk: "拟报废: 已批复"}
    copy = pages(world.engineer).get(f"/scenarios/{scenario.pk}/copy/").text
    assert 'value="199.999999"' in copy
    assert "fair: 下游有学校" in copy


def test_forcing_a_dam_in_shows_its_cost(world, dams, pages):
    scenario, client = solved(world, official_run(world), 600), pages(world.engineer)
    address = f"/scenarios/{scenario.pk}/dams/{dams['fair'].pk}/"
    assert "removes more risk at other dams" in client.get(address).text
    assert client.post(address, {"measure": dams["fair"].measures.get().pk}).status_code == 400
    client.post(address, {"measure": dams["fair"].measures.get().pk, "reason": "下游有学校"})
    run_jobs()
    [row] = client.get(address).context["variants"]
    assert row["lost"]["life_risk"] == pytest.approx(0.027 - 0.018)
    changes = client.get(f"/scenarios/{row['variant'].pk}/compare/").context["changes"]
    assert {(entry.name, bool(first), bool(second)) for entry, first, second in changes} == {
        ("fair", True, False),
        ("cheap", False, True),
    }


def test_a_copy_that_changes_more_than_one_dam_is_not_shown_as_that_dams_cost(world, dams):
    run, fair, cheap = official_run(world), dams["fair"].pk, dams["cheap"].pk
    scenario = solved(world, run, 600, excluded=[cheap])
    forced = snapshot(scenario, SETTINGS) | {"pinned": [{"dam": fair, "measure": None}]}
    alone, *_others = (
        start_scenario(actor=world.engineer, run=run, settings=forced | more, based_on=scenario)
        for more in ({}, {"excluded": []}, {"first_year": 2030})
    )
    assert [row["variant"] for row in forced_variants(scenario, fair)] == [alone]


def test_the_api_solves_and_a_scenario_stays_as_it_was(world, dams, api):
    client = api(world.engineer)
    body = {"run": official_run(world).pk, "budgets_fen": [500 * WAN]}
    assert api(world.outsider).post("/api/v1/scenarios/", body).status_code == 403
    assert list(client.post("/api/v1/scenarios/", body | {"budgets_fen": [1] * 6}).json()) == ["budgets_fen"]
    made = client.post("/api/v1/scenarios/", body).json()
    run_jobs()
    chosen = client.get(f"/api/v1/scenarios/{made['id']}/measures/").json()["results"]
    assert {row["dam"] for row in chosen} == {dams["extreme"].pk, dams["cheap"].pk}
    assert api(world.outsider).get(f"/api/v1/scenarios/{made['id']}/").status_code == 404
    with pytest.raises(DatabaseError, match="frozen"), transaction.atomic():
        Scenario.objects.get().candidates.update(cost_fen=1)
