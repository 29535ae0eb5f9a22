"""The gravity dam of Chen 2019 as it is, with its level lowered and with its foundation grouted."""

import copy
from typing import Any

from apps.dams.services import create_dam
from apps.demo.data.jobs import finish
from apps.demo.data.people import Cast
from apps.reliability import services
from damrisk.reliability.gravity import CHEN_2019

GRAVITY_DAM = "某重力坝（陈波等，2019）"
_VARIANTS: dict[str, Any] = {
    "降低水位 10 m": {"Hu": {"mean": 85}},
    "坝基灌浆": {"f": {"mean": 1.2}, "c": {"mean": 1000, "cov": 0.2}, "alpha": {"mean": 0.3}},
}


def _changed(changes: dict[str, Any]) -> dict[str, Any]:
    inputs = copy.deepcopy(dict(CHEN_2019))
    for variable in inputs["variables"]:
        variable.update(changes.get(variable["name"], {}))
    return inputs


def add(cast: Cast) -> None:
    engineer = cast["engineer"]
    facts = {"name": GRAVITY_DAM, "dam_type": "重力坝", "population_at_risk": 460_000}
    source = {"数据来源": "陈波等（2019）"}
    dam = create_dam(actor=engineer, values={"region": cast.unplaced, "extra": source, **facts})
    common: dict[str, Any] = {"actor": engineer, "dam": dam, "model": "gravity"}
    as_is = services.create_analysis(title="抗滑稳定：现状", inputs=_changed({}), **common)
    finish(as_is.job)
    for title, changes in _VARIANTS.items():
        finish(
            services.create_analysis(title=f"抗滑稳定：{title}", inputs=_changed(changes), based_on=as_is, **common).job
        )
    plan = {"variables": ["f", "c"], "decay_per_year": 0.003, "years": 50, "steps": 6}
    finish(services.create_sweep(actor=engineer, analysis=as_is, plan=plan).job)
