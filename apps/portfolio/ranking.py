"""Evaluating and ranking a run's dams into rows ready to store."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import damrisk
from apps.assessments import content as contents
from apps.assessments.models import Assessment
from apps.core.documents import to_json
from apps.dams.models import Dam
from apps.portfolio.fingerprints import RankingDigest
from apps.portfolio.models import Quantity, RankingRun

_FIGURES = ("failure_probability", "consequence_score", *Quantity.values)
_UNASSESSED: Any = (None, "", {"modes": []})


@dataclass(frozen=True)
class Ranking:
    rows: list[dict[str, Any]]
    fingerprint: str


def rank_dams(run: RankingRun, progress: Callable[[float], None]) -> Ranking:
    dams = Dam.objects.under(run.region).standing()
    every = Assessment.objects.filter(dam__in=dams).order_by()
    used = every.approved() if run.basis == RankingRun.Basis.OFFICIAL else every.working()
    assessments = {dam_id: found for dam_id, *found in used.values_list("dam", "pk", "status", "content")}
    listed = sorted(dams.values_list("code", "name", "pk", "region", "region__full_name", "capacity_m3"))
    rows = []
    for done, (code, name, dam_id, region_id, region_name, capacity) in enumerate(listed):
        if done % 500 == 0:
            progress(0.9 * done / len(listed))
        assessment_id, status, content = assessments.get(dam_id, _UNASSESSED)
        risk = contents.dam_risk(content, province=region_name.split(" / ")[0], capacity_m3=capacity)
        rows.append(
            {
                "run_id": run.pk,
                "dam_id": dam_id,
                "region_id": region_id,
                "assessment_id": assessment_id,
                "assessment_status": status,
                "code": code,
                "name": name,
                "region_name": region_name,
                "inputs": to_json(risk.to_dict()),
                **_result_columns(damrisk.evaluate(risk, run.criteria_used)),
            }
        )
    for quantity in Quantity.values:
        for row, rank in zip(rows, damrisk.competition_ranks([row[quantity] for row in rows]), strict=True):
            row[f"rank_{quantity}"] = rank
    return Ranking(rows, _fingerprint(run, rows))


def _result_columns(result: damrisk.Evaluation) -> dict[str, Any]:
    societal = result.verdicts.get(damrisk.Kind.SOCIETAL)
    return {
        **{name: getattr(result, name) for name in _FIGURES},
        "index_band": str(result.index_band or ""),
        "zone": str(result.zone or ""),
        "zone_severity": result.zone.severity if result.zone else None,
        "governing": str(result.governing or ""),
        "societal_zone": str(societal.zone) if societal else "",
        "societal_probability": societal.probability if societal else None,
        "societal_loss": societal.loss if societal else None,
        "evaluation": to_json(result.to_dict()),
    }


def _fingerprint(run: RankingRun, rows: list[dict[str, Any]]) -> str:
    digest = RankingDigest(run.criteria)
    for row in rows:
        ranks = [row[f"rank_{quantity}"] for quantity in Quantity.values]
        digest.add(row["dam_id"], ranks, row["inputs"], row["evaluation"])
    return digest.fingerprint
