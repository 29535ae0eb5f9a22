"""Expected values are worked out here by hand from the method's tables, or come from Sheng et al. (2008)."""

import csv
import itertools
import math
import random
import statistics
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import damrisk
from damrisk.screening import (
    ANSWERS,
    CATALOGUE,
    QUESTIONS,
    Constants,
    Facts,
    Range,
    Work,
    family,
    fitted_people_rate,
    offers,
    plan_works,
    product_range,
    screen,
    zone_spans,
)

EXAMPLES = Path(__file__).parents[2] / "examples"
WORKS = {work.key: work for work in CATALOGUE}
EARTH = Facts("均质土坝", height_m=18, capacity_m3=1.5e6)
ALL_GOOD = dict.fromkeys(QUESTIONS, "good")


def one(facts, constants=None):
    return screen([facts], constants).rows()[0]


def union(*probabilities):
    return 1 - math.prod(1 - p for p in probabilities)


def deaths(people, hours, share):
    low = people / (1 + 13.277 * people**0.44 * math.exp(0.759 * hours))
    high = people / (1 + 13.277 * people**0.44 * math.exp(2.982 * hours - 3.79))
    return (1 - share) * low + share * high


def random_dams(count, seed=1):
    rng = random.Random(seed)
    return [
        Facts(
            rng.choice(("均质坝", "心墙坝", "浆砌石坝", "拱坝", "")),
            rng.choice((None, rng.uniform(3, 150))),
            10 ** rng.uniform(4, 9.5),
            rng.choice((None, round(10 ** rng.uniform(0, 5)))),
            warning_hours=rng.choice((None, 0, 0.5, 1)),
            safety_class=rng.choice((None, 1, 2, 3)),
            **{name: rng.choice(("", "", *ANSWERS)) for name in QUESTIONS},
        )
        for _dam in range(count)
    ]


def test_a_dam_known_only_by_type_height_and_capacity():
    dam = one(EARTH)
    pf, loss = union(4.5e-5 * 0.5, 4.5e-5 * 0.35 * 1.3, 4.5e-5 * 0.15), deaths(1200, 0.25, 18 / 200)
    spread = math.exp(math.hypot(math.log(10), math.log(9), math.log(5)))
    social = (1 + math.log10(1200) / 2) * 4.87
    score = (
        0.737 * (math.log10(loss) / 5) ** 0.1 + 0.105 * (math.log10(600) / 5) ** 0.1 + 0.158 * math.log10(social) / 4
    )
    expected = {
        "failure_probability": pf,
        "failure_probability_low": pf / 10,
        "failure_probability_high": pf * 10,
        "population_at_risk": 1200,
        "population_at_risk_low": 1200 / 9,
        "population_at_risk_high": 10_800,
        "life_risk": pf * loss,
        "life_risk_low": pf * loss / spread,
        "life_risk_high": pf * loss * spread,
        "life_loss_high": loss * math.exp(math.hypot(math.log(9), math.log(5))),
        "economic_risk": pf * 6e7,
        "risk_index": 1000 * pf * score,
    }
    assert {name: dam[name] for name in expected} == pytest.approx(expected, rel=1e-9)
    assert set(dam["assumed"]) == {"population_at_risk", "safety_class", "warning_hours", "farmland_ha", *QUESTIONS}
    assert (dam["grade"], dam["is_bare"], dam["next_fact"]) == ("register", True, "population_at_risk")


def test_a_fully_surveyed_dam():
    answers = ALL_GOOD | {"flood_standard": "poor", "conduit": "bad", "slopes": "poor"}
    dam = one(Facts("浆砌石拱坝", 120, 2e6, 800, 40, 1, 3, surveyed_on=date(2025, 4, 1), **answers))
    base = 4.5e-5 * 4
    pf = union(base * 0.5 * 0.6 * 4 * 0.9, base * 0.35 * 0.6 * 0.7 * 5, base * 0.15 * 2 * 0.8 * 4)
    assert (dam["failure_probability"], dam["failure_probability_high"]) == pytest.approx((pf, 5 * pf))
    assert (dam["life_loss"], dam["population_at_risk_high"]) == pytest.approx((deaths(800, 1, 0.5), 1200))
    assert dam["economic_loss_yuan"] == 800 * 50_000 + 40 * 30_000
    assert (dam["grade"], dam["assumed"], dam["next_fact"]) == ("surveyed", (), "")


def test_the_caps_on_a_mode_and_on_the_people():
    dam = screen([Facts(capacity_m3=4e10, safety_class=3, **dict.fromkeys(QUESTIONS, "bad"))])
    assert dam.mode_probabilities[:, 0] == pytest.approx([0.05, 4.5e-5 * 0.35 * 4 * 200, 4.5e-5 * 0.15 * 4 * 300])
    assert dam.population_at_risk.best[0] == 1e6
    assert dam.life_loss.best[0] == pytest.approx(deaths(1e6, 0.25, 15 / 200))


def test_anyangs_published_probabilities_are_met_within_a_factor_of_three():
    def rows(name):
        with (EXAMPLES / name).open(encoding="utf-8-sig") as file:
            return list(csv.DictReader(file))

    published = {row["水库名称"]: float(row["溃坝概率"]) for row in rows("anyang.csv")}
    for row in rows("anyang-facts.csv"):
        facts = Facts(row["dam_type"], capacity_m3=1e6, safety_class=3, **{name: row[name] for name in QUESTIONS})
        assert 1 / 3 < one(facts)["failure_probability"] / published.pop(row["name"]) < 3
    assert not published


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        *((words, "homogeneous") for words in ("均质坝", "均質土壩", "干砌石护坡均质土坝", "均质土坝（混凝土防渗墙）")),
        *((words, "core") for words in ("沥青混凝土心墙坝", "黏土斜墙土坝", "粘土心墙堆石坝", "Clay core rockfill")),
        *((words, "faced") for words in ("混凝土面板堆石坝", "面板坝", "Concrete-faced rockfill", "CFRD")),
        *(
            (words, "masonry")
            for words in ("浆砌石重力坝", "砌石双曲拱坝", "混凝土面板浆砌石坝", "MSPG", "Masonry arch")
        ),
        *(
            (words, "concrete")
            for words in ("混凝土坝", "碾压砼重力坝", "堆石混凝土坝", "支 墩 坝", "CNVA", "MultiArch")
        ),
        *((words, "embankment") for words in ("土坝", "非均质土坝", "土石坝+混凝土重力坝", "CNPGRE", "Earth", "er")),
        *((words, None) for words in ("其他", "橡胶坝", "OT", "", None)),
    ],
)
def test_the_family_is_read_from_the_registers_words(words, expected):
    assert family(words) == expected


@pytest.mark.parametrize("name", QUESTIONS)
def test_unknown_is_neither_better_than_good_nor_as_bad_as_poor(name):
    good, unknown, poor, bad = (one(EARTH._replace(**{name: answer})) for answer in ("good", None, "poor", "bad"))
    assert good["life_risk"] <= unknown["life_risk"] < poor["life_risk"] < bad["life_risk"]
    assert good["life_risk_high"] / good["life_risk"] < unknown["life_risk_high"] / unknown["life_risk"]


def test_without_capacity_or_people_a_dam_has_no_figure():
    nothing, zero, counted, nobody = screen(
        [Facts("均质坝", 20), Facts(capacity_m3=0), Facts(population_at_risk=50), EARTH._replace(population_at_risk=0)]
    ).rows()
    for dam in (nothing, zero):
        assert (dam["failure_probability"], dam["life_risk"], dam["zone_high"]) == (None, None, "")
        assert dam["next_fact"] == "capacity_m3"
    assert counted["life_loss"] == pytest.approx(deaths(50, 0.25, 0.075))
    assert (nobody["life_risk"], nobody["life_risk_high"]) == (0, 0)


def test_what_was_found_before_a_reinforcement_counts_as_unknown():
    before, works, after = date(2015, 5, 1), date(2018, 6, 1), date(2022, 1, 1)
    dam = EARTH._replace(safety_class=3, seepage="bad", overtopped="bad", reinforced_on=works)
    assert one(dam._replace(appraised_on=before, surveyed_on=before)) == one(EARTH._replace(overtopped="bad"))
    for day in (after, works, None):
        assert one(dam._replace(appraised_on=day, surveyed_on=day)) == one(dam._replace(reinforced_on=None))


@pytest.mark.parametrize(
    ("appraised_on", "is_old"),
    [((2024, 1, 1), False), ((2024, 3, 1), False), ((2024, 2, 1), True), ((2024, 3, 9), True), ((2023, 1, 1), True)],
)
def test_a_year_or_month_that_holds_the_reinforcement_is_not_known_to_be_before_it(appraised_on, is_old):
    facts = Facts(safety_class=3, appraised_on=date(*appraised_on), reinforced_on=date(2024, 3, 10))
    assert facts.has_old_class is is_old


def test_a_reported_defect_confirms_a_combined_work_though_the_warning_time_is_unknown():
    [found] = offers([Facts(capacity_m3=1e6, seepage="bad")], works=["warning", "full_and_warning"])
    assert {offer.work.key: offer.is_confirmed for offer in found} == {"warning": False, "full_and_warning": True}


def test_a_dam_is_surveyed_only_with_a_dated_visit_and_most_answers():
    day, five = date(2025, 4, 1), dict.fromkeys(list(QUESTIONS)[:5], "good")
    dams = [
        EARTH._replace(surveyed_on=day, **five),
        EARTH._replace(**ALL_GOOD),
        EARTH._replace(surveyed_on=day, seepage="good"),
        EARTH._replace(surveyed_on=day, reinforced_on=date(2026, 1, 1), **ALL_GOOD),
    ]
    assert screen(dams).grades == ["surveyed", "register", "register", "register"]


def test_the_next_fact_narrows_the_range_as_much_as_any_other():
    values = {"population_at_risk": 500, "safety_class": 2} | dict.fromkeys(QUESTIONS, "poor")

    def width(facts):
        dam = one(facts)
        return dam["life_risk_high"] / dam["life_risk"]

    for facts in random_dams(25):
        dam = one(facts)
        widths = {name: width(facts._replace(**{name: values[name]})) for name in values.keys() & dam["assumed"]}
        assert widths[dam["next_fact"]] == pytest.approx(min(widths.values()))
    assert one(Facts(population_at_risk=9, safety_class=1, **ALL_GOOD))["next_fact"] == "warning_hours"


def test_a_dams_figures_do_not_depend_on_the_other_dams():
    dams = random_dams(30)
    for together, alone in zip(screen(dams).rows(), map(one, dams), strict=True):
        assert together == {
            name: pytest.approx(value) if type(value) is float else value for name, value in alone.items()
        }


@pytest.mark.parametrize("key", [key for key in damrisk.BUILT_IN if key != "usbr"])
def test_without_a_range_the_span_is_the_zone_that_evaluate_gives(key):
    rng = random.Random(2)
    rows = [[10 ** rng.uniform(*ends) for ends in ((-7, -1), (-2, 4), (4, 10), (0, 3))] for _dam in range(300)]
    figures = [Range(column, column, column) for column in np.array(rows).T]
    modes = (damrisk.FailureMode("", p, "other", *losses) for p, *losses in rows)
    zones = [str(damrisk.evaluate(damrisk.DamRisk([mode]), key).zone) for mode in modes]
    assert zone_spans(damrisk.BUILT_IN[key], *figures) == (zones, zones)


def test_a_span_reaches_from_the_low_to_the_high_life_risk():
    def around(best, factor):
        return Range(*np.array([[best], [best / factor], [best * factor]]))

    pf, loss, unknown = around(3e-4, 10**0.3), around(10, 10**0.4), around(np.nan, 1)
    assert np.ravel(product_range(pf, loss)) == pytest.approx([3e-3, 3e-3 / 10**0.5, 3e-3 * 10**0.5])
    china = damrisk.BUILT_IN["china"]
    # The high end is 9.5e-3, within the limit of 1e-2. Both ends at once would pass it.
    assert zone_spans(china, pf, loss, unknown, unknown) == (["tolerable"], ["tolerable"])
    assert zone_spans(china, pf, around(11, 10**0.4), unknown, unknown) == (["tolerable"], ["unacceptable"])


@pytest.mark.parametrize(
    ("facts", "field"),
    [
        (Facts(seepage="wet"), "seepage"),
        (Facts(safety_class=4), "safety_class"),
        (Facts(capacity_m3=-1.0), "capacity_m3"),
        (Facts(height_m="tall"), "height_m"),
        (Facts(population_at_risk=math.inf), "population_at_risk"),
    ],
)
def test_a_bad_fact_is_named(facts, field):
    with pytest.raises(damrisk.InputError) as refusal:
        screen([EARTH, facts])
    assert refusal.value.field == field


@pytest.mark.parametrize(
    "data",
    [
        {"values": {"share.flood": 0.6}},
        {"values": {"answer.seepage.good": 1.2}},
        {"values": {"class.3": 0.5}},
        {"values": {"range.people_counted": 10}},
        {"values": {"base_rat": 1e-4}},
        {"works": []},
        {"works": [WORKS["full"].to_dict()] * 2},
        {"works": [WORKS["slopes"].to_dict() | {"mends": ["overtopped"]}]},
        {"works": [WORKS["slopes"].to_dict() | {"mends": []}]},
        {"works": [WORKS["slopes"].to_dict() | {"costs_yuan": [5e5, 4e5, 6e5, 7e5, 8e5]}]},
    ],
)
def test_constants_that_make_no_sense_are_refused(data):
    with pytest.raises(damrisk.InputError):
        Constants.from_dict(data)


def test_a_provinces_constants_are_used_and_stored_whole():
    own = Constants({"base_rate": 9e-5, "people_per_wan_m3": 2}, [Work("x", "灌浆", (1e5,) * 5, ("seepage",))])
    assert Constants.from_dict(own.to_dict()) == own
    dam = one(Facts(capacity_m3=1e6), own)
    assert (dam["failure_probability"], dam["population_at_risk"]) == pytest.approx((9e-5, 200), rel=1e-4)


def test_the_fitted_rate_needs_thirty_counted_dams():
    dams = [Facts(capacity_m3=1e6, population_at_risk=people) for people in (100, 1600) * 15]
    assert fitted_people_rate([*dams, EARTH]) == pytest.approx((statistics.geometric_mean([1, 16]), 30))
    assert fitted_people_rate(dams[1:]) is None


def test_costs_are_interpolated_on_logarithms():
    capacities = np.array([1e4, 1e5, 1e6, 10**6.5, 1e7, 1e8, 1e9, 1e10])
    assert list(WORKS["full"].cost_yuan(capacities) / 1e4) == [150, 150, 300, 671, 1500, 6000, 20_000, 20_000]


def test_a_works_effect_is_the_dam_screened_again():
    dam = EARTH._replace(safety_class=3, seepage="bad", overtopped="poor", warning_hours=0)
    mended = ALL_GOOD | {"overtopped": "poor", "safety_class": 1}
    after = {
        "full": dam._replace(**mended),
        "seepage": dam._replace(seepage="good", conduit="good"),
        "warning": dam._replace(warning_hours=1),
        "full_and_warning": dam._replace(warning_hours=1, **mended),
    }
    offered = {offer.work.key: offer for offer in offers([dam])[0]}
    for key, facts in after.items():
        assert offered[key].risk_reduction == pytest.approx(one(dam)["life_risk"] - one(facts)["life_risk"])
        assert offered[key].is_confirmed
    assert offered["seepage"].mode_factors == pytest.approx([1, 0.7 * 0.9 / 10, 1])
    assert not offered["spillway"].is_confirmed
    assert offered.keys() == {*after, "spillway", "slopes"}, "no termites are known, and nobody asked to decommission"


def test_what_is_not_offered():
    sound = EARTH._replace(safety_class=1, warning_hours=2, **ALL_GOOD)
    assert offers([sound, Facts(population_at_risk=90)]) == [[], []]
    [small], medium = offers([EARTH, EARTH._replace(capacity_m3=1e7)], works=["decommission"])
    assert (small.risk_reduction, medium) == (one(EARTH)["life_risk"], [])

    fresh = EARTH._replace(reinforced_on=date(2024, 1, 1))
    found = offers([fresh, fresh._replace(slopes="poor")], today=date(2027, 1, 1))
    assert [{offer.work.key for offer in own} for own in found] == [
        {"warning"},
        {"warning", "slopes", "full", "full_and_warning"},
    ]
    assert "full" in {offer.work.key for offer in offers([fresh], today=date(2029, 6, 1))[0]}


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_is_as_good_as_brute_force(seed):
    offered = offers(random_dams(4, seed))
    budget = sum(min(offer.cost_yuan for offer in own) for own in offered if own) * 3
    picks = (list(filter(None, pick)) for pick in itertools.product(*([None, *own] for own in offered)))
    best = max(sum(o.risk_reduction for o in pick) for pick in picks if sum(o.cost_yuan for o in pick) <= budget)
    plan = plan_works(dict(enumerate(offered)), budget)
    assert plan.risk_reduction == pytest.approx(best, rel=1e-4)
    assert plan.cost_yuan == sum(offer.cost_yuan for offer in plan.chosen.values()) <= budget
