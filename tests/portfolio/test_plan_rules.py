"""The rules of a plan, and the reasons that it gives. Costs are in 万元, and every figure is worked out by hand."""

import pytest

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


def extreme_dam(world, *more_modes, name="extreme"):
    return assess(world, world.dam(name), (2e-2, 100), *more_modes)


def bars(scenario):
    return dict(scenario.candidates.values_list("name", "barred"))


def test_a_signboard_does_not_meet_the_mandate(world, pages):
    dam = extreme_dam(world)
    add_measure(world, dam, "signboard", 1, 1, kind="warning")
    add_measure(world, dam, "reinforce", 500, 0.001)
    scenario = solved(world, official_run(world), 300)
    assert (planned(scenario), scenario.summary["plan"]["shortfall"]) == ({}, 200 * WAN)
    assert bars(scenario) == {"signboard": "no_effect", "reinforce": ""}
    assert reason_for(scenario, dam)[0] == "shortfall"
    listed = pages(world.viewer).get(f"/scenarios/{scenario.pk}/dams/?unresolved").context["listing"].rows
    assert [entry.dam for entry in listed] == [dam]


def test_a_measure_that_helps_but_does_not_resolve_is_funded_and_the_shortfall_stands(world, pages):
    dam = extreme_dam(world)
    add_measure(world, dam, "patch", 100, 0.5)
    add_measure(world, dam, "reinforce", 500, 0.001)
    scenario = solved(world, official_run(world), 300)
    assert (planned(scenario), scenario.summary["plan"]["shortfall"]) == ({"extreme": ("patch", 2027)}, 200 * WAN)
    assert "needs an interim control: 1" in pages(world.viewer).get(scenario.get_absolute_url()).text


def test_a_mandatory_dam_gets_the_measure_that_resolves_it_although_another_use_removes_more(world):
    dam = assess(world, world.dam("extreme"), (2e-2, 1))
    add_measure(world, dam, "patch", 10, 0.6)  # 1.2e-2 is still above the line of 1e-2
    add_measure(world, dam, "reinforce", 300, 0.4)
    dam_with_measure(world, "other", 9e-3, 290)
    scenario = solved(world, official_run(world), 300)
    assert planned(scenario) == {"extreme": ("reinforce", 2027)}
    assert scenario.summary["rules"]["mandatory"]["value"] == pytest.approx(0.008 + 0.081 - 0.012)


def test_a_dam_that_nothing_resolves_gets_the_measure_that_leaves_it_best_off(world):
    dam = extreme_dam(world)
    add_measure(world, dam, "patch", 10, 0.9)
    add_measure(world, dam, "reinforce", 300, 0.88)
    dam_with_measure(world, "other", 9e-3, 290)
    scenario = solved(world, official_run(world), 300)
    assert (planned(scenario), scenario.summary["unresolved"]) == ({"extreme": ("reinforce", 2027)}, [dam.pk])


def test_a_mode_with_unknown_deaths_does_not_hide_what_a_measure_saves(world):
    dam = extreme_dam(world, (1e-6,))
    add_measure(world, dam, "doubles", 100, 2, {})
    add_measure(world, dam, "reinforce", 100, 0.001, {})
    add_measure(world, dam, "both", 200, 0.001, 0.5)
    add_measure(world, dam, "worsens the unknown", 1, {}, 10)
    scenario = solved(world, official_run(world), 200)
    assert (planned(scenario), scenario.summary["plan"]["reduction"]) == (
        {"extreme": ("reinforce", 2027)},
        pytest.approx(1.998),
    )
    assert bars(scenario) == {
        "doubles": "raises_risk",
        "reinforce": "",
        "both": "",
        "worsens the unknown": "raises_risk",
    }
    assert "life_risk" in scenario.candidates.get(name="both").at_least


@pytest.mark.parametrize(("reserves", "removed", "code"), [(False, 0.324, "best_use"), (True, 0, "reserve")])
def test_money_that_no_mandatory_dam_can_use_goes_to_others_unless_it_is_reserved(
    world, pages, reserves, removed, code
):
    dam_with_measure(world, "extreme", 2e-2, 1200)
    others = [dam_with_measure(world, name, 9e-3, 200) for name in "abcd"]
    scenario = solved(world, official_run(world), 1000, reserves_money=reserves)
    assert (scenario.summary["plan"]["reduction"], scenario.summary["plan"]["shortfall"]) == (
        pytest.approx(removed),
        200 * WAN,
    )
    assert reason_for(scenario, others[0])[0] == code
    assert scenario.summary["rules"].get("reserve", {"value": 0})["value"] == pytest.approx(0.324 - removed)
    assert ("Here it removes more" in pages(world.viewer).get(scenario.get_absolute_url()).text) == reserves


@pytest.mark.parametrize("order", [1, -1])
def test_the_cheaper_of_two_equal_measures_is_chosen(world, order):
    dam = extreme_dam(world)
    for name, cost in [("rebuild", 5000), ("reinforce", 500)][::order]:
        add_measure(world, dam, name, cost, 0.001)
    assert planned(solved(world, official_run(world), 6000)) == {"extreme": ("reinforce", 2027)}


def test_cutting_a_harmless_mode_does_not_raise_the_risk(world):
    dam = assess(world, world.dam("two modes"), (1e-3, 50), (2e-2, 0))
    add_measure(world, dam, "second", 10, {}, 0.01)
    scenario = solved(world, official_run(world), 100)
    assert (bars(scenario), scenario.candidates.get().life_risk) == ({"second": ""}, 0)


@pytest.mark.parametrize(("deaths", "bar"), [(30, "worsens_zone"), (2, "raises_risk")])
def test_the_economic_objective_never_buys_deaths(world, deaths, bar):
    dam = assess(world, world.dam("trade"), (5e-3, 1, 1e7))
    add_measure(world, dam, "diverts", 10, {"life_loss": deaths, "economic_loss_yuan": 1e6})
    scenario = solved(world, official_run(world), 100, objective="economic_risk")
    assert (planned(scenario), bars(scenario)) == ({}, {"diverts": bar})
    assert scenario.summary["rules"]["harm"]["value"] == pytest.approx(5e-3 * 9e6)


def test_an_extreme_dam_is_scheduled_first(world):
    dam_with_measure(world, "extreme", 2e-2, 200, life_loss=1)
    for name in "abcd":
        dam_with_measure(world, name, 9e-3, 200)
    plan = planned(solved(world, official_run(world), *[200] * 5))
    assert (plan["extreme"][1], len(plan)) == (2027, 5)


def test_an_extreme_dam_comes_before_an_unacceptable_one(world):
    dam_with_measure(world, "extreme", 2e-2, 200, life_loss=1, factor=0.001)
    dam_with_measure(world, "unacceptable", 9e-3, 200, factor=0.001)
    scenario = solved(world, official_run(world), 200, mandatory_zones=["extreme", "unacceptable"])
    assert planned(scenario).keys() == {"extreme"}


def test_each_rule_is_named_where_it_decided(world):
    dams, run = four_dams(world), official_run(world)

    def code(name, budget, **settings):
        return reason_for(solved(world, run, budget, **settings), dams[name])[0]

    def limit(region, end, wan):
        return {"limits": [{"region": region.pk, f"{end}_fen": wan * WAN}]}

    assert code("cheap", 600, **limit(world.other_county, "max", 100)) == "maximum"
    assert code("dear", 2000, **limit(world.county, "max", 600)) == "maximum"
    assert code("cheap", 600, **limit(world.county, "min", 600)) == "minimums"
    assert code("fair", 600, **limit(world.county, "min", 600)) == "minimum"
    assert code("extreme", 300, **limit(world.other_county, "min", 100)) == "minimums"
    assert code("cheap", 600, pinned=[{"dam": dams["fair"].pk}]) == "pins"
    assert code("dear", 600, **limit(world.other_county, "max", 900)) == "outranked"


def test_a_mandatory_dam_is_named_where_it_took_the_money(world):
    dam_with_measure(world, "extreme", 2e-2, 200, life_loss=1)
    other = dam_with_measure(world, "other", 9e-3, 200)
    assert reason_for(solved(world, official_run(world), 200), other)[0] == "mandatory_first"


def test_a_measure_that_saves_no_life_is_not_said_to_be_outranked(world):
    dam = assess(world, world.dam("empty valley"), (5e-3, 0, 1e7))
    add_measure(world, dam, "reinforce", 10, 0.1)
    code, sentence = reason_for(solved(world, official_run(world), 100), dam)
    assert (code, "save none" in sentence) == ("no_gain", True)


def test_of_two_like_dams_the_one_left_out_is_told_of_the_tie(world):
    second, _first = (dam_with_measure(world, name, 5e-3, 100) for name in "ba")
    scenario = solved(world, official_run(world), 100)
    [left_out] = [dam for dam in (second, _first) if dam.name not in planned(scenario)]
    assert reason_for(scenario, left_out)[0] == "tie"


def test_a_dear_stopgap_does_not_take_the_money_from_the_other_dams(world):
    add_measure(world, dam_with_measure(world, "extreme", 2e-2, 1200), "token", 900, 0.999)
    for name in "abcd":
        dam_with_measure(world, name, 9e-3, 200)
    assert solved(world, official_run(world), 1000).summary["plan"]["reduction"] == pytest.approx(0.324)


def test_a_rise_in_the_known_deaths_bars_a_measure_whose_whole_effect_is_unknown(world):
    dam = assess(world, world.dam("trade"), (2e-3, 1, 1e8), (1e-6,))
    add_measure(world, dam, "diverts", 10, {"factor": 0.9, "life_loss": 30}, 0.9)
    assert bars(solved(world, official_run(world), 100, objective="economic_risk")) == {"diverts": "raises_risk"}


def test_a_maximum_is_named_before_a_tie(world):
    dams = [dam_with_measure(world, name, 5e-3, 200) for name in "ab"]
    scenario = solved(world, official_run(world), 1000, limits=[{"region": world.county.pk, "max_fen": 300 * WAN}])
    assert sorted(reason_for(scenario, dam)[0] for dam in dams) == ["best_use", "maximum"]


def test_a_shortfall_is_not_blamed_for_a_dam_that_more_money_would_not_help(world):
    dam_with_measure(world, "dear", 2e-2, 5000)
    dam = assess(world, world.dam("extreme"), (2e-2, 100, 1e4))
    add_measure(world, dam, "saves money only", 100, {"economic_loss_yuan": 1e3})
    assert reason_for(solved(world, official_run(world), 600), dam)[0] == "no_gain"


def test_a_measure_that_also_treats_the_unknown_mode_does_not_lose_and_unknown_totals_are_not_zero(world, pages):
    dam = extreme_dam(world, (5e-4,))
    add_measure(world, dam, "first", 100, 0.001, {})
    add_measure(world, dam, "both", 100, 0.001, 0.001)
    scenario = solved(world, official_run(world), 100)
    assert planned(scenario) == {"extreme": ("both", 2027)}
    life, economy, index = (
        cells[0] for _label, cells in pages(world.viewer).get(scenario.get_absolute_url()).context["states"][3:6]
    )
    assert (life, economy, index) == ("at least 2", "—", "—")
