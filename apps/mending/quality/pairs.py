"""Probable duplicates, with what is shown of each dam."""

from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from apps.accounts.models import User
from apps.core.db import id_batches
from apps.dams.models import Dam, DistinctPair
from apps.dams.twins import find_twins


class Side(NamedTuple):
    id: int
    name: str
    code: str
    region: int
    region_name: str
    height_m: float | None
    capacity_m3: float | None

    def __str__(self) -> str:
        return self.name or self.code

    def get_absolute_url(self) -> str:
        return reverse("dams:detail", args=[self.id])


class Pair(NamedTuple):
    first: Side
    second: Side
    why: str

    @property
    def regions(self) -> set[int]:
        return {self.first.region, self.second.region}

    @property
    def words(self) -> str:
        """What a search looks in."""
        return " ".join(f"{side.name} {side.code} {side.region_name}" for side in (self.first, self.second))


def find_pairs(dams: QuerySet[Dam]) -> list[Pair]:
    """The most alike first."""
    twins = sorted(find_twins(dams), key=lambda pair: (-pair.likeness.level, -sum(pair.likeness.facts), pair[:2]))
    rows = Dam.with_removed.values_list("pk", "name", "code", "region", "region__full_name", "height_m", "capacity_m3")
    batches = id_batches({pk for pair in twins for pk in (pair.first, pair.second)})
    sides = {row[0]: Side(*row) for ids in batches for row in rows.filter(pk__in=ids)}
    return [Pair(sides[first], sides[second], likeness.describe()) for first, second, likeness in twins]


def distinctions(user: User) -> QuerySet[DistinctPair]:
    """The pairs declared to be two dams, of which the user sees both."""
    dams = Dam.objects.visible_to(user)
    rows = DistinctPair.objects.filter(*(Exists(dams.filter(pk=OuterRef(side))) for side in ("first", "second")))
    return rows.select_related("first__region", "second__region").order_by("-pk")
