"""The fictional province's ledger figures approved, and a written assessment at each stage of its way."""

from typing import Any

from django.core.files.base import ContentFile

from apps.approvals import services as approvals
from apps.assessments import services
from apps.dams.models import Dam
from apps.demo.data import signing
from apps.demo.data.people import Cast
from damrisk.social_index import FACTORS

_SYNTHETIC = "合成示例，不是真实工程的评估。"


def _fork(name: str, probability: float, otherwise: str, **onward: Any) -> list[dict[str, Any]]:
    return [
        {"name": name, "probability": probability, **(onward or {"fails": True})},
        {"name": otherwise, "probability": round(1 - probability, 12), "fails": False},
    ]


def written_content(dam: Dam, flood_probability: float) -> dict[str, Any]:
    people = dam.population_at_risk or 500
    breach = _fork("抢险失败", 0.6, "抢险成功")
    tree = {
        "name": "汛期",
        "branches": _fork(
            "超标准洪水", flood_probability, "一般洪水", branches=_fork("漫顶", 0.3, "未漫顶", branches=breach)
        ),
    }
    shared = {
        "evidence": _SYNTHETIC,
        "economic_loss_yuan": people * 30_000,
        "social_env_index_basis": {
            "method": "factors",
            "population": people,
            "factors": {key: {"class": 1} for key in FACTORS if key != "population"},
        },
        "environmental_loss_yuan_basis": {"method": "land", "areas": [{"land": "farmland", "area_ha": 120}]},
    }
    flood = {"method": "dekay_mcclelland", "population": people, "high_force": True}
    modes: list[dict[str, Any]] = [
        {
            "name": "洪水漫顶",
            "load": "flood",
            "probability_basis": {"method": "event_tree", "tree": tree},
            "life_loss_basis": flood | {"warning_hours": 1},
        },
        {
            "name": "坝体管涌",
            "load": "normal",
            "probability": 2e-4,
            "probability_low": 5e-5,
            "probability_high": 8e-4,
            "life_loss_basis": flood | {"warning_hours": 0.25},
        },
        {
            "name": "地震失稳",
            "load": "earthquake",
            "probability_basis": {"method": "verbal", "band": "extremely_unlikely"},
            "life_loss_basis": flood | {"warning_hours": 0},
        },
    ]
    return {"summary": _SYNTHETIC, "modes": [mode | shared for mode in modes]}


def approve_ledger(cast: Cast) -> None:
    for batch in services.submit_imported(actor=cast["engineer"], region=cast.fictional, reason=signing.REASON):
        signing.sign(cast, batch)


def add(cast: Cast) -> None:
    engineer = cast["engineer"]
    dams = Dam.objects.under(cast.fictional).filter(projects=None)[:5]
    approved, reviewed, submitted, returned, _draft = [
        services.create_assessment(actor=engineer, dam=dam, content=written_content(dam, 0.02 / number))
        for number, dam in enumerate(dams, start=1)
    ]
    services.attach(
        actor=engineer, assessment=approved, file=ContentFile(_SYNTHETIC.encode(), "现场检查记录（合成）.txt")
    )
    signing.sign(cast, signing.submit(cast, approved))
    signing.sign(cast, signing.submit(cast, reviewed), ["reviewer"])
    signing.submit(cast, submitted)
    approvals.return_for_changes(
        actor=cast["reviewer"],
        approval=signing.submit(cast, returned),
        version=1,
        reason="请补充预警时间的依据（合成）。",
    )
