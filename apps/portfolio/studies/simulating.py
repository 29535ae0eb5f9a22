"""A study's simulation, from its run's signed assessments. Only workers import this, as it loads NumPy."""

from collections.abc import Callable
from typing import Any

from apps.assessments.content import Content, dam_risk
from apps.assessments.content.figures import ends
from apps.portfolio.models import RankStudy
from damrisk import METHOD_VERSION, Evidence
from damrisk.uncertainty import (
    DEFAULT_FACTORS,
    GRADE_FACTORS,
    LOSSES,
    SHARED_ERROR,
    Simulation,
    UncertainDam,
    rank_ranges,
)


def _uncertain(content: Content, grade: str) -> UncertainDam:
    ranges = {
        (position, name): own
        for position, mode in enumerate(content["modes"])
        for name in DEFAULT_FACTORS
        if (own := ends(mode, name)) != (None, None)
    }
    return UncertainDam(dam_risk(content), ranges, Evidence(grade) if grade else None)


def simulate(study: RankStudy, progress: Callable[[float], None]) -> tuple[list[tuple[Any, ...]], dict[str, Any]]:
    """The intervals and the summary, as `store_study` takes them."""
    rank = f"rank_{study.quantity}"
    rows = study.run.entries.with_rank(study.quantity).order_by("pk")
    entries, dams = [], []
    for entry_id, place, content, grade in rows.values_list("pk", rank, "assessment__content", "grade"):
        entries.append((entry_id, place))
        dams.append(_uncertain(content, grade))
        progress(0)
    simulation = Simulation(dams, study.quantity, study.run.criteria_used)
    found = rank_ranges(simulation, top=study.top, draws=study.draws, seed=study.seed, progress=progress)
    intervals = [
        (*entry, result.best_rank, result.worst_rank, result.top_chance, result.has_own_range)
        for entry, result in zip(entries, found, strict=True)
    ]
    names, grades = ("probability", *LOSSES[study.quantity]), {dam.grade for dam in dams}
    return intervals, {
        "dams": len(found),
        "unranked": study.run.entries.count() - len(found),
        "default_only": sum(not result.has_own_range for result in found),
        "at_least": rows.with_lower_bound(study.quantity).count(),
        "method_version": METHOD_VERSION,
        "shared_error": SHARED_ERROR,
        "default_factors": {name: DEFAULT_FACTORS[name] for name in names},
        "grade_factors": {
            str(grade): {name: factors[name] for name in names}
            for grade, factors in GRADE_FACTORS.items()
            if grade in grades
        },
    }
