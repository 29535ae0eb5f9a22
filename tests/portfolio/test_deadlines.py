"""Deadlines, funding rules and whole-life cost in a scenario, and the budget that would clear every dam.

With 500 万元 a year and no reserve, two-year works at `dear` (500), `fair` (300) and `cheap` (200) each clear an
unacceptable risk. `extreme` (300) only becomes unacceptable.
"""

from datetime import date

import pytest
from django.utils import timezone

from apps.funding.reading import Reading
from apps.funding.rule_checks import rule_notices
from apps.funding.services.programmes import create_programme
from apps.measures.services import create_measure
from apps.portfolio.scenarios import unspent
from apps.portfolio.scenarios.clearing_budget import clearing_budget
from apps.portfolio.services.funding_rules import create_rules
from tests.support.budget import (
    WAN,
    add_measure,
    assess,
    dam_with_measure,
    four_dams,
    official_run,
    planned,
    reason_for,
    solved,
)
from tests.support.plan import YEAR, agree, drafted, enacted, reworked, rolled, starts
from tests.support.programme import accepted, approved


@pytest.fixture
def dams(world):
    return four_dams(world)


def plan_with(world, wan, **values):
    return drafted(world, official_run(world), **{"budgets_fen": [wan * WAN] * 5, "reserve_percent": 0, **values})


def missed(scenario):
    rows = scenario.clearances.filter(is_missed=True)
    return {(row.entry.name, row.concern): row.outlook for row in rows}


def safe_dam_of_class_3(world):
    """Its risk is acceptable, so by risk alone it gets nothing."""
    dam = dam_with_measure(world, "sick", 1e-7, 100, life_loss=1)
    return world.change(dam, safety_class=3, appraised_on=date(2020, 1, 1))


def rules(world, **content):
    create_rules(actor=world.admin, region=world.city, values={"content": content})


def test_the_plan_names_who_misses_a_deadline_and_the_money_that_would_meet_it(world, dams):
    add_measure(world, dams["extreme"], "重建", 400, 0.01)
    plan = plan_with(world, 500, deadlines={"unacceptable": YEAR + 1})
    # All must start at once: 1,400 in two years against 1,000. After `extreme`, 600 is best spent on `dear`.
    assert missed(plan.scenario) == {("cheap", "unacceptable"): "no_money", ("fair", "unacceptable"): "no_money"}
    assert plan.scenario.summary["missing_fen"] == [200 * WAN, 200 * WAN, 0, 0, 0]
    assert "(2)" in plan.acknowledgement()
    assert missed(reworked(world, plan, budgets_fen=[fen * WAN for fen in (700, 700, 0, 0, 0)]).scenario) == {}


def test_a_miss_that_money_cannot_mend_says_so(world, dams):
    excluded = {"excluded": [dams["fair"].pk], "limits": [{"region": world.other_county.pk, "max_fen": 150 * WAN}]}
    plan = plan_with(world, 5000, deadlines={"extreme": YEAR, "unacceptable": YEAR + 4}, **excluded)
    assert missed(plan.scenario) == {
        ("extreme", "extreme"): "too_slow",
        ("extreme", "unacceptable"): "no_measure",
        ("fair", "unacceptable"): "excluded",
        ("cheap", "unacceptable"): "maximum",
    }
    assert not any(plan.scenario.summary["missing_fen"])
    assert plan.scenario.summary["capped"] == [{"region": "汤阴县", "short_fen": 50 * WAN}]


def test_a_delay_makes_funded_works_miss_their_deadline(world, dams):
    first = approved(world, plan_with(world, 150, deadlines={"extreme": YEAR + 1}))
    enacted(world, first)
    second = rolled(world, first)
    assert missed(second.scenario) == {}
    agree(world, dams["extreme"], planned_finish_on=date(YEAR + 2, 3, 1))
    assert missed(reworked(world, second).scenario) == {("extreme", "extreme"): "under_way"}


def test_a_class_3_deadline_funds_full_works_and_no_stopgap(world):
    dam = safe_dam_of_class_3(world)
    add_measure(world, dam, "预警", 1, 0.05, kind="warning")
    plan = plan_with(world, 500)
    assert (starts(plan), plan.scenario.clearances.get().outlook) == ({}, "not_due")
    scenario = reworked(world, plan, deadlines={"class_3": YEAR + 2}).scenario
    assert planned(scenario)["sick"][0] == "加固"
    assert reason_for(scenario, dam)[0] == "due"


def test_a_rule_can_require_a_dam_whose_risk_is_low(world, dams):
    dam, run = safe_dam_of_class_3(world), official_run(world)
    before = solved(world, run, 53_000)
    assert "sick" not in planned(before)
    assert unspent.unspent_fen(before) == (53_000 - 1300) * WAN
    assert [(group.key, group.dams) for group in unspent.left_out(before)] == [("acceptable", [dam.pk])]
    rules(world, must={"classes": [3]})
    assert planned(solved(world, run, 500)).keys() == {"extreme", "sick"}  # before `cheap`, which saves far more
    short = solved(world, run, 350)
    assert (missed(short), short.summary["plan"]["shortfall"]) == ({("sick", "required"): "no_money"}, 50 * WAN)
    assert reason_for(short, dam)[0] == "shortfall"


def test_a_dam_that_is_not_ready_waits_a_year_in_a_plan_and_is_barred_in_a_scenario(world, dams):
    rules(world, may={"ready": ["designed"]})
    world.change(dams["cheap"], design_approved_on=timezone.localdate())
    plan = plan_with(world, 5000)
    assert starts(plan) == {"cheap": 0, "extreme": 1, "dear": 1, "fair": 1}
    scenario = solved(world, plan.scenario.run, 5000)
    assert planned(scenario).keys() == {"cheap"}
    assert scenario.summary["rules"]["funding"]["life_risk"] == pytest.approx(0.18 + 0.045 + 0.018)
    assert {group.key: len(group.dams) for group in unspent.left_out(scenario)} == {"not_ready": 3}


def test_a_measure_with_only_a_lost_benefit_is_not_free(world, dams):
    values = {"name": "限制水位", "kind": "lower_level", "capital_cost_fen": 0, "lost_benefit_fen": 400 * WAN}
    for name in ("dear", "cheap"):
        create_measure(actor=world.engineer, dam=dams[name], values=values | {"effects": [{"factor": 0.09}]})
    run = official_run(world)
    assert planned(solved(world, run, 600))["cheap"][0] == "限制水位"
    # For good at 8%, 400 a year is worth 5,000: 25 times the works at `cheap`, for a hundredth more of its risk.
    scenario = solved(world, run, 600, whole_life=True)
    assert {dam: name for dam, (name, _year) in planned(scenario).items()} == {"extreme": "加固", "cheap": "加固"}


@pytest.mark.parametrize(
    ("years", "terms", "wan"),
    [
        (1, {}, 550),  # 1,100 over two years
        (4, {}, 220),
        (9, {}, 110),
        (4, {"reserve_percent": 20}, 275),
        (4, {"added_fen": 100 * WAN, "other_fen": [0, 0, 0, 0, 500 * WAN]}, 300),
        (4, {"other_fen": [400 * WAN, 0, 0, 0, 0]}, 400),  # the first year decides
    ],
)
def test_the_budget_that_clears_every_dam_by_a_year(world, dams, years, terms, wan):
    safe_dam_of_class_3(world)
    answer = clearing_budget(plan_with(world, 500, **terms).scenario, ["unacceptable", "class_3"], YEAR + years)
    assert (answer.yearly_fen, answer.cost_fen) == (wan * WAN, 1100 * WAN)
    assert sorted(need.outlook for need in answer.needs) == ["no_measure", *["planned"] * 4]


def test_that_budget_meets_the_deadline_and_one_wan_less_does_not(world):
    for number, wan in enumerate((130, 270, 410)):
        dam_with_measure(world, f"坝{number}", 3e-3, wan)
    plan = plan_with(world, 1, deadlines={"unacceptable": YEAR + 3}, reserve_percent=7)
    enough = clearing_budget(plan.scenario, ["unacceptable"], YEAR + 3).yearly_fen
    assert enough == 218 * WAN  # 810 / 4 / 0.93 = 217.7
    assert not missed(reworked(world, plan, budgets_fen=[enough] * 5).scenario)
    assert missed(reworked(world, plan, budgets_fen=[enough - WAN] * 5).scenario)


def test_a_rule_that_a_dam_must_be_funded_is_satisfied_by_its_works(world):
    dam = dam_with_measure(world, "once", 1e-7, 100, life_loss=1)
    rules(world, must={"sizes": ["small_1"]})
    approved(world, create_programme(actor=world.engineer, scenario=solved(world, official_run(world), 500)))
    accepted(world, dam)
    add_measure(world, assess(world, dam, (1e-8, 1, 1e6)), "再加固", 70, 0.1)
    scenario = solved(world, official_run(world), 500, first_year=2028)
    assert (planned(scenario), missed(scenario)) == ({}, {})
    assert not list(rule_notices(Reading(create_programme(actor=world.engineer, scenario=scenario))))


def test_the_missing_budget_allows_for_the_reserve(world):
    dam_with_measure(world, "only", 3e-3, 400)
    plan = plan_with(world, 100, deadlines={"unacceptable": YEAR + 1}, reserve_percent=20)
    assert plan.scenario.summary["missing_fen"][:2] == [150 * WAN] * 2  # 250 leaves 200
    assert not missed(reworked(world, plan, budgets_fen=[250 * WAN] * 5).scenario)
