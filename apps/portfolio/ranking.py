"""Evaluating and ranking a run's dams into rows ready to store."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import damrisk
from apps.assessments.evidence import is_screened
from apps.assessments.labels import SCREENED
from apps.assessments.screened_ranges import Screened, spreads
from apps.core.garbage import without_collecting
from apps.core.stored_json import to_json
from apps.dams.models import Dam
from apps.portfolio.best_evidence import figures_for
from apps.portfolio.fingerprints import RankingDigest
from apps.portfolio.models import Quantity, RankingRun

_FIGURES = ("failure_probability", "consequence_score", *Quantity.values)


@dataclass(frozen=True)
class Ranking:
    rows: list[dict[str, Any]]
    fingerprint: str


@without_collecting()
def rank_dams(run: RankingRun, progress: Callable[[float], None]) -> Ranking:
    dams, criteria = Dam.objects.under(run.region).standing(), run.criteria_used
    listed = sorted(dams.values_list("code", "name", "pk", "region", "region__full_name", "capacity_m3"))
    sites = {pk: (place.split(" / ")[0], capacity) for _code, _name, pk, _region, place, capacity in listed}
    chosen = figures_for(run, dams, sites, lambda share: progress(0.4 * share))
    rows, screened = [], {}
    for done, (code, name, dam_id, region_id, region_name, capacity) in enumerate(listed):
        if done % 500 == 0:
            progress(0.4 + 0.5 * done / len(listed))
        figures = chosen.pop(dam_id)
        (risk, result), grade = figures.evaluated(criteria), figures.stated.grade
        if is_screened(grade):
            screened[done] = Screened(figures.content, grade, capacity, result)
        rows.append(
            {
                "run_id": run.pk,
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
        row["evidence"] = to_json(row["evidence"])
    for quantity in Quantity.values:
        for row, rank in zip(rows, damrisk.competition_ranks([row[quantity] for row in rows]), strict=True):
            row[f"rank_{quantity}"] = rank
    return Ranking(rows, _fingerprint(run, rows))


def _result_columns(result: damrisk.Evaluation) -> dict[str, Any]:
    societal = result.verdicts.get(damrisk.Kind.SOCIETAL)
    return {
        **{name: getattr(result, name) for name in _FIGURES},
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
    digest = RankingDigest(run.criteria)
    for row in rows:
        ranks = [row[f"rank_{quantity}"] for quantity in Quantity.values]
        digest.add(row["dam_id"], ranks, row["inputs"], row["evaluation"], row["evidence"])
    return digest.fingerprint
