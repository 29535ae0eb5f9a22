import pytest

from apps.measures.services import create_measure
from apps.measures.services.constants import create_constants


def add(world, dam, name, effect, **costs):
    values = {"name": name, "kind": "reinforce", "capital_cost_fen": 0, "effects": [effect], **costs}
    return create_measure(actor=world.engineer, dam=dam, values=values)


def gravity_dam(world, population=460_000):
    dam = world.dam(population_at_risk=population)
    world.approve(world.assessment(dam, 0.006, life_loss=3000, economic_loss_yuan=1e10))
    lowered = {"probability": 0.0021, "life_loss": 2340, "economic_loss_yuan": 8e9}
    add(world, dam, "lower <b>", lowered, lost_benefit_fen=2_945_000_000)
    add(world, dam, "grout", {"factor": 0.4}, capital_cost_fen=10**10, annual_cost_fen=700_000_000)
    return dam


def urls(dam):
    return f"/dams/{dam.pk}/measures/compare/", f"/api/v1/measure-comparisons/{dam.pk}/"


def page_of(client, dam, **query):
    return client.get(urls(dam)[0], query, HTTP_ACCEPT_LANGUAGE="en")


def test_the_page_fills_in_the_formulas_and_states_the_zone(world, pages):
    dam = gravity_dam(world)
    add(world, dam, "raise the level", {"factor": 2})
    text = page_of(pages(world.viewer), dam).text
    assert "“lower &lt;b&gt;” is recommended" in text
    assert "lower <b>" not in text
    for words in ("left in the extreme zone", "The criteria disagree", "Raises risk", "China in 2013"):
        assert words in text
    assert "max(0, 1,500 − 60 × 10.8) / 10.8 = 78.889" in text


def test_the_api_gives_chens_figures(world, api):
    result = api(world.viewer).get(urls(gravity_dam(world))[1]).json()
    assert [each["lqi_change"] for each in result["measures"]] == pytest.approx([0.000898, 0.000841], abs=1e-6)
    assert (result["recommended"], result["residual_zone"]) == ("lower <b>", "extreme")


def test_each_year_has_its_own_constants_but_the_first_years_rate(world, api):
    for year, gdp, rate in ((2020, 50_000, 0.05), (2024, 90_000, 0.2)):
        values = {"year": year, "gdp_per_capita_yuan": gdp, "gdp_growth": 0.1, "discount_rate": rate}
        create_constants(actor=world.admin, region=world.city, values=values)
    query = {"first_year": 2021, "years": 6, "pf_growth": 0.5}
    years = api(world.viewer).get(urls(gravity_dam(world))[1], query).json()["measures"][1]["years"]
    assert [year["gdp_per_capita_yuan"] for year in years] == pytest.approx([55e3, 60.5e3, 66.55e3, 9e4, 99e3, 108.9e3])
    assert {year["annualised_cost_yuan"] for year in years} == {12e6}
    assert years[2]["lives_saved"] == pytest.approx(10.8 * 2.25)


def test_an_unknown_population_is_asked_for(world, pages):
    text = page_of(pages(world.engineer), gravity_dam(world, None)).text
    assert "No measure is recommended" in text
    assert "Enter it in the register" in text


def test_a_bad_horizon_keeps_the_typing(world, pages, api):
    dam = gravity_dam(world)
    response = page_of(pages(world.viewer), dam, pf_growth="250")
    assert response.status_code == 400
    assert 'value="250"' in response.text
    assert "from 0 to 100" in response.text
    assert "years" in api(world.viewer).get(urls(dam)[1], {"years": 11}).data


def test_without_an_assessment_or_with_outdated_measures(world, pages, api):
    bare, dam = world.dam("无名水库"), gravity_dam(world)
    assert "this dam has none" in page_of(pages(world.viewer), bare).text
    assert api(world.viewer).get(urls(bare)[1]).status_code == 409
    world.approve(world.assessment(dam, 0.001))
    assert "No measure rests on" in page_of(pages(world.viewer), dam).text
    assert api(world.viewer).get(urls(dam)[1]).json()["measures"] == []
