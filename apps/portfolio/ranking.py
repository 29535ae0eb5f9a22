"""Evaluating and ranking a run's dams into rows ready to store."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import damrisk
from apps.assessments.evidence import is_screened
from apps.assessments.labels import SCREENED
from apps.assessments.screened_ranges import Screened, spreads
from apps.core.db import read_snapshot
from apps.core.garbage import without_collecting
from apps.core.stored_json import to_json
from apps.dams.models import Dam
from apps.portfolio.best_evidence import Evidence
from apps.portfolio.fingerprints import RankingDigest
from apps.portfolio.models import Quantity, RankingRun

_AT_ONCE = 2000  # dams between two reports of progress
_SOCIETAL = damrisk.Kind.SOCIETAL


@dataclass(frozen=True)
class Ranking:
    rows: list[dict[str, Any]]
    fingerprint: str


@without_collecting()
def rank_dams(run: RankingRun, progress: Callable[[float], None]) -> Ranking:
    with read_snapshot():
        dams = Dam.objects.under(run.region).standing().order_by()
        listed = sorted(dams.values_list("code", "name", "pk", "region", "region__full_name", "capacity_m3"))
        evidence = Evidence(run, dams)
    rows = []
    for start in range(0, len(listed), _AT_ONCE):
        progress(0.1 + 0.7 * start / len(listed))
        rows += _rows(run, listed[start : start + _AT_ONCE], evidence)
    for quantity in Quantity.values:
        name = f"rank_{quantity}"
        for row, rank in zip(rows, damrisk.competition_ranks([row[quantity] for row in rows]), strict=True):
            row[name] = rank
    progress(0.8)
    return Ranking(rows, _fingerprint(run, rows))


def _rows(run: RankingRun, listed: Sequence[Any], evidence: Evidence) -> list[dict[str, Any]]:
    """The entries of some dams, without their ranks."""
    sites = {pk: (place.partition(" / ")[0], capacity) for _code, _name, pk, _region, place, capacity in listed}
    chosen, criteria, run_id = evidence.figures_for(sites), run.criteria_used, run.pk
    rows, screened = [], {}
    for done, (code, name, dam_id, region_id, region_name, capacity) in enumerate(listed):
        figures = chosen.pop(dam_id)
        (risk, result), grade = figures.evaluated(criteria), figures.stated.grade
        if is_screened(grade):
            screened[done] = Screened(figures.content, grade, capacity, result)
        rows.append(
            {
                "run_id": run_id,
                "dam_id": dam_id,
                "region_id": region_id,
                "assessment_id": figures.assessment_id,
                "assessment_status": figures.status,
                "has_unused_assessment": figures.passes_over,
                "code": code,
                "name": name,
                "region_name": region_name,
                "inputs": to_json(risk.to_dict()),
                "grade": grade,
                "evidence": figures.stated.to_dict() if figures.stated else {},
                **_result_columns(result),
                **(_in_place_of_zones(result) if is_screened(grade) else {}),
            }
        )
    for position, spread in zip(screened, spreads(list(screened.values()), criteria), strict=True):
        rows[position]["evidence"] |= spread
    for row in rows:
        row["evidence"] = to_json(row["evidence"]) if row["evidence"] else "{}"
    return rows


def _result_columns(result: damrisk.Evaluation) -> dict[str, Any]:
    societal = result.verdicts.get(_SOCIETAL)
    return {
        "failure_probability": result.failure_probability,
        "consequence_score": result.consequence_score,
        "risk_index": result.risk_index,
        "life_risk": result.life_risk,
        "economic_risk": result.economic_risk,
        "lower_bounds": " ".join(result.at_least),
        "index_band": str(result.index_band or ""),
        "zone": str(result.zone or ""),
        "best_zone": "",
        "zone_severity": result.zone.severity if result.zone else None,
        "governing": str(result.governing or ""),
        "societal_zone": str(societal.zone) if societal else "",
        "societal_probability": societal.probability if societal else None,
        "societal_loss": societal.loss if societal else None,
        "evaluation": to_json(result.to_dict()),
    }


def _in_place_of_zones(result: damrisk.Evaluation) -> dict[str, Any]:
    return {
        **dict.fromkeys(("zone", "societal_zone"), SCREENED),
        **dict.fromkeys(("index_band", "governing"), ""),
        "best_zone": str(result.zone or ""),
        "zone_severity": None,
    }


def _fingerprint(run: RankingRun, rows: list[dict[str, Any]]) -> str:
    digest, ranks_of = RankingDigest(run.criteria), itemgetter(*(f"rank_{quantity}" for quantity in Quantity.values))
    for row in rows:
        digest.add(row["dam_id"], ranks_of(row), row["inputs"], row["evaluation"], row["evidence"])
    return digest.fingerprint
