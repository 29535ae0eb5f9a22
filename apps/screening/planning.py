"""Working out an indicative plan from a screening's own facts and constants."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from math import fsum
from typing import Any

from django.utils import timezone

from apps.core.db import read_snapshot
from apps.core.garbage import collecting_seldom
from apps.screening.funded import Funded
from apps.screening.models import IndicativePlan, PlanLine, Screening
from damrisk.screening import Facts, Offer, Work, offers, plan_works


def catalogue_of(screening: Screening) -> dict[str, Work]:
    """By key, the works in any of its provinces' catalogues."""
    return {work.key: work for province in screening.basis for work in screening.constants_of(province).works}


@collecting_seldom()
def work_out(plan: IndicativePlan, progress: Callable[[float], None]) -> tuple[list[PlanLine], dict[str, Any]]:
    screening, today = plan.screening, timezone.localdate(plan.created_at)
    with read_snapshot():
        funded = Funded()
        closed = funded.closed_dams()
    rows = list(screening.entries.exclude(rank=None).values_list("pk", "dam", "province", "facts", "life_risk"))
    by_province: dict[int, dict[tuple[int, int], Facts]] = defaultdict(dict)
    for pk, dam, province, facts, _risk in rows:
        if dam not in closed:
            by_province[province][pk, dam] = Facts.from_dict(facts)
    offered: dict[Hashable, list[Offer]] = {}
    for province, dams in by_province.items():
        progress(0.2)
        constants = screening.constants_of(province)
        found = offers(list(dams.values()), constants, works=plan.works, today=today)
        for (pk, dam), own in zip(dams, found, strict=True):
            offered[pk] = funded.without_built(dam, dams[pk, dam], own, constants.works)
    best = plan_works(offered, plan.budget_fen // 100, progress=lambda share: progress(0.5 + 0.4 * share))
    lines = [_line(plan, pk, best.chosen[pk]) for pk, *_rest in rows if pk in best.chosen]
    return lines, {
        "dams": len(lines),
        "cost_fen": best.cost_yuan * 100,
        "risk_reduction": best.risk_reduction,
        "life_risk": fsum(row[-1] or 0 for row in rows),
        "gap": best.gap,
        "closed": len(rows) - len(offered),
        "uncosted": sum(not facts.capacity_m3 for dams in by_province.values() for facts in dams.values()),
    }


def _line(plan: IndicativePlan, entry_id: int, offer: Offer) -> PlanLine:
    return PlanLine(
        plan=plan,
        entry_id=entry_id,
        work=offer.work.key,
        work_name=offer.work.name,
        cost_fen=offer.cost_yuan * 100,
        risk_reduction=offer.risk_reduction,
        is_confirmed=offer.is_confirmed,
    )
