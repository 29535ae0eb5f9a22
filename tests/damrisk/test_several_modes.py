"""Dams of several modes, against a sum over every combination of modes that can fail together."""

import random
from dataclasses import replace
from itertools import product
from math import log10, prod

import pytest

from damrisk import BUILT_IN, DamRisk, FailureMode, Kind, Load, Reduction, evaluate, reductions

approx = pytest.approx
VALUES = {
    "probability": (0, 1e-6, 1e-4, 2e-3, 0.02, 0.2),
    "life_loss": (0, 0.1, 1, 2, 50, 3000),
    "economic_loss_yuan": (0, 1e5, 1e6, 1e8, 1e10),
    "social_env_index": (1, 3, 100, 1e4),
    "environmental_loss_yuan": (0, 1e6, 1e9),
}
LOSSES = tuple(VALUES)[1:]
RISKS = ("risk_index", "life_risk", "economic_risk", "environmental_risk")
BANDS = ("low", "alarp", "extreme")


def dam(*modes, **options):
    return DamRisk([FailureMode("", p, Load.OTHER, *losses) for p, *losses in modes], **options)


def score(deaths, yuan, index):
    """L as Sheng 2008 prints it."""
    life, money = (min(log10(max(ratio, 1)) / 5, 1) ** 0.1 for ratio in (deaths, yuan / 1e5))
    return 0.737 * life + 0.105 * money + 0.158 * log10(index) / 4


def enumerated(risk, name):
    losses = [
        {
            "risk_index": 1000 * score(mode.life_loss, mode.economic_loss_yuan, mode.social_env_index),
            "life_risk": mode.life_loss,
            "economic_risk": mode.economic_loss_yuan,
            "environmental_risk": mode.environmental_loss_yuan,
        }[name]
        for mode in risk.modes
    ]
    if risk.exclusive:
        return sum(mode.probability * loss for mode, loss in zip(risk.modes, losses, strict=True))
    return sum(
        prod(mode.probability if fails else 1 - mode.probability for mode, fails in zip(risk.modes, year, strict=True))
        * max(loss * fails for loss, fails in zip(losses, year, strict=True))
        for year in product((False, True), repeat=len(losses))
    )


def random_dam(chance):
    modes = [[chance.choice(values) for values in VALUES.values()] for _ in range(chance.randint(1, 4))]
    return dam(*modes, exclusive=chance.random() < 0.3)


def changed(risk, at, **values):
    return replace(risk, modes=[replace(mode, **values) if n == at else mode for n, mode in enumerate(risk.modes)])


def gaps(chance, risk):
    return [(at, name) for at in range(len(risk.modes)) for name in LOSSES if chance.random() < 0.15]


def without(risk, hidden):
    for at, name in hidden:
        risk = changed(risk, at, **{name: None})
    return risk


def test_an_unknown_mode_hides_neither_the_risk_nor_a_reduction():
    before = dam((2e-2, 100), (1e-6,))
    result = evaluate(before)
    assert (result.life_risk, result.at_least, result.life_loss) == (approx(2), ("life_risk",), None)
    assert reductions(before, dam((2e-5, 100), (1e-6,)))["life_risk"] == (approx(1.998), False)
    assert reductions(before, dam((4e-2, 100), (1e-6,)))["life_risk"] == (approx(-2), False)
    assert reductions(before, dam((2e-5, 100), (1e-9,)))["life_risk"] == (approx(1.998), True)
    for unknown in (dam((2e-2, 100), (1e-9,)), dam((2e-5, 100), (2e-6,))):
        assert reductions(before, unknown)["life_risk"] == Reduction(None)


def test_a_mode_without_a_score_that_worsens_leaves_the_fall_of_r_unknown():
    before, after = dam((1e-2, 9, 1e7, 5), (1e-2, 1)), dam((1e-3, 9, 1e7, 5), (1e-2, 30))
    assert reductions(before, after)["risk_index"] == Reduction(None)


@pytest.mark.parametrize(("deadly", "mild"), [((1e-3, 50), (2e-2, 0)), ((2e-3, 2), (3e-3, 0.1))])
def test_cutting_a_mild_mode_raises_nothing(deadly, mild):
    before, after = (dam((*deadly, 0, 1), (mild[0] * factor, mild[1], 0, 1)) for factor in (1, 0.01))
    index = 1000 * deadly[0] * score(deadly[1], 0, 1)
    assert [evaluate(state).risk_index for state in (before, after)] == approx([index, index])
    found = reductions(before, after)
    assert (found["risk_index"].value, found["life_risk"].value) == (0, approx(0.99 * prod(mild) * (1 - deadly[0])))


def test_version_1_keeps_the_released_figures():
    """They were computed from the mean deaths, 0.86 and 1.97, and a typed probability of death had no limit."""
    states = [dam((2e-3, 2, 1e7, 1), (p, 0.1, 1e7, 1)) for p in (3e-3, 3e-5)]
    expected = [4.994 * score(0.86, 1e7, 1), 2.02994 * score(4.003 / 2.03, 1e7, 1)]
    assert [evaluate(state, method=1).risk_index for state in states] == approx(expected)
    assert evaluate(dam((2e-2, 0), death_probability=0.8), method=1).individual_risk == approx(0.016)
    assert evaluate(dam((2e-2, 100), (1e-6,)), method=1).life_risk is None


def test_relocating_everyone_leaves_no_individual_risk():
    before, after = (evaluate(dam((2e-2, deaths), death_probability=0.8)) for deaths in (100, 0))
    assert (before.individual_risk, after.individual_risk, after.life_risk) == (approx(0.016), 0, 0)
    assert after.zones[Kind.INDIVIDUAL] == "acceptable"


@pytest.mark.parametrize(("p", "band"), [(1e-6, None), (1e-3, None), (0.1, "extreme")])
def test_a_lower_bound_of_r_has_a_band_only_if_none_is_higher(p, band):
    result = evaluate(dam((p, 100, 1e7, 10), (2e-2, 100)))
    assert (result.risk_index, result.index_band) == (approx(1000 * p * score(100, 1e7, 10)), band)
    assert result.missing_inputs == ("economic_loss_yuan", "social_env_index")


def test_a_figure_is_the_enumerated_one_or_says_that_it_is_a_lower_bound():
    chance, bounds = random.Random(1), 0
    for _ in range(400):
        whole = random_dam(chance)
        result = evaluate(without(whole, gaps(chance, whole)))
        for name in RISKS:
            if name in result.at_least:
                bounds += 1
                assert 0 < getattr(result, name) <= enumerated(whole, name) * (1 + 1e-12)
            elif getattr(result, name) is not None:
                assert getattr(result, name) == approx(enumerated(whole, name), rel=1e-9, abs=0)
    assert bounds > 200


def test_lowering_a_probability_or_a_loss_raises_nothing():
    chance = random.Random(2)
    for _ in range(1500):
        before = random_dam(chance)
        at, name = chance.randrange(len(before.modes)), chance.choice(list(VALUES))
        lower = chance.choice([value for value in VALUES[name] if value <= getattr(before.modes[at], name)])
        given = {"death_probability": chance.choice([None, 0.5]), "consequence_score": chance.choice([None, 0.6])}
        before = replace(without(before, set(gaps(chance, before)) - {(at, name)}), **given)
        after, criteria = changed(before, at, **{name: lower}), chance.choice(["china", chance.choice(list(BUILT_IN))])
        old, new = evaluate(before, criteria), evaluate(after, criteria)
        for figure in (*RISKS, "failure_probability", "individual_risk"):
            if None not in (pair := (getattr(old, figure), getattr(new, figure))):
                assert pair[1] <= pair[0] * (1 + 1e-12)
        for was, now in ((old.zone, new.zone), *zip(old.zones.values(), new.zones.values(), strict=True)):
            assert not (was and now) or now.severity <= was.severity
        assert not (old.index_band and new.index_band) or BANDS.index(new.index_band) <= BANDS.index(old.index_band)
        assert all((fall.value or 0) >= 0 for fall in reductions(before, after, criteria).values())


def test_a_reduction_holds_whatever_the_unknown_losses_are_and_in_any_order():
    chance, bounds = random.Random(3), 0
    for _ in range(1000):
        before = after = random_dam(chance)
        hidden = gaps(chance, before)
        for at, name in product(range(len(before.modes)), VALUES):
            if chance.random() < 0.3 and (at, name) not in hidden:
                after = changed(after, at, **{name: chance.choice(VALUES[name])})
        seen = without(before, hidden), without(after, [gap for gap in hidden if chance.random() < 0.8])
        found = reductions(*seen)
        assert reductions(*(replace(state, modes=state.modes[::-1]) for state in seen)) == found
        together = sum(after.modes[at].probability for at in {at for at, _name in hidden})
        for name, (value, is_at_least) in found.items():
            was, left = enumerated(before, name), enumerated(after, name)
            if is_at_least:
                bounds += 1
                assert 0 < value <= was - left + 1e-9 * was
            elif value is not None:
                assert value == approx(was - left, abs=(together + 1e-9) * max(was, left))
    assert bounds > 50
