"""Duplicates in a synthetic national register, and the data-quality pages: python -m benchmarks.twins [DAMS]"""

import random
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

from benchmarks.harness import installation, ok, report, timed

Values = dict[str, Any]
DAMS_A_PROVINCE, CITIES, COUNTIES = 15_000, 14, 9
PLANTED_EVERY = 50
# A seventh of all dams take one of these names, the first most often.
_COMMON = "红旗 团结 东风 胜利 跃进 红星 向阳 幸福 前进 和平 光明 五一 八一 青年 龙潭 石门 丰收 红卫 新民 长冲"
_HEADS = "青白黄红黑金银石龙虎马牛羊鹿凤鹤燕杨柳松竹梅桃李枫茶桐樟荷莲"
_HEADS += "长高深清双三五九大小东西南北上下新老王张刘陈赵周吴朱何罗"
_MIDDLES = "家山水木子花田沙泉溪岩云林桥井竹树毛泥口"
_TAILS = "冲塘湾坑沟河溪岭山垅洞峪坪田桥口潭源坳寺"


def _name(rng: random.Random, weights: list[float]) -> str:
    if rng.random() < 1 / 7:
        return rng.choices(_COMMON.split(), cum_weights=weights)[0]
    return rng.choice(_HEADS) + (rng.choice(_MIDDLES) if rng.random() < 0.7 else "") + rng.choice(_TAILS)


def _dams(count: int, counties: list[Any], rng: random.Random) -> Iterator[Values]:
    """Mostly small dams with round figures. Half have coordinates, and half a township."""
    weights = list(accumulate(1 / rank for rank in range(1, len(_COMMON.split()) + 1)))
    for _number in range(count):
        place, size = rng.randrange(len(counties)), min(rng.expovariate(1.9), 4)
        north, east = rng.uniform(0, 0.4), rng.uniform(0, 0.4)
        height = 9 * 1.75**size * rng.lognormvariate(0, 0.35)
        values = {
            "name": f"{_name(rng, weights)}水库",
            "region": counties[place],
            "height_m": float(round(height, rng.choice((0, 1)))),
            "capacity_m3": float(f"{10 ** (5 + size):.{rng.choice((1, 1, 2, 3))}e}"),
        }
        if rng.random() < 0.5:
            values |= {"latitude": 22 + place // 40 * 0.4 + north, "longitude": 102 + place % 40 * 0.4 + east}
        if rng.random() < 0.5:
            values["township"] = f"{'甲乙丙丁'[int(north * 10)]}{'子丑寅卯'[int(east * 10)]}镇"
        yield values


def _next_county(dam: Values) -> Values:
    return {"region": dam["region"].parent.children.exclude(pk=dam["region"].pk)[0]}


#: How a second record differs from the first.
KINDS: dict[str, Callable[[Values], Values]] = {
    "without 水库": lambda dam: {"name": dam["name"].removesuffix("水库")},
    "county in front": lambda dam: {"name": dam["region"].name + dam["name"]},
    "named as a project": lambda dam: {"name": f"{dam['name']}除险加固工程", "height_m": None},
    "renamed, with its former name": lambda dam: {"name": f"新{dam['name']}", "former_names": dam["name"]},
    "figures 3% apart": lambda dam: {name: dam[name] * 1.03 for name in ("height_m", "capacity_m3")},
    "filed under the city": lambda dam: {"region": dam["region"].parent},
    "filed in the next county": _next_county,
    "one character mistyped": lambda dam: {"name": f"错{dam['name'][1:]}"},
}


def _counties(admin: Any, provinces: int) -> list[Any]:
    from apps.accounts.services import create_region

    counties = []
    for p in range(provinces):
        province = create_region(actor=admin, name=f"虚{_TAILS[p % 20]}{p // 20 or ''}省")
        for c in range(CITIES):
            city = create_region(actor=admin, name=f"{_MIDDLES[c]}阳市", parent=province)
            counties += [
                create_region(actor=admin, name=f"{_MIDDLES[c]}{_TAILS[n]}县", parent=city) for n in range(COUNTIES)
            ]
    return counties


def fill(admin: Any, count: int) -> dict[tuple[int, int], str]:
    """Store the dams, and return the kind of each planted pair."""
    from apps.core.bulk import create_rows
    from apps.core.writing import write_transaction
    from apps.dams.models import Dam

    rng = random.Random(1)  # noqa: S311
    with write_transaction():
        counties = _counties(admin, max(1, round(count / DAMS_A_PROVINCE)))
        rows = list(_dams(count - count // PLANTED_EVERY, counties, rng))
        originals = rng.sample(range(len(rows)), count // PLANTED_EVERY)
        kinds = [list(KINDS)[number % len(KINDS)] for number in range(len(originals))]
        rows += [rows[place] | KINDS[kind](rows[place]) for place, kind in zip(originals, kinds, strict=True)]
        dams = [Dam(**row) for row in rows]
        for dam in dams:
            dam.derive()
        create_rows(dams)
    copies = dams[len(dams) - len(originals) :]
    return {(dams[place].pk, copy.pk): kind for place, copy, kind in zip(originals, copies, kinds, strict=True)}


@contextmanager
def _timed(name: str, target: float | None = None) -> Iterator[None]:
    """With the CPU time, which other work on the machine changes less."""
    start = time.process_time()
    with timed(name, target):
        yield
    report("  CPU time", time.process_time() - start)


def search(count: int, planted: dict[tuple[int, int], str]) -> None:
    from apps.dams.likeness import Agreement
    from apps.dams.models import Dam
    from apps.dams.twins import find_twins

    with _timed(f"find_twins among {count:,} dams", 10):
        twins = find_twins(Dam.objects.all())
    found = Counter(planted.get((pair.first, pair.second)) for pair in twins)
    report(f"planted pairs found, of {len(planted):,}", found.total() - found[None], unit="", digits=0)
    for kind, total in Counter(planted.values()).items():
        report(f"  {kind}, of {total}", found[kind], unit="", digits=0)
    report("other pairs reported", found[None], unit="", digits=0)
    others = [pair.likeness for pair in twins if (pair.first, pair.second) not in planted]
    namesakes = sum(each.name == Agreement.EQUAL and each.place > 0 for each in others)
    report("  of one name in one county", namesakes, unit="", digits=0)


def pages(admin: Any) -> None:
    """As an engineer of the first province sees them."""
    from django.test import Client

    from apps.accounts.models import Region, User
    from apps.dams.models import Dam
    from apps.dams.services import update_dam

    engineer, client = User.objects.create_user("engineer"), Client()
    engineer.memberships.create(role="engineer", region=Region.objects.filter(parent=None).earliest("pk"))
    client.force_login(engineer)
    dams = Dam.objects.visible_to(engineer)
    ok(client.get("/"))
    with _timed(f"the data-quality page of {dams.count():,} dams, first view"):
        ok(client.get("/data-quality/"))
    for address in (
        "/",
        *(f"/data-quality/{part}" for part in ("", "duplicates/", "doubtful-values/", "missing-facts/")),
    ):
        with _timed(f"GET {address}", 1):
            ok(client.get(address))
    update_dam(actor=admin, dam=dams[0], version=1, values={"height_m": 400})
    with _timed("the data-quality page after a dam has changed"):
        ok(client.get("/data-quality/"))


def main(count: int) -> None:
    with installation():
        from apps.accounts.models import User

        admin = User.objects.create_superuser("admin")
        search(count, fill(admin, count))
        pages(admin)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
