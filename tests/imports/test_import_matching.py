import pytest

from apps.accounts.models import Region
from apps.accounts.services import create_region
from apps.dams.models import Dam
from tests.imports.ledgers import PLACED, imported, messages, outcome, previewed


def regions_of_dams():
    return [dam.region.full_name for dam in Dam.objects.all()]


@pytest.mark.parametrize(
    "place", ["河南,安阳,林州", "河南省,安阳市,林州市", "Henan,安阳,林州", "河南,,林州", ",,林州市"]
)
def test_spellings_of_a_known_county(world, place):
    assert imported(world.engineer, PLACED, f"A,甲,{place},9").counts["regions"] == 0
    assert Dam.objects.get().region == world.county


def test_new_regions_take_their_fullest_spelling(world):
    lines = (PLACED, "A,甲,云南,,宾川,9", "B,乙,云南,大理州,宾川县,9", "C,丙,云南,大理白族自治州,宾川,9")
    imported(world.admin, *lines)
    assert set(regions_of_dams()) == {"云南省 / 大理白族自治州 / 宾川县"}
    assert Region.objects.get(name="云南省").code == "530000"
    assert outcome(imported(world.admin, *lines)) == (0, 0, 3)


def test_an_ambiguous_city_is_refused_and_an_ambiguous_county_ignored(world):
    other = create_region(actor=world.admin, name="安阳地区", parent=world.province)
    create_region(actor=world.admin, name="林州市", parent=other)
    assert "could be any of" in messages(previewed(world.engineer, PLACED, "A,甲,河南,安阳,,9"), "errors")
    assert "Several counties" in messages(imported(world.engineer, PLACED, "A,甲,河南,,林州市,9"), "warnings")
    assert regions_of_dams() == ["河南省"]


def test_the_base_region_completes_rows(world):
    assert "Choose a base region" in messages(previewed(world.admin, "名称,坝高", "甲,9"), "errors")
    imported(world.admin, "名称,县,坝高", "甲,,9", "乙,内黄县,9", region=world.city)
    assert regions_of_dams() == ["河南省 / 安阳市", "河南省 / 安阳市 / 内黄县"]


def test_rows_outside_the_scope_reveal_nothing(world):
    world.dam("秘密水库", code="S")
    places = ("河南,安阳,林州", "河南,安阳,无此县", "河南,无此市,无此县", "湖南,长沙,宁乡")
    row = previewed(world.outsider, PLACED, *(f"A{n},甲{n},{place},9" for n, place in enumerate(places)))
    assert [problem["row"] for problem in row.details["errors"]] == [2, 3, 4, 5]
    assert len({problem["message"] for problem in row.details["errors"]}) == 1

    row = previewed(world.outsider, PLACED, "S,甲,河南,安阳,汤阴,9")
    assert row.status == "blocked"
    assert "秘密" not in str(row.details)
    assert "林州" not in str(row.details)


def test_only_a_superuser_adds_a_province(world):
    assert previewed(world.engineer, PLACED, "A,甲,湖南,长沙,,9").status == "blocked"


@pytest.mark.parametrize(
    "lines", [("编码,坝高,河流", "A,12,"), ("名称,坝高,河流", "甲,12,"), (PLACED, "A,,河南,安阳,,12")]
)
def test_blanks_erase_nothing_and_a_dam_never_moves_up(world, lines):
    dam = world.dam("甲", code="A", river="洹河", extra={"备注": "旧"})
    assert outcome(imported(world.engineer, *lines, region=world.province)) == (0, 1, 0)
    dam = dam.current()
    assert (dam.code, dam.name, dam.river, dam.extra) == ("A", "甲", "洹河", {"备注": "旧"})
    assert (dam.region, dam.height_m) == (world.county, 12)


def test_a_code_may_change_name_or_region_but_not_both(world):
    dam = world.dam("甲", code="A")
    row = imported(world.engineer, PLACED, "A,乙,河南,安阳,汤阴,9")
    assert "belongs to “甲”" in messages(row, "warnings")
    assert (outcome(row), row.counts["waiting"]) == ((0, 0, 0), 1)
    imported(world.engineer, PLACED, "A,甲,河南,安阳,汤阴,9")
    imported(world.engineer, PLACED, "A,乙,河南,安阳,汤阴,9")
    assert (dam.current().name, dam.current().region) == ("乙", world.other_county)


def test_a_code_counts_within_its_province(world):
    world.dam("甲", code="A")
    assert outcome(imported(world.admin, PLACED, "A,乙,湖南,长沙,,9")) == (1, 0, 0)


def test_a_coded_row_adopts_the_only_uncoded_dam(world):
    dam = world.dam("甲")
    assert outcome(imported(world.engineer, PLACED, "A,甲,河南,安阳,林州,9")) == (0, 1, 0)
    assert dam.current().code == "A"
    row = imported(world.engineer, PLACED, "B,甲,河南,安阳,林州,9")
    assert outcome(row) == (1, 0, 0)
    assert "another dam of this name" in messages(row, "warnings")


def test_namesakes_are_kept_and_found_again_in_any_order(world):
    header, rows = "名称,县,坝高,溃坝概率", ["红旗,林州,,", "红旗,林州,9,", "红旗,林州,9,0.1", "红旗,林州,9,0.2"]
    row = imported(world.engineer, header, *rows)
    assert outcome(row) == (4, 0, 0)
    assert "probably the same dam" in messages(row, "warnings")
    for order in (rows, rows[::-1]):
        row = imported(world.engineer, header, *order)
        assert (outcome(row), row.counts["drafts"]) == ((0, 0, 4), 0)


def test_one_changed_namesake_is_matched_and_two_are_asked_about(world):
    header = "名称,县,坝高"
    imported(world.engineer, header, "红旗,林州,8", "红旗,林州,9")
    assert previewed(world.engineer, header, "红旗,林州,10", "红旗,林州,11").counts["waiting"] == 2
    assert previewed(world.engineer, header, "红旗,林州,10").counts["waiting"] == 1
    assert outcome(imported(world.engineer, header, "红旗,林州,10", "红旗,林州,8")) == (0, 1, 1)
    assert [dam.height_m for dam in Dam.objects.all()] == [8, 10]
