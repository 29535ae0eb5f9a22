"""Random dams whose modes are renamed, added, dropped and left blank between two assessments."""

import random
from dataclasses import replace
from math import prod

import pytest

import damrisk
from apps.funding.attribution import reductions
from apps.portfolio.over_time.modes import with_later_probabilities

CHINA = damrisk.BUILT_IN["china"]
PROMISED = dict.fromkeys(("life_risk", "economic_risk", "risk_index"), damrisk.Reduction(1.0))


def random_dam(rng):
    exclusive = rng.random() < 0.3
    chances = (0, 1e-9, 1e-4, 0.02, 0.25, *(() if exclusive else (1,)))
    modes = [
        damrisk.FailureMode(
            rng.choice("abcde"),
            rng.choice(chances),
            life_loss=rng.choice((None, 0, 3, 100, 2000)),
            economic_loss_yuan=rng.choice((None, 1e4, 1e7, 1e9)),
            social_env_index=rng.choice((1, 50)),
        )
        for _ in range(rng.randint(1, 4))
    ]
    return damrisk.DamRisk(modes, exclusive=exclusive)


def pf(dam):
    chances = [mode.probability for mode in dam.modes]
    return sum(chances) if dam.exclusive else 1 - prod(1 - chance for chance in chances)


def test_new_estimates_of_the_losses_never_change_what_reinforcing_achieved():
    rng, compared = random.Random(14), 0
    for _ in range(500):
        before, after = random_dam(rng), random_dam(rng)
        assert pf(with_later_probabilities(before, after)) == pytest.approx(pf(after), abs=1e-14)
        aim = replace(before, modes=[replace(mode, probability=mode.probability / 10) for mode in before.modes])
        other = replace(after, modes=[replace(mode, life_loss=rng.choice((1, 500))) for mode in after.modes])
        first, second = (reductions(before, aim, state, PROMISED, CHINA)["life_risk"] for state in (after, other))
        if None not in (first.achieved, second.achieved):
            compared += 1
            assert first.achieved == pytest.approx(second.achieved, abs=1e-5)
            assert first.achieved <= first.before + 1e-9
    assert compared > 100


def test_a_new_estimate_of_a_mode_that_the_works_left_alone_is_not_their_achievement():
    def dam(first, second):
        modes = [damrisk.FailureMode(name, p, life_loss=10) for name, p in (("a", first), ("b", second))]
        return damrisk.DamRisk(modes, exclusive=True)

    found = reductions(dam(5e-3, 5e-3), dam(5e-4, 5e-3), dam(5e-3, 5e-4), PROMISED, CHINA)["life_risk"]
    assert (found.achieved, found.re_estimated) == (0, pytest.approx(0.045))
