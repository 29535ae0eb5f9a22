"""What pages keep between views follows every change. The dams are those of `budget.py`."""

import pytest

from apps.funding import overview
from apps.funding.models import Line
from apps.funding.overview import Overview
from apps.funding.services.programmes import create_programme
from apps.funding.views import programmes as views
from apps.measures.services import update_measure, withdraw_measure
from tests.support.budget import WAN, assess, official_run, solved
from tests.support.programme import approved, drafted, drop, fund, submitted


def test_a_scenarios_notices_follow_measures_dams_and_programmes(world, dams, pages):
    run, client = official_run(world), pages(world.viewer)
    scenario, rival = solved(world, run, 600), solved(world, run, 600, first_year=2028)

    def overtaken():
        return sorted(client.get(scenario.get_absolute_url()).context["overtaken"])

    assert overtaken() == []
    withdraw_measure(actor=world.engineer, measure=dams["cheap"].measures.get())
    assert overtaken() == ["cheap: the measure has been withdrawn."]
    world.change(dams["cheap"], status="retired")
    assert overtaken() == ["cheap has been retired."]
    submitted(world, create_programme(actor=world.engineer, scenario=rival))
    assert overtaken() == ["cheap has been retired.", "extreme is already in the programme of 安阳市 for 2028."]


def test_a_scenarios_twins_follow_the_register(world, dams, pages):
    url, client = solved(world, official_run(world), 600).get_absolute_url(), pages(world.viewer)

    def is_warned(dam, **values):
        world.change(dams[dam], **values)
        return "are probably one dam" in client.get(url).text

    assert not is_warned("extreme", name="青石水库", height_m=21.5)
    assert is_warned("cheap", name="青石", height_m=21.5)
    assert is_warned("cheap", operator="乡水管站")
    assert not is_warned("cheap", height_m=40)


def test_a_long_part_says_how_much_it_leaves_out_and_leads_to_all(world, dams, pages, monkeypatch):
    programme, client = approved(world, drafted(world)), pages(world.viewer)
    url = programme.get_absolute_url()
    assert "assessed again since" not in client.get(url).text
    for name in ("extreme", "cheap"):
        assess(world, dams[name], (4e-3, 10))
    monkeypatch.setattr(views, "MOST_LISTED", 1)
    short, whole = client.get(url).text, client.get(f"{url}?print").text
    assert all("assessed again since the ranking (2)" in page for page in (short, whole))
    assert (short.count("As ranked"), whole.count("As ranked")) == (1, 2)
    assert "Only 1 of these 2 lines are listed here." in short
    assert f"{url}?print#reassessed" in short
    assert "lines are listed here" not in whole


@pytest.mark.parametrize(
    ("values", "is_named"),
    [
        ({"capital_cost_fen": 250 * WAN}, True),
        ({"capital_cost_fen": 150 * WAN}, False),
        ({"name": "另名"}, False),
        ({"kind": "rebuild"}, True),
        ({"effects": [{"factor": 0.5}]}, True),
    ],
)
def test_an_edited_measure_is_named_if_its_line_would_change(world, dams, values, is_named):
    programme, measure = drafted(world), dams["cheap"].measures.get()
    update_measure(actor=world.engineer, measure=measure, version=measure.version, values=values)
    assert ("open each line and save it: cheap" in " ".join(Overview(programme).notices)) == is_named


def test_the_query_finds_the_departures_that_each_line_reports(world, dams):
    programme = drafted(world)
    drop(world, programme, dams["cheap"], reason="r")
    fund(world, programme, dams["fair"], reason="r")
    drop(world, programme, dams["dear"])  # neither planned nor funded
    assert [str(line) for line in overview.lines_of(programme).departures()] == ["cheap", "fair"]
    assert {str(line) for line in Line.objects.all() if line.is_departure} == {"cheap", "fair"}
