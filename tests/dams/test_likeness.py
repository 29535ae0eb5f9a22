"""Whether two records are one dam. The pairs are synthetic, after the kinds that real registers hold."""

from types import SimpleNamespace

import pytest

from apps.dams.likeness import COMPARED_FIELDS, Level, compare, probable_pairs, sketch
from apps.dams.models import Dam, DistinctPair
from apps.dams.names import core_name, place_words, with_names
from apps.dams.services.distinct import declare_distinct, withdraw_distinction
from apps.dams.twins import find_twins, twins_of

HERE, NEXT_COUNTY, OTHER_CITY = "湖南省/东岭市/西岭县", "湖南省/东岭市/南坪县", "湖南省/北川市/白河县"


def record(name, height=None, wan=None, where=HERE, site=(None, None), **more):
    values = dict.fromkeys(COMPARED_FIELDS, "") | {"name": name, "height_m": height, "capacity_m3": wan and wan * 1e4}
    values |= {"latitude": site[0], "longitude": site[1], **more}
    regions = tuple(where.split("/"))
    return sketch(name, SimpleNamespace(**values), regions, place_words(*regions))


@pytest.mark.parametrize(
    "name",
    [
        *("青石", "青 石 水库", "青石水庫", "湖南青石水库", "湖南省东岭市西岭县青石水库", "西岭青石", "白云镇青石水库"),
        *(
            "青石水库除险加固工程",
            "青石水库大坝",
            "青石小（1）型水库",
            "青石水电站",
            "红叶水库（原名青石水库）",
            "“青石”水库",
        ),
    ],
)
def test_spellings_of_one_name(name):
    assert compare(record("青石水库"), record(name)).level == Level.SURE


@pytest.mark.parametrize(
    ("one", "other", "level"),
    [
        (record("青石", 43, 3550), record("青石水库", 42.8, 3400), Level.SURE),
        (record("青石", 10, 12), record("青石水库", 11, 14), Level.PROBABLE),
        (record("青石", 43, 3550), record("青石水库", where="湖南省"), Level.SURE),
        (record("青石", 43, 3550), record("红叶", 43, former_names="白沙、青石水库"), Level.SURE),
        (record("青石", 66.5, 1256), record("青石水库", 31.8, 1255), Level.PROBABLE),
        (record("青石", 8, 12), record("青石", 25, 300), Level.NAMESAKE),
        (record("青石", 8, 12, township="白云镇"), record("青石", 8, 14, township="黄土乡"), Level.NAMESAKE),
        (record("青石", site=(28.0, 112.0)), record("青石", site=(28.1, 112.0)), Level.NAMESAKE),  # 11 km
        (record("青石冲", 30.7, 2078), record("湖南青石水库", 30.7, 2078), Level.PROBABLE),
        (record("青石", 30.7, 2078), record("红叶", 30.7, 2078), Level.PROBABLE),
        (record("青石", 10, 12), record("红叶", 10, 12), Level.UNRELATED),  # round figures coincide
        (record("青石一库", 30.7, 2078), record("青石二库", 30.7, 2078), Level.UNRELATED),
        (record("上青石", 30.7, 2078), record("下青石", 30.7, 2078), Level.UNRELATED),
        (record("1-11号"), record("11-1号"), Level.UNRELATED),
        (record("青石", 79.3, 6350), record("青石", 79.3, 6600, NEXT_COUNTY), Level.PROBABLE),
        (record("青石", 10, 12), record("青石", 10, 12, NEXT_COUNTY), Level.PROBABLE),
        (record("青石", 10, 12), record("青石", 10, 12, OTHER_CITY), Level.UNRELATED),
        (record("青石", 30.7, 2078), record("青石", 30.7, 2078, OTHER_CITY), Level.PROBABLE),
        (record("青石", site=(28.049, 112.0)), record("青石", where=OTHER_CITY, site=(28.053, 112.0)), Level.PROBABLE),
        (record("青石"), record("青石", where=NEXT_COUNTY), Level.UNRELATED),
        (record(""), record(""), Level.UNRELATED),
    ],
)
def test_levels_and_that_the_index_finds_them(one, other, level):
    assert compare(one, other).level == compare(other, one).level == level
    for pair in ((one, other), (other, one)):
        assert len(list(probable_pairs(pair))) == (level >= Level.PROBABLE)


def test_a_name_is_never_reduced_to_nothing():
    assert [core_name(name) for name in ("水库", "建设", "建设水库", "Amsterdam Dam")] == [
        "水库",
        "建设",
        "建设",
        "amsterdam",
    ]


def test_a_former_name_is_added_once():
    assert with_names("青石水库", ["青石", "红叶", "红叶水库"]) == "青石水库、红叶"


def test_the_reasons_in_words():
    found = compare(record("青石", 79.3, 6350), record("青石", 79.3, 6600, NEXT_COUNTY))
    assert found.describe() == "Same: name, height. Similar: capacity. Different: region."


def test_twins_in_the_register_until_they_are_declared_two(world):
    one, other, _third = (world.dam(name, height_m=20) for name in ("青石", "河南青石水库", "红叶"))
    assert [pair[:2] for pair in find_twins(Dam.objects.all())] == [(one.pk, other.pk)]
    assert [pair[:2] for pair in twins_of([other], Dam.objects.all())] == [(other.pk, one.pk)]
    for _twice in range(2):
        pair = declare_distinct(actor=world.engineer, one=other, other=one)
    assert (DistinctPair.objects.count(), find_twins(Dam.objects.all()), twins_of([one], Dam.objects.all())) == (
        1,
        [],
        [],
    )
    withdraw_distinction(actor=world.engineer, pair=pair)
    assert len(find_twins(Dam.objects.all())) == 1
