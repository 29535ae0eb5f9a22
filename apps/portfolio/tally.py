"""Everything that pages count and sum in a ranking's entries, from one pass over them."""

from collections import Counter
from dataclasses import dataclass
from math import fsum
from typing import Any

from django.db.models import Count, Q, Sum

from apps.assessments.labels import Quantity
from apps.portfolio.models import EntryQuerySet

LOSSES = (Quantity.LIFE_RISK.value, Quantity.ECONOMIC_RISK.value)


@dataclass(frozen=True)
class Tally:
    zones: Counter[str]
    unassessed: int
    unused: int  # dams whose assessment gave way to their screening
    # By quantity: the dams that have it, the assessed ones that do not, and those that have a lower bound of it.
    ranked: dict[str, int]
    lacking: dict[str, int]
    bounded: dict[str, int]
    sums: dict[str, float]  # of the `LOSSES`


def tally_of(entries: EntryQuerySet) -> Tally:
    """The first query reads only the index `entry_overview`, and the second only the entries of `entry_flagged`."""
    columns: dict[str, Any] = {"dams": Count("*"), "assessed": Count("assessment")}
    columns |= {f"sum_{name}": Sum(name, default=0.0) for name in LOSSES}
    for name in Quantity.values:
        columns[f"ranked_{name}"] = Count(f"rank_{name}")
        columns[f"lacking_{name}"] = Count("assessment", filter=Q(**{f"rank_{name}": None}))
    zones = list(entries.order_by().values("zone").annotate(**columns))
    flags = list(
        entries.flagged().order_by().values_list("lower_bounds", "has_unused_assessment").annotate(count=Count("*"))
    )

    def total(column: str) -> int:
        return sum(row[column] for row in zones)

    return Tally(
        zones=Counter({row["zone"]: row["dams"] for row in zones}),
        unassessed=total("dams") - total("assessed"),
        unused=sum(count for _bounds, is_unused, count in flags if is_unused),
        ranked={name: total(f"ranked_{name}") for name in Quantity.values},
        lacking={name: total(f"lacking_{name}") for name in Quantity.values},
        bounded={name: sum(count for bounds, _unused, count in flags if name in bounds) for name in Quantity.values},
        sums={name: fsum(row[f"sum_{name}"] for row in zones) for name in LOSSES},
    )
