"""What works achieved, and the trends' sums of it. A mode is (name, probability, deaths); risks are lives a year."""

import re

import pytest
from django.urls import reverse
from django.utils import timezone

from apps.assessments.services import create_assessment
from apps.dams.models import Dam
from apps.dams.services import update_dam
from apps.funding import project_outcomes
from apps.funding.models import Line, Project
from apps.funding.services import delivery
from apps.funding.services.programmes import create_programme
from apps.measures.services import create_measure
from apps.portfolio.models import YearRanking
from tests.support.budget import WAN, official_run, solved
from tests.support.earlier_method import earlier_method
from tests.support.programme import approved, drafted

ENGLISH = {"HTTP_ACCEPT_LANGUAGE": "en"}
TENTH = {"factor": 0.1}


def assess(world, dam, *modes, **more):
    others = {"economic_loss_yuan": 1e4, "social_env_index": 1}
    rows = [{"name": name, "probability": chance, "life_loss": deaths, **others} for name, chance, deaths in modes]
    return world.approve(create_assessment(actor=world.engineer, dam=dam, content={"modes": rows, **more}))


def planned(world, modes, effects, kind="reinforce"):
    dam = world.dam(kind, capacity_m3=2e6)
    assess(world, dam, *modes)
    values = {"name": kind, "kind": kind, "capital_cost_fen": 100 * WAN, "effects": effects}
    create_measure(actor=world.engineer, dam=dam, values=values)
    return dam


def accepted(world, dam, *modes):
    project = Project.objects.get(dam=dam)
    for stage in ("design", "works", "accepted"):
        values = {"version": project.version, "stage": stage, "on": timezone.localdate()}
        project = delivery.advance_project(actor=world.engineer, project=project, **values)
    if modes:
        assess(world, dam, *modes)
        project = delivery.record_outcome(actor=world.engineer, project=project, version=project.version)
    return project.current()


def built(world, before, effects, after, kind="reinforce"):
    dam = planned(world, before, effects, kind)
    approved(world, drafted(world))
    return accepted(world, dam, *after)


def trends(world, api):
    return api(world.viewer).get(f"/api/v1/trends/{world.city.pk}/").json()


@pytest.mark.parametrize(
    ("effect", "after", "achieved", "from_probability", "from_consequences"),
    [
        (TENTH, [("a", 2e-2, 10)], 0, 0, 1.8),
        (TENTH, [("a", 1e-2, 10)], 1, 1, 0.9),
        (TENTH, [("a", 2e-3, 500)], 1.8, 1.8, -0.8),
        (TENTH, [("renamed", 2e-3, 100)], 1.8, 1.8, 0),
        (TENTH, [("x", 0.01, 10), ("y", 1 - 0.98 / 0.99, 10)], 0, 0, 1.8),  # the same Pf in two modes
        (TENTH, [("a", 0.01, 10), ("y", 1 - 0.98 / 0.99, 10)], 0, 0, 1.8),
        ({"life_loss": 10}, [("a", 2e-2, 10)], 1.8, 0, 1.8),  # moving people is what was promised
        ({"life_loss": 10}, [("a", 2e-3, 100)], 0, 1.8, 0),
        (TENTH | {"life_loss": 90}, [("a", 2e-2, 9)], 0.2, 0, 1.82),
    ],
)
def test_only_what_the_works_were_to_change_is_achieved(
    world, api, effect, after, achieved, from_probability, from_consequences
):
    project = built(world, [("a", 2e-2, 100)], [effect], after)
    life = api(world.viewer).get(f"/api/v1/projects/{project.pk}/").json()["outcome"]["life_risk"]
    expected = (achieved, from_probability, from_consequences, from_probability + from_consequences - achieved)
    names = ("achieved", "from_probability", "from_consequences", "re_estimated")
    assert tuple(life[name] for name in names) == pytest.approx(expected)
    [year] = trends(world, api)["delivered"]
    assert (year["life_achieved"], year["life_re_estimated"]) == pytest.approx((achieved, expected[3]))


def test_the_page_does_not_call_a_new_estimate_achieved(world, pages):
    project = built(world, [("a", 2e-2, 100)], [TENTH], [("a", 2e-2, 10)])
    page = pages(world.viewer).get(project.get_absolute_url(), **ENGLISH).text
    page = page.partition('id="progress"')[0]  # accepted works are 100% complete
    assert (">0%<" in page, ">100%<" in page, "not counted as achieved" in page) == (True, False, True)


@pytest.mark.parametrize(
    "after", [[("a", 5e-4, None)], [("a", 5e-4, None), ("b", 1e-6, 3)], [("x", 4e-4, None), ("y", 1e-4, None)]]
)
def test_a_blank_loss_does_not_take_a_dam_off_the_queue(world, pages, api, after):
    """F·N = 0.5 is extreme. Without the deaths, the individual risk of 5e-4 would be only tolerable."""
    project = built(world, [("a", 5e-4, 1000)], [TENTH], after)
    found = project_outcomes.outcome_of(project)
    assert (found.zone_achieved, found.next_step, found.life_risk.achieved) == ("extreme", "queue", None)
    assert list(project_outcomes.back_in_queue(Project.objects.all())) == [project]
    official_run(world)
    assert [(wait["dam"], wait["rankings"]) for wait in trends(world, api)["waiting"]] == [(project.dam_id, 2)]
    assert "taken as it was ranked" in pages(world.viewer).get(project.get_absolute_url(), **ENGLISH).text


def test_an_unknown_mode_that_stays_hides_nothing(world, pages):
    rare = ("rare", 1e-6, None)
    project = built(world, [("a", 2e-2, 100), rare], [{"factor": 0.001}, {}], [("a", 2e-5, 100), rare])
    life = project_outcomes.outcome_of(project).life_risk
    assert (life.achieved, life.share_of_promise, life.at_least) == (
        pytest.approx(1.998),
        pytest.approx(1),
        ("before", "after"),
    )
    assert "at least 2<" in pages(world.viewer).get(project.get_absolute_url(), **ENGLISH).text


def test_a_dam_stays_in_the_queue_until_a_zone_shows_otherwise(world):
    project = built(world, [("a", 2e-2, 100)], [TENTH], [("a", 1e-6, 100)])
    project.assessment_after.content["modes"][0]["probability"] = None
    found = project_outcomes.outcome_of(project)
    assert (found.zone_achieved, found.next_step, found.life_risk.achieved) == (None, "queue", None)


def test_a_line_short_of_its_cost_promises_nothing(world):
    dam, draft = planned(world, [("a", 2e-2, 100)], [TENTH]), drafted(world)
    approved(world, draft)
    project = accepted(world, dam, ("a", 1e-2, 10))
    nothing = {"life_risk": None, "economic_risk": None, "risk_index": None, "zone_after": "", "inputs_after": {}}
    project.line = Line(entry=project.line.entry, measure_kind="reinforce", short_fen=1, **nothing)
    found = project_outcomes.outcome_of(project)
    assert (found.life_risk.achieved, found.life_risk.share_of_promise) == (pytest.approx(1), None)
    assert (found.zone_promised, found.next_step, found.is_restated) == (None, "queue", False)


def test_a_decommissioned_dam_counts_in_the_risk_removed(world, pages, api):
    kept = planned(world, [("a", 2e-2, 100)], [TENTH])
    gone = planned(world, [("a", 2e-2, 500)], [{"probability": 0}], "decommission")
    approved(world, drafted(world))
    accepted(world, kept, ("a", 2e-3, 100))
    project = accepted(world, gone)
    [year] = trends(world, api)["delivered"]
    assert (year["projects"], year["decommissioned"]) == (2, 1)
    assert (year["life_promised"], year["life_achieved"]) == pytest.approx((11.8, 11.8))
    assert "all its ranked risk is removed" in pages(world.viewer).get(project.get_absolute_url(), **ENGLISH).text
    update_dam(actor=world.engineer, dam=gone.current(), version=gone.current().version, values={"status": "operating"})
    assert trends(world, api)["delivered"][0]["life_achieved"] == pytest.approx(1.8)


def test_a_change_of_method_is_not_achieved(world):
    """Method 1 gave 0.75 × 50 = 37.5 for what is 0.5 × 100 = 50."""
    modes = [("a", 0.5, 100), ("b", 0.5, 0)]
    dam = planned(world, modes, [TENTH, {}])
    with earlier_method():
        run = official_run(world)
    approved(world, create_programme(actor=world.engineer, scenario=solved(world, run, 600)))
    found = project_outcomes.outcome_of(accepted(world, dam, *modes))
    life = found.life_risk
    assert (life.before, life.promised, life.achieved, found.is_restated) == (50, pytest.approx(45), 0, True)


def mark(world, year):
    YearRanking.objects.create(region=world.city, year=year, run=official_run(world))


def test_a_total_keeps_the_known_part_by_either_method(world, pages, api):
    dam = world.dam()
    assess(world, dam, ("a", 2e-2, 100))
    assess(world, world.dam("small"), ("a", 1e-3, 10))
    mark(world, 2024)
    assess(world, dam, ("a", 2e-2, 100), ("rare", 1e-6, None))
    with earlier_method():
        mark(world, 2025)
    mark(world, 2026)
    years = trends(world, api)["years"]
    assert [year["life_risk"] for year in years] == pytest.approx([2.01] * 3)
    assert [(year["at_least"], year["life_partial"], year["life_unknown"]) for year in years] == [
        ([], 0, 0),
        *[(["life_risk"], 1, 0)] * 2,
    ]
    page = pages(world.viewer).get(reverse("reports:trends"), {"region": world.city.pk}, **ENGLISH).text
    totals = re.findall(r">\s*at least 2\.01\s*<", page)
    assert (len(totals), "rankings of 2025 were made by an earlier method" in page) == (2, True)


def test_a_change_of_method_is_no_trend(world, pages, api):
    assess(world, world.dam(), ("a", 0.5, 100), ("b", 0.5, 0))
    assess(world, world.dam("emptied"), ("a", 2e-2, 0), death_probability=0.8)  # individual risk was 0.016, and is 0
    with earlier_method():
        mark(world, 2025)
    mark(world, 2026)
    years = trends(world, api)["years"]
    assert [(year["life_risk"], year["extreme"], year["rezoned"]) for year in years] == [(50, 2, 1), (50, 1, 0)]
    timeline = reverse("reports:timeline", args=[Dam.objects.get(name="emptied").pk])
    assert "the method was corrected" in pages(world.viewer).get(timeline, **ENGLISH).text
