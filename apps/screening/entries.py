"""Screening a region's dams into rows ready to store, and their fingerprint."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import damrisk
from apps.core.stored_json import canonical_json, to_json
from apps.screening.models import Screening
from apps.screening.selectors import basis_today, facts_by_province
from damrisk.screening import screen
from damrisk.screening.estimating import RANGED

FIGURES = (*(name + end for name in RANGED for end in ("", "_low", "_high")), "economic_risk", "risk_index")
#: What follows from a dam's facts and its province's constants and criteria.
RESULTS = (*FIGURES, "zone_low", "zone_high", "grade", "next_fact", "is_bare")
#: A row's values, in order. The fingerprint covers them all, so this is part of the stored format.
FIELDS = ("dam_id", "region_id", "province_id", "code", "name", "region_name", "facts", *RESULTS, "rank")


@dataclass(frozen=True)
class Entries:
    """`rows` are in order of rank, and hold the facts as JSON text."""

    rows: list[tuple[Any, ...]]
    basis: dict[str, Any]
    register_state: list[int]
    fingerprint: str


def screen_dams(screening: Screening, progress: Callable[[float], None]) -> Entries:
    by_province = facts_by_province(screening.dams_today(), "region", "code", "name", "region__full_name", "version")
    screening.basis = basis_today(screening.region, by_province)
    rows: list[tuple[Any, ...]] = []
    for done, (province, dams) in enumerate(by_province.items()):
        progress(0.1 + 0.6 * done / len(by_province))
        results = results_of(screening, province, [dam[0] for dam in dams])
        rows += [
            (pk, region, province, code, name, place, to_json(facts.to_dict()), *result)
            for (facts, pk, region, code, name, place, _version), result in zip(dams, results, strict=True)
        ]
    risks, codes, names = ([row[at] for row in rows] for at in map(FIELDS.index, ("life_risk", "code", "name")))
    ranks = damrisk.competition_ranks(risks)
    ranked = [(*rows[at], ranks[at]) for at in damrisk.rank_order(risks, codes, names)]
    state = [len(rows), sum(dam[-1] for dams in by_province.values() for dam in dams)]
    return Entries(ranked, screening.basis, state, fingerprint_of(screening.basis, ranked))


def results_of(screening: Screening, province_id: int, facts: Sequence[Any]) -> Iterable[tuple[Any, ...]]:
    """The `RESULTS` of each of a province's dams, under the screening's own constants and criteria."""
    table = screen(facts, screening.constants_of(province_id), screening.criteria_of(province_id)).table()
    return zip(*(table[name] for name in RESULTS), strict=True)


def fingerprint_of(basis: dict[str, Any], rows: Sequence[Sequence[Any]]) -> str:
    return hashlib.sha256(f"{canonical_json(basis)}\n{to_json(rows)}".encode()).hexdigest()
