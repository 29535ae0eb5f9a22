"""Failure probability, risk index and ranks, against Sheng 2008 and closed forms."""

from math import log10

import pytest
from pytest import approx  # noqa: PT013

from damrisk import BUILT_IN, Criteria, DamRisk, competition_ranks, evaluate, rank_order
from tests.damrisk.risks import mode, run

# Sheng 2008, table 2: name, Pf, L, R, rank.
ANYANG = [
    ("团结", 0.00090, 0.79902, 0.715, 5),
    ("大峪", 0.00159, 0.81490, 1.298, 4),
    ("罗圈", 0.00046, 0.80398, 0.368, 9),
    ("北采桑", 0.00046, 0.81837, 0.374, 8),
    ("磊口", 0.00268, 0.79448, 2.132, 2),
    ("合山", 0.00189, 0.76356, 1.440, 3),
    ("石门翁", 0.00085, 0.78826, 0.670, 6),
    ("何坟", 0.00011, 0.82183, 0.094, 10),
    ("小坟", 0.00050, 0.81469, 0.407, 7),
    ("上天助", 0.00430, 0.81938, 3.527, 1),
]


def test_anyang_as_printed():
    results = [run(mode(pf), consequence_score=score) for _, pf, score, _, _ in ANYANG]
    indices = [result.risk_index for result in results]
    assert indices == approx([row[3] for row in ANYANG], abs=0.005)
    assert competition_ranks(indices) == [row[4] for row in ANYANG]
    assert [result.index_band for result in results] == ["low" if row[0] == "何坟" else "alarp" for row in ANYANG]


def test_independent_modes_share_the_union():
    result = run(mode(0.25), mode(0.35), mode(0.5))
    assert result.failure_probability == approx(1 - 0.75 * 0.65 * 0.5)
    assert result.shares == approx((0.171875, 0.240625, 0.34375))


def test_exclusive_modes_add_up():
    result = run(mode(0.25), mode(0.35), exclusive=True)
    assert (result.failure_probability, *result.shares) == approx((0.6, 0.25, 0.35))


def test_extreme_probabilities():
    assert run(mode(1e-12), mode(1e-12)).failure_probability == approx(2e-12 - 1e-24, rel=1e-14, abs=0)
    assert run(mode(1), mode(0.5)).failure_probability == 1


def test_means_and_expected_losses():
    result = run(mode(0.1, 10, 1e6), mode(0.3, 50, 5e6))
    # The milder mode counts only in the 70% of years in which the worse one holds: 0.3 × 50 + 0.7 × 0.1 × 10.
    assert (result.life_risk, result.economic_risk) == approx((15.7, 1.57e6))
    assert (result.life_loss, result.economic_loss_yuan) == approx((15.7 / 0.37, 1.57e6 / 0.37))


@pytest.mark.parametrize(
    ("losses", "factors"),
    [
        ((100, 1e8, 100), (0.4**0.1, 0.6**0.1, 0.5)),
        ((0, 0, 1), (0, 0, 0)),
        ((0.5, 5e4, 1), (0, 0, 0)),
        ((1, 1e5, 1), (0, 0, 0)),
        ((1 + 1e-15, 1e5 * (1 + 1e-15), 1), (0, 0, 0)),
        ((2, 0, 1), ((log10(2) / 5) ** 0.1, 0, 0)),
        ((1e5, 1e10, 1e4), (1, 1, 1)),
        ((1e6, 1e12, 1e4), (1, 1, 1)),
    ],
)
def test_severities_and_index(losses, factors):
    result = run(mode(0.02, *losses))
    assert result.severities == approx(factors)
    assert result.risk_index == approx(20 * (0.737 * factors[0] + 0.105 * factors[1] + 0.158 * factors[2]))


def test_the_second_death_scores_0_755():
    assert run(mode(0.1, 2, 0, 1)).severities[0] == approx(0.755, abs=5e-4)


def test_edited_constants_are_used():
    criteria = Criteria.from_dict(BUILT_IN["china"].to_dict() | {"b": 0.2, "weights": [0, 1, 0], "bands": [0.1, 0.5]})
    result = evaluate(DamRisk([mode(1e-3, 100, 1e8, 100)]), criteria)
    assert (result.risk_index, result.index_band) == (approx(0.6**0.2), "extreme")


@pytest.mark.parametrize(
    ("p", "band"),
    [(0.99e-4, "low"), (1e-4 * (1 - 1e-12), "alarp"), (1e-2 * (1 + 1e-12), "alarp"), (1.01e-2, "extreme")],
)
def test_bands(p, band):
    assert run(mode(p), consequence_score=1).index_band == band


@pytest.mark.parametrize(("given", "warnings"), [(0.995, 0), (0.994, 1)])
def test_consequences_win_over_a_given_score(given, warnings):
    result = run(mode(1e-3, 1e5, 1e10, 1e4), consequence_score=given)
    assert (result.consequence_score, len(result.warnings)) == (approx(1), warnings)


@pytest.mark.parametrize(
    ("modes", "missing"),
    [
        ([mode(1e-3, 5)], ("economic_loss_yuan", "social_env_index")),
        ([mode(1e-3, 0, 1, 1), mode(1e-4, None, 1, 1)], ("life_loss",)),
        ([mode(1e-3, 5, 1, 1), mode(None, 5, 1, 1)], ("failure_probability",)),
        ([], ("failure_probability", "life_loss", "economic_loss_yuan", "social_env_index")),
    ],
)
def test_unknown_is_never_zero(modes, missing):
    result = run(*modes)
    assert (result.risk_index, result.index_band, result.missing_inputs) == (None, None, missing)


def test_an_impossible_mode_needs_no_consequences():
    assert run(mode(1e-3, 5), mode(0)).life_risk == approx(5e-3)
    result = run(mode(0))
    assert (result.risk_index, result.zone, result.consequence_score) == (0, "acceptable", None)


def test_ranks_and_display_order():
    assert competition_ranks([0.0, 0.3, None, 0.1 + 0.2, 5]) == [4, 2, None, 2, 1]
    assert competition_ranks([1e-3 * 10, 1e-2 * 1, 1e-20, 2e-20]) == [1, 1, 4, 3]
    assert rank_order([None, 0.1 + 0.2, 0.3, 0.3, 9], ["0", "B", "A", "A", "Z"], list("aacba")) == [4, 3, 2, 1, 0]
