"""A ledger, and then the same one as another clerk would write it, leave the same dams."""

import random

import pytest

from apps.accounts.models import Region
from apps.dams.models import Dam
from tests.imports.ledgers import imported, outcome

PLACES = [
    ("安阳市", "林州市"),
    ("安阳市", "汤阴县"),
    ("安阳市", "安阳县"),
    ("东岭市", "西岭县"),
    ("东岭市", "城关区"),
    ("北川土家族苗族自治州", "白河苗族自治县"),
    ("北川土家族苗族自治州", "城关区"),  # a name that two cities have
]
NAMES = ["红旗", "团结", "青石", "青石冲", "东风", "上白沙", "下白沙", "红叶一", "红叶二", "林州", "黄家坝", "建设"]
HEADERS = ("序号", "水库编码", "水库名称", "市", "县", "坝高", "总库容(万m3)")
SHORT = {"北川土家族苗族自治州": "北川州", "白河苗族自治县": "白河县", "林州市": "林州", "东岭市": "东岭"}


def ledger(rng):
    """Few names, so that counties share them and a county has some twice. No two dams have the same figures."""
    sizes = rng.sample(range(100, 4000), 40)
    rows = []
    for n, size in enumerate(sizes, 1):
        code, height = f"4105{n:05}" * (rng.random() < 0.7), rng.choice((10, 12, 15, rng.randrange(50, 600) / 10))
        rows.append([f"1-{n:03}", code, rng.choice(NAMES) + "水库", *rng.choice(PLACES), height, size / 10])
    return rows


def respelt(rng, name, city, county):
    name = name.removesuffix("水库")
    name = rng.choice((name, " ".join(name), f"{name}水库", f"{name} 水库", f"{name}水库除险加固工程"))
    return rng.choice(("", "", "河南", "河南省", city, county, city + county)) + name


def rewritten(rng, rows, changes):
    rows = [list(row) for row in rows]
    if "reordered" in changes:
        rng.shuffle(rows)
    for number, row in enumerate(rows, 1):
        row[0] = f"2-{number}"
        if "respelt" in changes:
            row[2:5] = respelt(rng, *row[2:5]), SHORT.get(row[3], row[3]), SHORT.get(row[4], row[4])
    kept = [at for at, header in enumerate(HEADERS) if header not in changes]
    return [",".join(str(row[at]) for at in kept) for row in (HEADERS, *rows)]


def dams():
    return list(Dam.objects.values_list("pk", "code", "name", "region", "height_m", "capacity_m3"))


@pytest.mark.parametrize("seed", range(8))
def test_the_same_ledger_in_another_hand(world, seed):
    rng = random.Random(seed)
    rows = ledger(rng)
    assert outcome(imported(world.engineer, *rewritten(rng, rows, ()))) == (40, 0, 0)
    before, regions = dams(), Region.objects.count()
    everything = ("reordered", "respelt", "水库编码", "市")
    for changes in (everything, *(rng.sample(everything, rng.randint(1, 3)) for _round in range(3))):
        row = imported(world.engineer, *rewritten(rng, rows, changes))
        assert (row.details["new"], row.details.get("questions")) == ([], None), changes
        assert (dams(), Region.objects.count()) == (before, regions), changes
        assert outcome(row) == (0, 0, 40), changes
