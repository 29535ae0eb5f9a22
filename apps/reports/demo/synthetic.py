"""A seeded ledger of a fictional province, for the demo and the benchmarks. No figure in it is real."""

import math
import random
from collections.abc import Iterator
from typing import Any

from apps.core.exports import Sheet

PROVINCE = "示例省（虚构）"
CITIES = ("甲市", "乙市", "丙市", "丁市")
COUNTIES = {city: tuple(f"{city[0]}{side}县" for side in "东西南") for city in CITIES}
HEADERS = (
    "水库编码",
    "水库名称",
    "所在省份",
    "所在市",
    "所在县",
    "所在河流",
    "坝型",
    "最大坝高(m)",
    "总库容(万m³)",
    "纬度",
    "经度",
    "建成年份",
    "风险人口(人)",
    "年溃坝概率",
    "生命损失(人)",
    "经济损失(万元)",
    "社会与环境影响指数",
    "数据来源",
)
_TYPES = {"均质土坝": 60, "黏土心墙坝": 22, "重力坝": 10, "拱坝": 4, "面板堆石坝": 4}
_UNASSESSED_EVERY = 25


def ledger(dams: int, seed: int = 1) -> Sheet:
    return Sheet("台账", HEADERS, list(_rows(dams, random.Random(seed))))  # noqa: S311


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _rows(dams: int, rng: random.Random) -> Iterator[list[Any]]:
    for number in range(1, dams + 1):
        city, county = rng.randrange(len(CITIES)), rng.randrange(3)
        size = min(rng.expovariate(1.2), 3.8)  # decades of capacity above 10 万m³
        people = round(10 ** (2 + 0.7 * size + rng.gauss(0, 0.35)))
        risk = [
            _rounded(min(0.05, 10 ** rng.gauss(-3.6 - 0.35 * size, 0.75))),
            _rounded(people * 10 ** rng.gauss(-1.9, 0.3)),
            _rounded(people * 10 ** rng.gauss(0.45, 0.3)),
            _rounded(min(1e4, max(1, 10 ** (0.6 + 0.45 * size + rng.gauss(0, 0.2))))),
        ]
        yield [
            f"SYN-{number:04d}",
            f"虚构{number:03d}号水库",
            PROVINCE,
            CITIES[city],
            COUNTIES[CITIES[city]][county],
            f"{CITIES[city][0]}河",
            rng.choices(list(_TYPES), list(_TYPES.values()))[0],
            round(9 * math.exp(0.55 * size + rng.gauss(0, 0.15)), 1),
            _rounded(10 ** (1.01 + size)),
            round(27 + city // 2 * 1.2 + rng.gauss(0, 0.25), 4),
            round(110 + city % 2 * 1.6 + county * 0.4 + rng.gauss(0, 0.2), 4),
            rng.randint(1954, 1992),
            people,
            *([None] * len(risk) if number % _UNASSESSED_EVERY == 0 else risk),
            "合成数据 (synthetic)",
        ]
