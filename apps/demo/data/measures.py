"""Chen 2019's three measures, synthetic ones for the fictional province, and a partial reinforcement in Jiangsu."""

import random
from collections.abc import Iterator
from typing import Any

from apps.assessments.models import Assessment
from apps.assessments.services import create_assessment
from apps.core.money import FEN_PER_WAN
from apps.dams.models import Dam
from apps.dams.services import create_dam
from apps.demo.data import signing
from apps.demo.data.people import Cast
from apps.demo.data.reliability import GRAVITY_DAM
from apps.fmeca.models import Review
from apps.measures import partial_reinforcement, services
from apps.measures.models import Measure

_SYNTHETIC = "合成示例：费用与效果均为虚构。"
_PAPER = "陈波等（2019）。原文把各方案的费用按年计入，这里照录。"


def add(cast: Cast) -> None:
    _gravity_dam(cast)
    _jiangsu(cast)
    _reassessed(cast)


def _approve(cast: Cast, dam: Dam, summary: str, modes: list[dict[str, Any]]) -> None:
    draft = create_assessment(actor=cast["engineer"], dam=dam, content={"summary": summary, "modes": modes})
    signing.sign(cast, signing.submit(cast, draft))


def _gravity_dam(cast: Cast) -> None:
    dam = Dam.objects.get(name=GRAVITY_DAM)
    mode = {"name": "沿坝基面滑动失稳", "load": "normal", "probability": 6e-3, "life_loss": 3000}
    _approve(cast, dam, "陈波等（2019）算例的现状。", [mode | {"economic_loss_yuan": 1e10}])
    lowered = {"probability": 2.1e-3, "life_loss": 2340, "economic_loss_yuan": 8e9}
    for name, kind, field, wan, effect in (
        ("降低水位 10 m", "lower_level", "lost_benefit_fen", 2945, lowered),
        ("坝基灌浆", "reinforce", "annual_cost_fen", 1500, {"probability": 2.4e-3}),
        ("就近重建", "rebuild", "annual_cost_fen", 9375, {"probability": 4.8e-4}),
    ):
        values = {"name": name, "kind": kind, "description": _PAPER, "capital_cost_fen": 0, field: wan * FEN_PER_WAN}
        services.create_measure(actor=cast["engineer"], dam=dam, values=values | {"effects": [effect]})


def add_synthetic(cast: Cast, rng: random.Random) -> None:
    """For each of the province's assessments that has none yet."""
    assessed = Assessment.objects.approved().filter(dam__in=Dam.objects.under(cast.fictional), measures=None)
    rows = [
        (assessment, values)
        for assessment in assessed.select_related("dam").order_by("dam")
        if assessment.as_submitted["zone"] not in (None, "acceptable")
        for values in _alternatives(assessment, rng)
    ]
    services.create_measures(actor=cast["engineer"], rows=rows, reason=signing.REASON)
    # Those that were carried out stay, to show what an outdated measure looks like.
    for old in Measure.objects.live().filter(assessment__status="superseded", dam__projects=None):
        services.withdraw_measure(actor=cast["engineer"], measure=old, version=old.version, reason=signing.REASON)


def _alternatives(assessment: Assessment, rng: random.Random) -> Iterator[dict[str, Any]]:
    modes = assessment.content["modes"]
    full_wan = 300 * ((assessment.dam.capacity_m3 or 1e6) / 1e6) ** 0.45

    def measure(name: str, kind: str, share: float, upkeep: float, effects: list[dict[str, float]]) -> dict[str, Any]:
        capital = max(1, round(full_wan * share * rng.uniform(0.75, 1.3))) * FEN_PER_WAN
        costs = {"capital_cost_fen": capital, "annual_cost_fen": round(capital * upkeep)}
        return {"name": name, "kind": kind, "description": _SYNTHETIC, "effects": effects, **costs}

    def factors(low: float, high: float) -> list[dict[str, float]]:
        return [{"factor": round(rng.uniform(low, high), 2)} for _mode in modes]

    yield measure("全面除险加固", "reinforce", 1, 0.005, factors(0.02, 0.1))
    yield measure("部分加固", "partial", 0.35, 0.005, factors(0.3, 0.6))
    if rng.random() < 0.25:
        warned = [{"life_loss": round(mode["life_loss"] * 0.6, 3)} if "life_loss" in mode else {} for mode in modes]
        yield measure("预警系统与应急预案", "warning", 0.12, 0.08, warned)


def _jiangsu(cast: Cast) -> None:
    review = Review.objects.get(dam__region=cast.jiangsu)
    losses = {"life_loss": 25, "economic_loss_yuan": 1.2e8, "social_env_index": 12}
    modes = [
        {"name": "渗透破坏", "load": "normal", "probability": 8e-4, **losses},
        {"name": "坝坡失稳", "load": "flood", "probability": 2e-4, **losses},
    ]
    _approve(cast, review.dam, "合成示例：原文只有 FMECA，这里的概率与损失均为虚构。", modes)
    rng = random.Random(2)  # noqa: S311
    costs = {
        element["code"]: rng.randrange(20, 160, 5) * FEN_PER_WAN
        for element in partial_reinforcement.elements_of(review)
    }
    elements, _gap = partial_reinforcement.propose(review, costs, 300 * FEN_PER_WAN)
    values = {
        "name": "300 万元以内的部分加固（合成）",
        "kind": "partial",
        "description": _SYNTHETIC,
        "capital_cost_fen": partial_reinforcement.totals(review, elements)["cost_fen"],
        "effects": [{"factor": 0.25}, {"factor": 0.6}],
        "review": review,
        "elements": elements,
    }
    services.create_measure(actor=cast["engineer"], dam=review.dam, values=values)


def _reassessed(cast: Cast) -> None:
    """Two outdated measures: the first carries over unchanged, and the second needs a person."""
    dam = create_dam(actor=cast["engineer"], values={"region": cast.jiangsu, "name": "复评示例水库（合成）"})
    mode = {"name": "漫顶", "load": "flood", "probability": 1e-3, "life_loss": 20, "economic_loss_yuan": 4e7}
    _approve(cast, dam, _SYNTHETIC, [mode])
    for name, kind, wan, effect in (
        ("拓宽溢洪道", "reinforce", 420, {"factor": 0.1}),
        ("预警系统与应急预案", "warning", 35, {"life_loss": 8}),
    ):
        values = {"name": name, "kind": kind, "description": _SYNTHETIC, "capital_cost_fen": wan * FEN_PER_WAN}
        services.create_measure(actor=cast["engineer"], dam=dam, values=values | {"effects": [effect]})
    _approve(cast, dam, _SYNTHETIC, [mode | {"probability": 1.6e-3, "life_loss": 45}])
