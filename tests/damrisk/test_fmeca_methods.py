from itertools import product

import pytest

from damrisk import InputError
from damrisk.fmeca import LEVELS, Levels, criticality, median_level, rank_parts, tally

# Sheng 2008, table 6: a line for each severity, a group for each consequence likelihood.
TABLE_6 = """
     1  2  4  5  7 |  2  3  5  7  8 |  3  5  7  8  9 |  4  5  7  9 10 |  4  5  7  9 10
     3  5  7  8  9 |  5  6  8  9 11 |  6  8  9 11 12 |  6  8 10 11 13 |  7  8 10 11 13
     6  8 10 11 12 |  8  9 11 13 14 |  9 11 12 14 15 |  9 11 13 14 16 | 10 11 13 15 16
     9 11 13 14 15 | 11 12 14 16 17 | 13 14 16 17 19 | 13 14 16 17 19 | 13 14 16 18 19
    11 13 14 16 17 | 12 14 16 17 18 | 14 15 17 19 20 | 14 16 18 19 20 | 14 16 18 19 20
"""


def test_every_cell_is_the_papers():
    printed = [int(word) for word in TABLE_6.split() if word != "|"]
    assert [criticality(mode, follows, severity) for severity, follows, mode in product(LEVELS, repeat=3)] == printed


def test_a_higher_level_never_lowers_the_criticality():
    for levels, scale in product(product(LEVELS, repeat=3), range(3)):
        higher = [min(5, level + (index == scale)) for index, level in enumerate(levels)]
        assert criticality(*higher) >= criticality(*levels)


@pytest.mark.parametrize("level", [0, 6, -1, 2.0, True, "3", None])
def test_only_levels_are_accepted(level):
    with pytest.raises(InputError) as caught:
        criticality(1, 1, level)
    assert caught.value.field == "severity"


def test_a_missing_level_gives_no_criticality():
    assert Levels(5, None, 5).criticality is None


@pytest.mark.parametrize(("levels", "median"), [([], None), ([2], 2), ([4, 1], 4), ([5, 1, 2], 2), ([1, 5, 2, 3], 3)])
def test_the_median_is_the_higher_of_two_middles(levels, median):
    assert median_level(levels) == median


def test_a_tally_counts_the_levels_of_an_incomplete_score():
    result = tally([Levels(1, 3, 3), Levels(2, 3, 4), Levels(4, None, None)])
    assert (result.median, result.spreads, result.criticalities) == ((2, 3, 4), (3, 0, 1), (9, 14))
    assert result.is_disputed


def test_opposite_views_with_one_criticality_come_before_near_ones():
    opposite, near = tally([Levels(5, 3, 1), Levels(1, 3, 3)]), tally([Levels(2, 2, 2), Levels(3, 3, 3)])
    assert (opposite.criticality_spread, near.is_disputed) == (0, False)
    assert opposite.disagreement > near.disagreement


def test_parts_have_sums_shares_and_shared_ranks():
    modes = [("01010101", 4), ("01010102", 6), ("01010201", 10), ("01020101", 5), ("02010101", 15)]
    assert [(p.code, p.criticality, p.share, p.share_of_parent, p.rank) for p in rank_parts(modes, 6)] == [
        ("020101", 15, 0.375, 1, 1),
        ("010101", 10, 0.25, 0.5, 2),
        ("010102", 10, 0.25, 0.5, 2),
        ("010201", 5, 0.125, 1, 4),
    ]
    assert [(p.code, p.share_of_parent) for p in rank_parts(modes, 2)] == [("01", 0.625), ("02", 0.375)]
    assert rank_parts([], 6) == []
