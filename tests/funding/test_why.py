import re

import pytest

from apps.funding import why
from apps.funding.services import programmes
from apps.measures.models import Measure
from tests.support.budget import WAN, dam_with_measure, official_run, solved
from tests.support.programme import approved, drafted, submitted


def url(dam, year=2027):
    return f"/dams/{dam.pk}/funding/why/?year={year}"


def test_unsigned_programmes_decide_nothing(world, dams):
    programme = drafted(world)
    assert why.explain(dams["cheap"], 2027).code == "no_programme"
    submitted(world, programme)
    assert why.explain(dams["cheap"], 2027).code == "no_programme"


def test_each_dam_gets_its_reason(world, dams):
    approved(world, drafted(world))
    answers = {name: why.explain(dam, 2027) for name, dam in dams.items()}
    assert {name: (answer.code, answer.deciding.plan_reason[0]) for name, answer in answers.items()} == {
        "extreme": ("funded", "mandatory"),
        "cheap": ("funded", "best_use"),
        "dear": ("not_funded", "outranked"),
        "fair": ("not_funded", "outranked"),
    }
    assert why.explain(dams["cheap"], 2028).code == "no_programme"
    assert why.explain(dam_with_measure(world, "late", 1e-2, 10), 2027).code == "not_ranked"


def test_a_dam_planned_for_another_year_says_so(world, dams):
    scenario = solved(world, official_run(world), 300, 200)
    approved(world, programmes.create_programme(actor=world.engineer, scenario=scenario))
    answer = why.explain(dams["cheap"], 2027)
    assert answer.summary == "Not funded. The computed plan puts it in 2028, not in 2027."


def test_the_figures_are_those_of_the_day(world, dams, api):
    approved(world, drafted(world))
    address = f"/api/v1/funding-reasons/{dams['cheap'].pk}/?year=2027"
    before = api(world.outsider).get(address).json()
    Measure.objects.filter(dam=dams["cheap"]).update(name="changed", capital_cost_fen=1)
    world.approve(world.assessment(dams["cheap"], 1e-6, life_loss=1))
    assert api(world.outsider).get(address).json() == before
    [seen] = before["programmes"]
    assert (seen["ranking"]["rank_life_risk"], seen["ranking"]["life_risk"]) == (3, pytest.approx(0.03))
    assert (seen["line"]["amount_fen"], seen["line"]["central_fen"]) == (200 * WAN, 60 * WAN)
    assert [each["step"] for each in seen["signatures"]] == ["Technical review", "Approval"]


def test_an_amendment_shows_as_history_and_a_county_sees_only_its_own(world, dams, pages, api):
    original = approved(world, drafted(world))
    amendment = programmes.amend_programme(actor=world.engineer, programme=original, reason="for the dam dear")
    programmes.leave_unfunded(
        actor=world.engineer, programme=amendment, version=amendment.version, dam=dams["cheap"], reason="<i>征地</i>"
    )
    approved(world, amendment)
    new, old = why.explain(dams["cheap"], 2027).verdicts
    assert (new.in_force, new.is_funded, old.in_force, old.is_funded) == (True, False, False, True)
    assert (new.departure["life_risk"], new.departure["freed_fen"]) == (pytest.approx(0.027), 200 * WAN)

    county = pages(world.outsider)
    for address in (url(dams["cheap"]), f"/dams/{dams['cheap'].pk}/funding/"):
        page = county.get(address).text.partition("<main")[2]
        assert "2027-001-A1" in page
        assert "&lt;i&gt;征地" in page
        assert not re.search(r"\b(dear|fair)\b", page)
        assert {county.get(link).status_code for link in re.findall(r'href="(/[^"]*)"', page)} == {200}
    assert "dear" not in api(world.outsider).get(f"/api/v1/funding-reasons/{dams['cheap'].pk}/?year=2027").text
    assert "for the dam dear" in pages(world.viewer).get(url(dams["cheap"])).text
    assert county.get(url(dams["dear"])).status_code == 404


@pytest.mark.parametrize("year", ["next", "9" * 30])
def test_a_bad_year_is_refused(world, pages, api, year):
    dam = world.dam()
    assert pages(world.viewer).get(url(dam, year)).status_code == 400
    assert "year" in api(world.viewer).get(f"/api/v1/funding-reasons/{dam.pk}/?year={year}").json()
