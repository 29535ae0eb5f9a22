import random
from dataclasses import replace
from math import exp, expm1, hypot, log
from statistics import NormalDist

import numpy as np
import pytest

import damrisk
from damrisk import DamRisk, InputError
from damrisk.uncertainty import DEFAULT_FACTORS, LOSSES, Simulation, UncertainDam, rank_ranges
from tests.damrisk.risks import mode

NO_SPREAD = dict.fromkeys(DEFAULT_FACTORS, 1.0)
Z95 = 1.6448536


def simple(p, low=None, high=None):
    return UncertainDam(DamRisk([mode(p, 1)]), {(0, "probability"): (low, high)})


def certain_losses(*dams):
    return Simulation(dams, "life_risk", factors=NO_SPREAD | {"probability": 3})


def varied_dams():
    pick = random.Random(1).choice
    for _ in range(600):
        modes = [
            mode(pick([0, 1e-6, 0.01, 0.3]), pick([None, 0, 1, 40, 1e7]), pick([None, 0, 1e5, 3e8]), pick([1, 70]))
            for _ in range(pick([1, 2, 3]))
        ]
        yield DamRisk(modes, exclusive=pick([True, False]), consequence_score=pick([None, 0.6]))
    yield DamRisk([mode(1, 5, 1e7, 3), mode(0.5, 50, 1e8, 30)])


@pytest.mark.parametrize("quantity", LOSSES)
def test_without_spread_it_is_evaluate(quantity):
    criteria = replace(damrisk.BUILT_IN["china"], b=0.3, weights=(0.5, 0.3, 0.2))
    results = [(dam, getattr(damrisk.evaluate(dam, criteria), quantity)) for dam in varied_dams()]
    dams, expected = zip(*((UncertainDam(dam), value) for dam, value in results if value is not None), strict=True)
    simulation = Simulation(dams, quantity, criteria, NO_SPREAD)
    assert next(simulation.blocks(1, 1))[0].tolist() == pytest.approx(expected, rel=1e-12, abs=0)
    ranks = damrisk.competition_ranks(expected)
    assert [(r.best_rank, r.worst_rank, r.top_chance) for r in rank_ranges(simulation, top=50, draws=3)] == [
        (rank, rank, rank <= 50) for rank in ranks
    ]


@pytest.mark.parametrize(
    ("dam", "percentiles"),
    [
        (simple(1e-3, 5e-4, 1e-2), (5e-4, 1e-3, 1e-2)),
        (simple(3e-3), (1e-3, 3e-3, 9e-3)),
        (simple(3e-3, high=4e-3), (1e-3, 3e-3, 4e-3)),
        (simple(1e-3, 0, 2e-3), (0, 1e-3, 2e-3)),
        (simple(0, high=1e-3), (0, 0, 1e-3)),
        (simple(0), (0, 0, 0)),
        (simple(0.6), (0.2, 0.6, 1)),
    ],
)
def test_the_estimates_are_the_percentiles(dam, percentiles):
    values = np.concatenate(list(certain_losses(dam).blocks(400_000, 1)))
    assert np.percentile(values, [5, 50, 95]).tolist() == pytest.approx(percentiles, rel=0.02, abs=1e-5)
    assert 0 <= values.min() <= values.max() <= 1


def test_two_dams_swap_as_the_closed_form_says():
    first, second = rank_ranges(certain_losses(simple(2e-3, 4e-4, 1e-2), simple(1e-3)), top=1, draws=100_000)
    swap = NormalDist().cdf(-log(2) / hypot(log(5) / Z95, log(3) / Z95))
    assert (first.top_chance, second.top_chance) == pytest.approx((1 - swap, swap), abs=0.005)
    assert (first.best_rank, first.worst_rank, first.has_own_range, second.has_own_range) == (1, 2, True, False)


def test_the_seed_decides_and_the_blocks_do_not(monkeypatch):
    simulation, shares = certain_losses(*(simple(1e-3 * n) for n in range(1, 9))), []
    whole = rank_ranges(simulation, top=3, draws=100)
    monkeypatch.setattr("damrisk.uncertainty._BLOCK_CELLS", 320)
    assert rank_ranges(simulation, top=3, draws=100, progress=shares.append) == whole
    assert shares == [0.4, 0.8, 1]
    assert rank_ranges(simulation, top=3, draws=100, seed=2) != whole


def test_a_ruled_out_mode_without_losses_stays_out():
    dam = UncertainDam(DamRisk([mode(1e-3, 2), mode(0)]), {(1, "probability"): (None, 0.5)})
    simulation = Simulation([dam], "life_risk", factors=NO_SPREAD)
    assert next(simulation.blocks(20, 1)) == pytest.approx(2e-3)
    assert not simulation.has_own_range[0]


@pytest.mark.parametrize(
    "dam", [simple(None), simple(1e-3, low=1e-2), simple(1e-3, high=2), UncertainDam(DamRisk([mode(1e-3)]))]
)
def test_unknown_risks_and_impossible_ranges_are_refused(dam):
    with pytest.raises(InputError):
        certain_losses(dam)


@pytest.mark.parametrize(
    ("grade", "factors"),
    [(None, [3, 3]), ("assessed", [3, 3]), ("register", [10, 9, 5]), ("surveyed", [5, 1.5, 5]), ("studied", [2, 2])],
)
def test_the_grade_sets_the_range_that_a_figure_lacks(grade, factors):
    graded = UncertainDam(DamRisk([mode(1e-5, 100)]), grade=grade and damrisk.Evidence(grade))
    ranged = replace(graded, ranges={(0, "probability"): (1e-5, 1e-5), (0, "life_loss"): (50, 200)})
    draws = np.concatenate(list(Simulation([graded, ranged], "life_risk").blocks(40_000, 1)))
    expected = [hypot(*map(log, factors)) / Z95, log(2) / Z95]
    assert np.log(draws).std(axis=0).tolist() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("grade", [None, "register", "studied"])
@pytest.mark.parametrize("quantity", LOSSES)
def test_splitting_a_risk_into_modes_does_not_lift_it_past_a_larger_one(quantity, grade):
    dams = [
        UncertainDam(DamRisk([mode(p, 10, 1e7, 10)] * count), grade=grade and damrisk.Evidence(grade))
        for p, count in ((1e-3 / 6, 6), (1.2e-3, 1))
    ]
    six, _one = rank_ranges(Simulation(dams, quantity), top=1, draws=20_000)
    assert six.top_chance < 0.49


@pytest.mark.parametrize("shared", [0, 0.5, 0.9, 1])
def test_the_shared_error_gives_the_variance_of_a_sum_of_correlated_lognormals(shared):
    dam = UncertainDam(DamRisk([mode(1e-4, 1)] * 6, exclusive=True))
    simulation = Simulation([dam], "life_risk", factors=NO_SPREAD | {"probability": 2}, shared_error=shared)
    s2 = (log(2) / Z95) ** 2
    variance = 1e-8 * exp(s2) * (6 * expm1(s2) + 30 * expm1(shared * s2))
    assert np.concatenate(list(simulation.blocks(100_000, 1))).var() == pytest.approx(variance, rel=0.03)
