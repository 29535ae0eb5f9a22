"""Dams of several modes through the services, the pages, the exports and the API."""

import random
from functools import partial

import pytest

import damrisk
from apps.assessments.selectors import explain_content
from apps.assessments.services import create_assessment
from apps.measures.services import create_measure
from tests.support.budget import official_run
from tests.support.walk import text_of
from tests.support.world import run_jobs

approx = pytest.approx
OTHER_LOSSES = {"economic_loss_yuan": 1e7, "social_env_index": 10}
PARTLY_KNOWN = [{"probability": 2e-2, "life_loss": 100, **OTHER_LOSSES}, {"probability": 1e-6}]
MILD = [{"probability": 2e-3, "life_loss": 2, **OTHER_LOSSES}, {"probability": 3e-3, "life_loss": 0.1, **OTHER_LOSSES}]


def assessed(world, modes, name="团结水库", **content):
    dam = world.dam(name, population_at_risk=5000)
    return world.approve(create_assessment(actor=world.engineer, dam=dam, content={"modes": modes, **content}))


def add(world, assessment, name, effects, cost_wan=100, **costs):
    values = {"name": name, "kind": "reinforce", "capital_cost_fen": cost_wan * 10**6, "effects": effects, **costs}
    return create_measure(actor=world.engineer, dam=assessment.dam, values=values)


def read(client, address, **query):
    return text_of(client.get(address, query, HTTP_ACCEPT_LANGUAGE="en"))


def compared(world, api, assessment, **query):
    result = api(world.viewer).get(f"/api/v1/measure-comparisons/{assessment.dam_id}/", query).json()
    return result | {"measures": {each["name"]: each for each in result["measures"]}}


def test_a_lower_bound_says_so_wherever_it_is_shown(world, pages, api):
    assessment = assessed(world, PARTLY_KNOWN)
    assessed(world, MILD, "whole")
    run, client = official_run(world), pages(world.engineer)
    entry, measure = run.entries.get(dam=assessment.dam), add(world, assessment, "none", [{}, {"factor": 0.5}])
    shown = (assessment, assessment.dam, run, entry, measure)
    for address in ("/", "/assessments/", *(row.get_absolute_url() for row in shown)):
        assert "at least 2" in read(client, address, region=world.city.pk), address
    assert "Dams ranked by a figure marked “at least”: 1." in read(client, run.get_absolute_url())
    assert "Σ w·x ≥ " in read(client, entry.get_absolute_url())
    for address in ("/assessments/", run.get_absolute_url()):
        rows = read(client, address, export="csv").splitlines()
        assert [("Expected life loss" in row) for row in rows[1:] if "团结" in row or "whole" in row].count(True) == 1
    entries = api(world.viewer).get(f"/api/v1/ranking-runs/{run.pk}/entries/", {"at_least": "life_risk"}).json()
    [listed] = entries["results"]
    for data in (listed, api(world.viewer).get(f"/api/v1/assessments/{assessment.pk}/evaluation/").json()):
        assert (data["life_risk"], "life_risk" in data["at_least"]) == (approx(2), True)
    assert "at least 2" in str(assessment.approval_facts())
    assert all("at least 2" in text for text in documents(world, client, assessment, run))


def documents(world, client, assessment, run):
    for address in (f"/assessments/{assessment.pk}/report/", f"/rankings/{run.pk}/report/"):
        page = client.post(address, {"language": "en"}).url
        run_jobs()
        yield read(client, f"{page}content/")


def test_what_version_1_stored_is_explained_by_it_and_says_so(world, pages, monkeypatch):
    with monkeypatch.context() as released:
        released.setattr(damrisk, "evaluate", partial(damrisk.evaluate, method=1))
        released.setattr(damrisk, "METHOD_VERSION", 1)
        released.setattr("apps.portfolio.services.rankings.METHOD_VERSION", 1)
        assessment, run = assessed(world, MILD), official_run(world)
    client = pages(world.engineer)
    entry = read(client, run.entries.get().get_absolute_url())
    assert "F₁ = (lg 0.86 / 5)" in entry
    for text in (entry, read(client, run.get_absolute_url()), read(client, "/", region=world.city.pk)):
        assert "has been corrected since this ranking" in text
    today = read(client, assessment.get_absolute_url())
    assert "F₁ = (lg 2 / 5)" in today
    assert "method of calculation has been corrected" in today
    assert "The criteria or the register" not in today
    assert "Risk index R: 0.6757 → 1.789" in today
    report, ranking = documents(world, client, assessment, run)
    assert "F₁ = (lg 0.86 / 5)" in report
    assert "has since been corrected" in report
    assert "has been corrected since this ranking" in ranking
    assert "corrected" not in read(client, official_run(world).entries.get().get_absolute_url())


def test_measures_are_compared_by_the_modes_that_they_change(world, pages, api):
    assessment = assessed(world, PARTLY_KNOWN)
    worse = add(world, assessment, "doubles", [{"factor": 2}, {}])
    add(world, assessment, "doubles both", [{"factor": 2}, {"factor": 2}])
    add(world, assessment, "first", [{"factor": 0.001}, {}], 500)
    add(world, assessment, "both", [{"factor": 0.001}, {"factor": 0.001}], 50_000)
    result = compared(world, api, assessment, pf_growth=0.5)
    doubles, doubles_both, first, both = result["measures"].values()
    assert (result["recommended"], result["current"]["at_least"]) == ("first", ["life_risk", "economic_risk"])
    assert [first["lives_saved"], first["years"][2]["lives_saved"]] == approx([1.998, 1.998 * 2.25])
    assert (doubles["lives_saved"], doubles["raises_risk"], doubles_both["lives_saved"]) == (approx(-2), True, None)
    assert "raises_probability" in doubles_both["reasons"]
    assert ["lives_saved" in each["at_least"] for each in (first, both)] == [False, True]
    assert (both["cost_grade"], both["lqi_accepted"], "csls_yuan" in both["at_most"]) == (None, None, True)
    page = read(pages(world.viewer), f"/dams/{assessment.dam_id}/measures/compare/")
    for words in ("at least 1.998", "at most 2,002", "ΔLives = 2 − 0.002 = 1.998", "ΔLives ≥ 1.998"):
        assert words in page
    assert "This measure raises the risk" in read(pages(world.viewer), worse.get_absolute_url())


def test_the_cheapest_way_below_the_limit_is_by_whole_life_cost(world, api):
    assessment = assessed(world, PARTLY_KNOWN[:1])
    add(world, assessment, "signboard", [{}], 1)
    add(world, assessment, "rebuild", [{"factor": 1e-5}], 600)
    # At 8%, 50 a year for ever are worth 625 today.
    add(world, assessment, "lower the level", [{"factor": 0.001}], 10, lost_benefit_fen=50 * 10**6)
    add(world, assessment, "reinforce", [{"factor": 0.004}], 500)
    result = compared(world, api, assessment)
    assert result["cheapest_within_limit"] == "reinforce"
    assert any("“reinforce” has the lowest whole-life cost" in line for line in result["advice"])
    tolerable = assessed(world, [{"probability": 1e-4, "life_loss": 10}], "tolerable")
    add(world, tolerable, "reinforce", [{"factor": 0.1}])
    assert compared(world, api, tolerable)["cheapest_within_limit"] is None


def test_relocation_removes_the_individual_risk_that_was_typed(world, api):
    assessment = assessed(world, PARTLY_KNOWN[:1], death_probability=0.8)
    add(world, assessment, "relocate", [{"life_loss": 0}])
    result = compared(world, api, assessment)
    assert (result["current"]["individual_risk"], result["measures"]["relocate"]["individual_risk"]) == (
        approx(0.016),
        0,
    )


def test_the_range_of_a_screened_dam_combines_its_modes_as_the_best_estimate_does(world):
    modes = [
        {"probability": p, "probability_low": p, "probability_high": p}
        | {"life_loss": deaths, "life_loss_low": deaths / 2, "life_loss_high": deaths * 2}
        for p, deaths in ((0.1, 10), (0.3, 50))
    ]
    summary = explain_content(world.dam(), {"modes": modes}, grade="surveyed").summary
    assert summary.ends("life_risk") == approx((15.7 / 2, 15.7 * 2))  # 0.3 × 50 + 0.7 × 0.1 × 10


def test_a_given_score_stays_with_the_mode_that_a_measure_leaves_alone(world):
    assessment = assessed(world, PARTLY_KNOWN, consequence_score=0.5)
    assert add(world, assessment, "first", [{"life_loss": 10}, {}]).content_after["consequence_score"] == 0.5
    assert "consequence_score" not in add(world, assessment, "second", [{}, {"life_loss": 10}]).content_after


def test_in_a_ranking_an_improvement_raises_nothing_and_the_order_of_modes_changes_nothing(world):
    chance, triples = random.Random(1), []
    powers = {"probability": (-5, -1), "life_loss": (-1, 2), "economic_loss_yuan": (5, 9), "social_env_index": (2, 4)}
    for number in range(12):
        modes = [{name: 10 ** chance.uniform(*span) for name, span in powers.items()} for _ in range(3)]
        name = chance.choice(list(powers))
        better = [modes[0] | {name: modes[0][name] / 100}, *modes[1:]]
        modes[2].pop(chance.choice(["life_loss", "economic_loss_yuan", "nothing"]), None)
        states = enumerate((modes, modes[::-1], better))
        triples.append([assessed(world, each, f"{number}-{at}", death_probability=0.5) for at, each in states])
    results = {entry.assessment_id: entry.result for entry in official_run(world).entries.all()}
    for triple in triples:
        old, backwards, new = (results[assessment.pk] for assessment in triple)
        for name in ("risk_index", "life_risk", "economic_risk", "individual_risk"):
            assert getattr(new, name) <= getattr(old, name) == getattr(backwards, name)
        assert old.zone == backwards.zone
        assert not (old.zone and new.zone) or new.zone.severity <= old.zone.severity
