"""The region of a ledger's row."""

import random
from importlib import import_module

import pytest
from django.apps import apps

from apps.accounts.models import FormerPlace, Region
from apps.accounts.services import create_region, update_region
from apps.audit.models import AuditEvent
from apps.dams.models import Dam
from tests.imports.ledgers import PLACED, imported, messages, outcome, previewed

XIANGXI = "湘西土家族苗族自治州"


def ledger(*places, start=0):
    return PLACED, *(f"A{n},坝{n}号,{place},9" for n, place in enumerate(places, start))


def placed():
    return [dam.region.full_name for dam in Dam.objects.order_by("code")]


def tree():
    return dict(Region.objects.values_list("full_name", "level"))


@pytest.mark.parametrize("county", ["嵩县", "偃师市", "孟津区", "偃师"])
def test_a_county_without_its_city_is_a_county_which_a_later_ledger_completes(world, county):
    assert "No city is given" in messages(imported(world.engineer, *ledger(f"河南,,{county}")), "warnings")
    region = Dam.objects.get().region
    assert (region.parent, region.level) == (world.province, Region.Level.COUNTY)
    local = world.user("local", "engineer", region=region)

    row = imported(world.engineer, *ledger(f"河南,洛阳市,{county}"))
    assert "the city's staff see it" in messages(row, "warnings")
    assert (outcome(row), placed()) == ((0, 0, 1), [f"河南省 / 洛阳市 / {county}"])
    assert Region.objects.get(name=county) == region
    assert Dam.objects.under(Region.objects.get(name="洛阳市")).visible_to(local).count() == 1
    assert AuditEvent.objects.get(action="regions.moved").before["full_name"] == f"河南省 / {county}"

    assert outcome(imported(world.engineer, *ledger(f"河南,,{county}"))) == (0, 0, 1)
    assert Region.objects.count() == 6


def test_a_preview_moves_no_county(world):
    imported(world.engineer, *ledger("河南,,内黄县"))
    previewed(world.engineer, *ledger("河南,安阳,内黄县"))
    assert placed() == ["河南省 / 内黄县"]


def test_a_city_cannot_take_a_county_from_the_province(world):
    imported(world.engineer, *ledger("河南,,内黄县"))
    row = previewed(world.user("city", "engineer", region=world.city), *ledger("河南,安阳,内黄县", start=1))
    assert "ask the province's administrator to move it" in messages(row, "errors")


def test_a_county_that_two_cities_claim_is_given_to_neither(world):
    imported(world.engineer, *ledger("河南,,郊区"))
    imported(world.engineer, *ledger("河南,安阳,郊区", "河南,洛阳市,郊区", start=1))
    assert placed() == ["河南省 / 郊区", "河南省 / 安阳市 / 郊区", "河南省 / 洛阳市 / 郊区"]


def test_a_city_in_the_county_column_becomes_a_city_once_it_has_counties(world):
    imported(world.engineer, *ledger("河南,,洛阳市", "河南,,安阳市"))
    imported(world.engineer, *ledger("河南,洛阳市,嵩县", start=2))
    assert placed() == ["河南省 / 洛阳市", "河南省 / 安阳市", "河南省 / 洛阳市 / 嵩县"]
    assert tree()["河南省 / 洛阳市"] == Region.Level.CITY


def test_a_county_that_an_earlier_release_made_a_city_gets_no_twin(world):
    for name in ("内黄县", "偃师市"):
        create_region(actor=world.admin, name=name, parent=world.province)
    row = imported(world.engineer, *ledger("河南,安阳,内黄县", "河南,洛阳市,偃师市"))
    assert placed() == ["河南省 / 安阳市 / 内黄县", "河南省 / 偃师市"]  # by its name, the second may be a city
    assert "If it is part of 洛阳市" in messages(row, "warnings")
    assert Region.objects.count() == 6


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        (["河南,省直管,济源市", "河南,,济源", "河南,济源市,"], {"河南省 / 济源市": 3}),
        (["海南,省直辖县级行政区划,临高县", "海南,直辖县,临高", "海南,临高县,"], {"海南省 / 临高县": 3}),
        (["重庆,重庆市,涪陵区", "重庆,市辖区,涪陵区", "重庆,涪陵区,", "重庆,,涪陵"], {"重庆市 / 涪陵区": 3}),
        (["河南,安阳,林州市", "河南,林州市,", "河南,林州市,姚村镇", "河南,,林 州 市"], {"河南省 / 安阳市 / 林州市": 3}),
        (["河南,安阳,安阳市林州市", "河南,安阳市林州市,", "河南,,安阳林州"], {"河南省 / 安阳市 / 林州市": 3}),
        ([f"河南,安阳,{word}" for word in ("市辖区", "市本级", "市直", "本级", "安阳市")], {"河南省 / 安阳市": 2}),
        (
            ["河南,省直,", "河南,地区,", "河南,自治州,", "河南,,市辖区", "河南,,姚村镇", "河南,省本级,本级"],
            {"河南省": 1},
        ),
        (["河南,地区,汤阴县", "河南,市直,汤阴", "河南,自治州,汤阴县"], {"河南省 / 安阳市 / 汤阴县": 3}),
        (["湖南,自治州,吉首市", "湖南,湘西,吉首", "湖南,,吉首市"], {f"湖南省 / {XIANGXI} / 吉首市": 3}),
        (["湖南,自治州,州直", "湖南,湘西州,州本级", "湖南,,湘西自治州"], {f"湖南省 / {XIANGXI}": 2}),
        (["湖南,邵阳市,邵东县", "湖南,邵阳,邵东市", "湖南,,邵东县"], {"湖南省 / 邵阳市 / 邵东市": 3}),
        (["湖南,怀化市,新晃县", "湖南,怀化,新晃侗族自治县"], {"湖南省 / 怀化市 / 新晃侗族自治县": 3}),
        (["湖南,岳阳市,岳阳楼区", "湖南,,岳阳楼区"], {"湖南省 / 岳阳市 / 岳阳楼区": 3}),
        (["江西,吉安市,青原区（原吉安县）", "江西,吉安,青原区"], {"江西省 / 吉安市 / 青原区": 3}),
    ],
)
def test_rows_that_mean_one_region(world, places, expected):
    before = tree()
    imported(world.admin, *ledger(*places))
    ((name, level),) = expected.items()
    assert (set(placed()), tree()[name]) == ({name}, level)
    assert all(name.startswith(new) for new in tree().keys() - before.keys())


@pytest.mark.parametrize("first", ["湘西", "湘西州", "湘西自治州", XIANGXI])
def test_a_prefecture_is_one_region_whichever_spelling_comes_first(world, first):
    for start, spelling in enumerate([first, "湘西", "湘西州", "湘西自治州", XIANGXI, "自治州"]):
        imported(world.admin, *ledger(f"湖南,{spelling},龙山县", start=start))
    assert placed() == [f"湖南省 / {first} / 龙山县"] * 6


@pytest.mark.parametrize(
    "places",
    [
        ("河南,安阳市,", "河南,,安阳县"),
        ("河南,安阳市,安阳市", "河南,安阳市,安阳县"),
        ("湖南,长沙,", "湖南,,长沙县"),
        ("湖南,,长沙市", "湖南,,长沙县"),
        ("新疆,和田地区,和田市", "新疆,和田地区,和田县"),
        ("新疆,伊犁州,伊宁市", "新疆,伊犁州,伊宁县"),
        ("贵州,黔南州,", "贵州,黔西南布依族苗族自治州,"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_namesakes_of_two_kinds_stay_apart(world, places, order):
    for start, place in enumerate(places[::order]):
        imported(world.admin, *ledger(place, start=start))
    assert len(set(placed())) == 2


@pytest.mark.parametrize("place", ["湖南,长沙市,望城县", "湖南,,望城县", "湖南,,长沙望城县", "湖南,长沙,长沙望城县"])
def test_a_county_that_became_a_district(world, place):
    imported(world.admin, *ledger("湖南,长沙市,望城区"))
    row = imported(world.admin, *ledger(place))
    assert outcome(row) == (0, 0, 1)
    assert "“望城县” is taken to be 湖南省 / 长沙市 / 望城区" in messages(row, "warnings")


def renamed(world):
    for region, name in ((world.county, "红旗渠市"), (world.city, "殷都市")):
        update_region(actor=world.admin, region=region, version=region.current().version, values={"name": name})


@pytest.mark.parametrize("place", ["河南,安阳市,林州市", "河南,安阳,林州", "河南,,林州市", "河南,殷都,林州市"])
def test_old_names_lead_to_the_renamed_region(world, place):
    renamed(world)
    assert imported(world.engineer, *ledger(place)).counts["regions"] == 0
    assert placed() == ["河南省 / 殷都市 / 红旗渠市"]


def test_the_upgrade_finds_old_names_in_the_audit_log(world):
    renamed(world)
    FormerPlace.objects.all().delete()
    Region.objects.filter(pk=world.other_county.pk).update(version=1)
    import_module("apps.accounts.migrations.0005_former_names").remember_renames(apps, None)
    assert [str(place) for place in world.county.current().history()] == [
        "河南省 / 安阳市 / 林州市",
        "河南省 / 安阳市 / 红旗渠市",
    ]
    assert [str(place) for place in world.other_county.current().history()] == ["河南省 / 安阳市 / 汤阴县"]


SPELLINGS = [
    (("长沙市", "长沙"), ("望城区", "望城县", "望城")),
    (("长沙市", "长沙"), ("长沙县",)),
    (("长沙市", "长沙"), ("浏阳市", "浏阳")),
    (("长沙市", "长沙"), ("", "市本级", "市辖区")),
    (("衡阳市", "衡阳"), ("衡阳县", "衡阳")),
    (("衡阳市", "衡阳"), ("耒阳市", "耒阳")),
    (("永州市", "永州"), ("道县",)),
    (("怀化市", "怀化"), ("芷江侗族自治县", "芷江县", "芷江")),
    ((XIANGXI, "湘西州", "湘西", "自治州"), ("吉首市", "吉首")),
    ((XIANGXI, "湘西自治州", "自治州"), ("龙山县", "龙山")),
]


@pytest.mark.parametrize("seed", range(6))
def test_a_ledger_respelt_or_without_its_cities_changes_nothing(world, seed):
    chance = random.Random(seed)
    imported(world.admin, *ledger(*(f"湖南,{cities[0]},{counties[0]}" for cities, counties in SPELLINGS)))
    before = tree(), placed()
    for keeps_cities in (True, False):
        places = [
            f"湖南省,{chance.choice(cities) * keeps_cities},{chance.choice(counties)}" for cities, counties in SPELLINGS
        ]
        header, *rows = ledger(*places)
        chance.shuffle(rows)
        assert outcome(imported(world.admin, header, *rows)) == (0, 0, len(rows))
        assert (tree(), placed()) == before
