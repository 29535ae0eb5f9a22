"""Seeded ledgers of fictional provinces, for the demo and the benchmarks. No figure in them is real."""

import math
import random
from collections.abc import Iterator
from datetime import date
from typing import Any

from apps.core.exports import Sheet
from apps.dams.condition import QUESTIONS

PROVINCE = "示例省（虚构）"
NEW_PROVINCE = "初筛示例省（虚构）"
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


def register(dams: int, seed: int = 2) -> Sheet:
    """A register as agencies have them: no risk figures, and only some dams counted, appraised or visited."""
    rng, size = random.Random(seed), HEADERS.index("风险人口(人)")  # noqa: S311
    rows = []
    for number, row in enumerate(_rows(dams, rng), start=1):
        is_visited, safety_class = rng.random() < 0.15, rng.choices((1, 2, 3), (5, 3, 2))[0]
        odds = {1: (30, 2, 0), 2: (12, 3, 0.3), 3: (6, 3, 1)}[safety_class]
        answers = [str(rng.choices(list(question.answers.values()), odds)[0]) for question in QUESTIONS.values()]
        visit: list[Any] = [date(2025, 4, rng.randint(1, 30)), rng.choice((0, 0.5, 1)), *answers]
        rows.append(
            [
                *(f"REG-{number:04d}", f"初筛{number:03d}号水库", NEW_PROVINCE, *row[3 : size - 3]),
                *(round(row[size - 3] + 3, 4), *row[size - 2 : size]),
                row[size] if is_visited or rng.random() < 0.3 else None,
                f"{'一二三'[safety_class - 1]}类坝" if is_visited or rng.random() < 0.5 else None,
                *(visit if is_visited else [None] * len(visit)),
                row[-1],
            ]
        )
    questions = [str(question.label) for question in QUESTIONS.values()]
    further = ["下游影响人口(人)", "大坝安全类别", "现场调查日期", "预警时间(小时)", *questions, HEADERS[-1]]
    return Sheet("台账", [*HEADERS[:size], *further], rows)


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
