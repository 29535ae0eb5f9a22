"""Screening a region's dams into rows ready to store, and their fingerprint."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import damrisk
from apps.core.db import read_snapshot
from apps.core.garbage import without_collecting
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
_AT_ONCE = 10_000


@dataclass(frozen=True)
class Entries:
    """`rows` are in order of rank, and hold the facts as JSON text."""

    rows: list[tuple[Any, ...]]
    basis: dict[str, Any]
    register_state: list[int]
    fingerprint: str


@without_collecting()
def screen_dams(screening: Screening, progress: Callable[[float], None]) -> Entries:
    with read_snapshot():
        fields = ("region", "code", "name", "region__full_name", "version")
        by_province = facts_by_province(screening.dams_today(), *fields)
        screening.basis = basis_today(screening.region, by_province)
    rows: list[tuple[Any, ...]] = []
    count = sum(map(len, by_province.values()))
    for province, listed in by_province.items():
        for start in range(0, len(listed), _AT_ONCE):
            progress(0.2 + 0.4 * len(rows) / count)
            dams = listed[start : start + _AT_ONCE]
            results = results_of(screening, province, [dam[0] for dam in dams])
            rows += [
                (pk, region, province, code, name, place, to_json(facts.to_dict()), *result)
                for (facts, pk, region, code, name, place, _version), result in zip(dams, results, strict=True)
            ]
    risks, codes, names = ([row[at] for row in rows] for at in map(FIELDS.index, ("life_risk", "code", "name")))
    ranks = damrisk.competition_ranks(risks)
    ranked = [(*rows[at], ranks[at]) for at in damrisk.rank_order(risks, codes, names)]
    state = [len(rows), sum(dam[-1] for dams in by_province.values() for dam in dams)]
    progress(0.7)
    return Entries(ranked, screening.basis, state, fingerprint_of(screening.basis, ranked))


def results_of(screening: Screening, province_id: int, facts: Sequence[Any]) -> Iterable[tuple[Any, ...]]:
    """The `RESULTS` of each of a province's dams, under the screening's own constants and criteria."""
    table = screen(facts, screening.constants_of(province_id), screening.criteria_of(province_id)).table()
    return zip(*(table[name] for name in RESULTS), strict=True)


def fingerprint_of(basis: dict[str, Any], rows: Sequence[Sequence[Any]]) -> str:
    """The SHA-256 of the basis, a line break and the rows' JSON, which is written in parts to spare memory."""
    digest = hashlib.sha256(f"{canonical_json(basis)}\n[".encode())
    for start in range(0, len(rows), _AT_ONCE):
        digest.update(f"{',' if start else ''}{to_json(rows[start : start + _AT_ONCE])[1:-1]}".encode())
    digest.update(b"]")
    return digest.hexdigest()
