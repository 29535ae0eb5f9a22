"""Ordering dams by a quantity, largest first (Sheng 2008, table 2)."""

from collections.abc import Sequence
from math import isclose, isnan

TIE_TOLERANCE = 1e-12


def competition_ranks(values: Sequence[float | None]) -> list[int | None]:
    """Ranks 1, 2, 2, 4 in the order of ``values``. Values that differ only by rounding tie; unknown has no rank."""
    known = sorted(((v, i) for i, v in enumerate(values) if v is not None and not isnan(v)), reverse=True)
    ranks: list[int | None] = [None] * len(values)
    rank, leader = 0, 0.0
    for place, (value, position) in enumerate(known, start=1):
        # Compared with the first of the tie, so that a chain of near neighbours cannot drift.
        if not rank or not isclose(value, leader, rel_tol=TIE_TOLERANCE):
            rank, leader = place, value
        ranks[position] = rank
    return ranks


def rank_order(values: Sequence[float | None], codes: Sequence[str | None], names: Sequence[str | None]) -> list[int]:
    """Indices in display order: by rank, then code, then name, with the unranked last."""
    last = len(values) + 1
    keys = [
        (rank or last, code or "", name or "")
        for rank, code, name in zip(competition_ranks(values), codes, names, strict=True)
    ]
    return sorted(range(len(keys)), key=keys.__getitem__)
