"""The search with arrays gives what the index gives, one dam after another. The registers are random, with seeds."""

import random
from types import SimpleNamespace

import pytest

from apps.dams import likeness, names
from apps.dams.likeness import probable_pairs, sketch
from apps.dams.names import core_name, name_forms, place_words, plain_core
from apps.dams.pairing import COLUMNS, pairs_in

NAMES = {1: "湖南省", 2: "东岭市", 3: "西岭县", 4: "南坪县", 5: "北川市", 6: "白河县", 7: "湖北省", 8: "长阳县"}
LINEAGES = [(1,), (1, 2), (1, 2, 3), (1, 2, 4), (1, 5), (1, 5, 6), (7,), (7, 8)]
REGIONS = {each[-1]: (each, place_words(*(NAMES[pk] for pk in each))) for each in LINEAGES}
FRONTS = [""] * 8 + ["西岭", "湖南省东岭市", "白云", "白云镇", "黄土乡", "上"]
CORES = ["红旗", "青石", "青石冲", "龍潭", "龙潭", "杨家大塘", "1号", "Oak", ""]
ENDS = ["水库"] * 6 + ["", "水庫", "水库除险加固工程", "小（1）型水库", "水库（原名红旗水库）", "电站"]


def register(rng, count):
    """Few names, figures and sites, many of them at the edge of a tolerance, a rounding or a cell."""
    regions = rng.sample(list(REGIONS), rng.randint(1, len(REGIONS)))
    for pk in range(count):
        yield (
            3 * pk + 1,
            rng.choice(regions),
            rng.choice(FRONTS) + rng.choice(CORES) + rng.choice(ENDS),
            rng.choice([""] * 9 + ["青石水库、红叶"]),
            rng.choice(["", "", "白云镇", "黄土乡"]),
            rng.choice([None, 0, 0.04, 8, 10, 10.05, 10.1, 12.5, 30.7, 30.7, 30.74, 31]),
            rng.choice([None, 0, 8e4, 9.5e4, 9.9e4, 1e5, 2.078e7, 2.078e7, 2.081e7, 2.17e7]),
            rng.choice([None, 0, 28.04, 28.045, 28.05, 28.0539, 28.055, 28.3]),
            rng.choice([None, 112.042, 112.05, 112.05, 112.058, 112.2]),
        )


def by_the_index(rows):
    dams = [SimpleNamespace(**dict(zip(COLUMNS, row, strict=True))) for row in rows]
    pairs = probable_pairs(sketch(dam.pk, dam, *REGIONS[dam.region_id]) for dam in dams)
    return sorted(pairs, key=lambda pair: (pair[1], pair[0]))


@pytest.mark.parametrize("most_compared", [1, 3, 40])
def test_the_pairs_are_those_of_the_index(most_compared, monkeypatch):
    monkeypatch.setattr(likeness, "MOST_COMPARED", most_compared)
    rng, found = random.Random(most_compared), 0
    for count in [0, *[1, 2, 3] * 20, *[150] * 10, 900]:
        rows = list(register(rng, count))
        expected = by_the_index(rows)
        assert pairs_in(rows, REGIONS) == expected
        found += len(expected)
    assert found > 1000


def test_a_dam_is_compared_with_the_forty_namesakes_before_it():
    rows = [(pk, 3, "红旗水库", "", "", None, None, None, None) for pk in range(50)]
    expected = [(first, second) for second in range(50) for first in range(max(0, second - 40), second)]
    assert [pair[:2] for pair in pairs_in(rows, REGIONS)] == expected


def test_no_crowd_of_other_namesakes_hides_a_funded_dam():
    rows = [(pk, 3, "红旗水库", "", "", None, None, None, None) for pk in range(100)]
    expected = [(first, second) for second in range(100) for first in (0, 1) if first < second]
    assert [pair[:2] for pair in pairs_in(rows, REGIONS, of_first=2)] == expected
    assert pairs_in(rows, REGIONS, of_first=0) == []


def test_dams_of_which_nothing_is_known_are_no_pair():
    assert pairs_in([(pk, 3, "", "", "", None, None, None, None) for pk in (1, 2)], REGIONS) == []


def test_the_quick_way_with_plain_names_changes_no_form(monkeypatch):
    rng, places = random.Random(1), REGIONS[3][1]
    parts = (
        "青 石 龍 1 １ a A - 水 库 水库 小型 大 水利枢纽 电站 大坝 除险加固 维修加固 工程 项目 建设 西岭 县 镇 (病险)"
    )
    samples = ["".join(rng.choices(parts.split(), k=rng.randint(0, 4))) + end for end in ("", "水库") * 5000]
    assert sum(bool(plain_core(name)) for name in samples) > 500
    quick = [(core_name(name), name_forms(name, "", places)) for name in samples]
    monkeypatch.setattr(names, "plain_core", lambda name: "")
    assert quick == [(core_name(name), name_forms(name, "", places)) for name in samples]
