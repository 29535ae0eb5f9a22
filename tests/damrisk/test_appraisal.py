import random
from dataclasses import replace

import pytest

from damrisk import DamRisk, FailureMode, InputError, Zone, evaluate
from damrisk.appraisal import (
    Constants,
    Option,
    Risk,
    advise,
    after_works,
    annual_cost,
    appraise,
    best,
    is_worthwhile,
    outlook,
)

PEOPLE, DEFAULTS = 460_000, Constants()


def evaluated(pf, deaths=3000, loss=1e10):
    return evaluate(DamRisk([FailureMode("", pf, life_loss=deaths, economic_loss_yuan=loss)]))


def risk(*figures):
    return Risk.of(evaluated(*figures))


BEFORE, GROUT = risk(0.006), Option("grout", risk(0.0024), 0, 15e6)


@pytest.mark.parametrize(
    ("after", "cost", "printed"),
    [((0.0021, 2340, 8e9), 29.45e6, 0.00089), ((0.0024,), 15e6, 0.00084), ((0.00048,), 93.75e6, 0.00056)],
)
def test_chen_2019_table_3(after, cost, printed):
    found = appraise(BEFORE, Option("", risk(*after), 0, cost), PEOPLE, DEFAULTS)
    assert found.lqi_change == pytest.approx(printed, abs=1e-5)
    assert found.lqi_change == pytest.approx(0.2 * found.income_change + found.life_expectancy_change)


def test_every_indicator_by_hand():
    found = appraise(BEFORE, Option("", GROUT.after, 1e8, 7e6), PEOPLE, DEFAULTS)
    expected = {
        "annualised_cost_yuan": 15e6,
        "lives_saved": 10.8,
        "loss_avoided_yuan": 36e6,
        "cost_per_life_yuan": 788_888.89,
        "disproportion": 1.314815,
        "swtp_yuan": 60_052_525,
        "csls_yuan": 1_388_888.9,
        "acsls_yuan": -1_944_444.4,
        "ewacsls_yuan": -1_944_444.4 / 2.5,
    }
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected)
    assert annual_cost(1e8, 7e6, 0.08) == 15e6


def test_equity_counts_only_the_risk_above_one_in_ten_thousand():
    found = appraise(risk(5e-4), Option("", risk(1e-6), 0, 1e8), PEOPLE, DEFAULTS)
    assert found.acsls_yuan / found.ewacsls_yuan == pytest.approx(5)


@pytest.mark.parametrize(("line", "grade"), [(3e6, 1), (1e7, 2), (1e8, 3)])
def test_a_cost_on_a_line_has_the_better_grade(line, grade):
    for excess, expected in ((1, grade), (1 + 1e-6, grade + 1)):
        option = Option("", GROUT.after, 0, (line * excess + 6e5) * 10.8)
        assert appraise(BEFORE, option, PEOPLE, DEFAULTS).cost_grade == expected


@pytest.mark.parametrize(
    ("after", "reason"),
    [((0.007,), "raises_life_risk"), ((0.06, 300, 1e8), "saves_no_life"), ((0.001, None), "life_risk_unknown")],
)
def test_no_ratio_without_lives_saved(after, reason):
    found = appraise(BEFORE, Option("", risk(*after), 0, 1e6), PEOPLE, DEFAULTS)
    assert reason in found.reasons
    assert {found.cost_per_life_yuan, found.cost_grade, found.disproportion, found.csls_yuan} == {None}
    assert found.raises_risk == (reason == "raises_life_risk")


def test_rounding_saves_no_life():
    assert appraise(Risk(0.3, 0.1 + 0.2, 0), Option("", Risk(0.3, 0.3, 0)), 10, DEFAULTS).lives_saved == 0


@pytest.mark.parametrize(("people", "reason"), [(None, "population_unknown"), (0, "nobody_at_risk")])
def test_only_the_life_quality_index_needs_the_population(people, reason):
    found = appraise(BEFORE, GROUT, people, DEFAULTS)
    assert (found.lqi_change, found.reasons, found.cost_grade) == (None, (reason,), 1)
    assert found.swtp_yuan == pytest.approx(60_052_525)


def test_the_rule_for_tolerable_dams():
    assert is_worthwhile(1.06e6, 0.1, None, DEFAULTS)
    assert not is_worthwhile(1.07e6, 0.1, 1.07e6, DEFAULTS)
    assert is_worthwhile(1e6, None, 1.01e6, DEFAULTS)
    assert not is_worthwhile(0, 0, 0, DEFAULTS)
    assert not is_worthwhile(1, -1, None, DEFAULTS)


def test_after_the_works():
    assert [after_works(zone) for zone in (*Zone, None)] == ["done", "alarp", "queue", "queue", None]


@pytest.mark.parametrize("wrong", [{"discount_rate": 8}, {"mortality_rate": 0}, {"gdp_growth": float("nan")}])
def test_constants_are_checked(wrong):
    with pytest.raises(InputError) as refusal:
        Constants(**wrong)
    assert refusal.value.field in wrong


def test_discounted_sums_are_geometric_series():
    chance = random.Random(1)
    for _case in range(30):
        years, rate, gdp, pf = chance.randint(6, 10), *(chance.uniform(0.01, 0.2) for _ in range(3))
        given = Constants(discount_rate=rate, gdp_growth=gdp)
        ahead = outlook(BEFORE, GROUT, PEOPLE, [given.after(year) for year in range(years)], pf)
        for field, first, growth in (
            ("annualised_cost_yuan", 15e6, 1),
            ("lives_saved", 10.8, 1 + pf),
            ("swtp_yuan", 60_052_525, (1 + pf) * (1 + gdp)),
        ):
            ratio = growth / (1 + rate)
            assert ahead.discounted(field) == pytest.approx(first * (1 - ratio**years) / (1 - ratio))


def test_a_growing_probability_stops_at_one():
    last = outlook(risk(0.5, 10), Option("", risk(0.001, 10)), 100, [DEFAULTS] * 6, 1.0).years[-1]
    assert (last.before.failure_probability, last.appraisal.lives_saved) == (1, pytest.approx(10 - 0.32))


@pytest.mark.parametrize("years", [5, 11])
def test_the_length_of_a_horizon(years):
    with pytest.raises(InputError, match="6 to 10"):
        outlook(BEFORE, GROUT, PEOPLE, [DEFAULTS] * years)


def test_the_best_is_the_first_of_the_largest_that_pass():
    assert best({"a": -1, "b": None}) is None
    assert best({"a": -1, "b": 0.0}) == "b"
    assert best({"a": 0.1, "b": 0.3, "c": 0.1 + 0.2}) == "b"


def advice_on(costs, growth=0.0):
    """`costs` maps each measure's Pf, which is also its name, to its yearly cost."""
    options = [Option(str(pf), risk(pf), 0, cost) for pf, cost in costs.items()]
    outlooks = [outlook(BEFORE, option, PEOPLE, [DEFAULTS] * 10, growth) for option in options]
    after = {str(pf): evaluated(pf) for pf in costs}
    advice = advise([each.years[0].appraisal for each in outlooks], evaluated(0.006), after, outlooks)
    return replace(advice, statements=str(list(map(str, advice.statements))), disagreements=str(advice.disagreements))


def test_advice_names_the_zone_and_a_measure_that_reaches_the_limit():
    advice = advice_on({0.0024: 15e6, 1e-9: 1.5e8})
    assert (advice.recommended, advice.zone, advice.next_step) == ("0.0024", "extreme", "queue")
    assert "needs further action" in advice.statements
    assert "“1e-09” would bring the dam within the limit" in advice.statements
    assert "milder zone" in advice.disagreements


def test_advice_when_nothing_passes_today():
    advice = advice_on({0.0024: 1.1e8}, growth=0.1)
    assert advice.recommended is None
    assert "stays in the extreme zone" in advice.statements
    assert "though its dL/L is below 0" in advice.disagreements
    assert "largest discounted dL/L" in advice.disagreements
