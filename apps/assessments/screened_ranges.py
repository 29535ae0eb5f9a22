"""The ranges and the span of zones of screened figures, from the low and high estimates of their modes."""

from collections.abc import Mapping, Sequence
from math import isnan, nan
from typing import Any, NamedTuple

import numpy as np

import damrisk
from apps.assessments.content.figures import ends
from damrisk.inputs import MODE_RANGES
from damrisk.probability import area_under, exceedance_curve
from damrisk.screening import Range, product_range, zone_spans
from damrisk.sizes import LOWER_BOUNDS_M3
from damrisk.uncertainty import GRADE_FACTORS

Spread = dict[str, Any]
_LOSSES = ("life_loss", "economic_loss_yuan", "social_env_index")
_UNKNOWN = (nan, nan, nan)
_SEVERITY = {zone.value: zone.severity for zone in damrisk.Zone}


class Screened(NamedTuple):
    content: Mapping[str, Any]
    grade: str
    capacity_m3: float | None
    result: damrisk.Evaluation


def spreads(dams: Sequence[Screened], criteria: damrisk.Criteria) -> list[Spread]:
    """For each dam, the `ranges` of its figures and its span of `zones`.

    An end that a mode does not give comes from the default factors of the grade.
    """
    if not dams:
        return []
    table = [_whole_dam(dam, GRADE_FACTORS[damrisk.Evidence(dam.grade)]) for dam in dams]
    probability, life, economy, society = (Range(*three) for three in np.array(table).transpose(1, 2, 0))
    figures = {
        "failure_probability": probability,
        "life_risk": product_range(probability, life),
        "economic_risk": product_range(probability, economy),
    }
    ranges = {name: list(zip(found.low.tolist(), found.high.tolist(), strict=True)) for name, found in figures.items()}
    is_small = np.array([dam.capacity_m3 for dam in dams], dtype=float) < LOWER_BOUNDS_M3[damrisk.SizeClass.MEDIUM]
    spans = zip(*zone_spans(criteria, probability, life, economy, society, is_small), strict=True)
    return [
        {
            "ranges": {name: list(pairs[index]) for name, pairs in ranges.items() if not isnan(sum(pairs[index]))},
            "zones": _around(span, dam.result.zone),
        }
        for index, (span, dam) in enumerate(zip(spans, dams, strict=True))
    ]


def _whole_dam(dam: Screened, factors: Mapping[str, float]) -> list[tuple[float, float, float]]:
    """Best, low and high of the failure probability and of each mean loss. The modes are taken to err together."""
    if not (pf := dam.result.failure_probability):
        return [_UNKNOWN] * 4
    modes = [mode for mode in dam.content["modes"] if mode["probability"]]
    chances, rows = [mode["probability"] for mode in modes], []
    for name in ("probability", *_LOSSES):
        if (best := pf if name == "probability" else getattr(dam.result, name)) is None:
            rows.append(_UNKNOWN)
            continue
        sides = zip(*(_ends(mode, name, factors[name]) for mode in modes), strict=True)
        if name == "probability":
            low, high = (pf * sum(side) / sum(chances) for side in sides)
        else:
            low, high = (_mean(side, chances, pf, dam.content.get("exclusive", False)) for side in sides)
        least, most = MODE_RANGES[name]
        rows.append((best, min(max(low, least), best), max(min(high, most), best)))
    return rows


def _ends(mode: Mapping[str, Any], name: str, factor: float) -> tuple[float, float]:
    low, high = ends(mode, name)
    return mode[name] / factor if low is None else low, mode[name] * factor if high is None else high


def _mean(losses: Sequence[float], chances: Sequence[float], pf: float, exclusive: bool) -> float:
    """The loss given a failure, as `damrisk.evaluate` has it. An adopted screening's modes all have the same."""
    if len(set(losses)) == 1:
        return losses[0]
    return area_under(exceedance_curve(list(zip(losses, chances, strict=True)), exclusive)) / pf


def _around(span: tuple[str, str], best: str | None) -> list[str]:
    """The span holds the best estimate's zone, which also counts what the span leaves out, such as the ecosystem."""
    zones = sorted((str(zone) for zone in (*span, best) if zone), key=_SEVERITY.__getitem__)
    return [zones[0], zones[-1]] if zones else ["", ""]
