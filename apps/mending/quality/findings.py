"""What looks wrong in the part of the register that a user sees, and how much of it in each county."""

from collections import Counter
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from django.db.models import Count, F, QuerySet, Sum
from django.utils import timezone

from apps.accounts.models import Region, User
from apps.core.caching import remembered
from apps.core.db import read_snapshot
from apps.dams.models import Dam, DistinctPair
from apps.mending.models import CheckedValue
from apps.mending.quality import gaps
from apps.mending.quality.doubts import Doubt, find_doubts
from apps.mending.quality.pairs import Pair, find_pairs

T = TypeVar("T")


@dataclass(frozen=True)
class Tally:
    """Of the dams that lie in the region itself, and not in one below it."""

    region: Region
    dams: int
    duplicates: int
    doubtful_values: int
    incomplete_dams: int

    @property
    def regions(self) -> tuple[int, ...]:
        return (self.region.pk,)

    @property
    def words(self) -> str:
        """What a search looks in."""
        return f"{self.region.full_name} {self.region.code}"


class Findings:
    def __init__(self, user: User) -> None:
        self.user = user
        self.dams = Dam.objects.visible_to(user).standing()
        self._state: list[Any] = []

    @cached_property
    def pairs(self) -> list[Pair]:
        declared = DistinctPair.objects.values_list("first", "second")
        return self._remembered(find_pairs, lambda: list(declared))

    @cached_property
    def _doubts(self) -> list[Doubt]:
        return self._remembered(find_doubts, lambda: timezone.localdate().year)

    @cached_property
    def checked(self) -> dict[str, tuple[str, Any]]:
        """By a doubt's key, who confirmed the value and when."""
        rows = CheckedValue.objects.visible_to(self.user)
        fields = ("key", "checked_by__name", "checked_by__username", "checked_at")
        return {key: (name or username, at) for key, name, username, at in rows.values_list(*fields)}

    def doubts(self, *, confirmed: bool = False) -> list[Doubt]:
        return [doubt for doubt in self._doubts if (doubt.key in self.checked) == confirmed]

    def _remembered(self, find: Callable[[QuerySet[Dam]], T], further: Callable[[], Any]) -> T:
        with self._snapshot() as state:
            return remembered([find.__name__, *state, further()], lambda: find(self.dams), scope=self.user)

    @contextmanager
    def _snapshot(self) -> Iterator[list[Any]]:
        """Gives what stands for the dams' state. Every change of a dam raises its version, and so changes a sum."""
        if self._state:
            yield self._state
            return
        with read_snapshot():
            sums = self.dams.aggregate(
                dams=Count("pk"), ids=Sum("pk"), versions=Sum("version"), places=Sum(F("pk") * F("region"))
            )
            self._state = [sums, list(Region.objects.order_by("pk").values_list("path", "full_name"))]
            try:
                yield self._state
            finally:
                self._state = []

    @cached_property
    def _counts(self) -> dict[int, dict[str, int]]:
        """By region, its dams, and under `n_` and a field those that lack the fact."""
        lacking = {f"n_{field}": Count("pk", filter=gaps.lacking(field)) for field in ("", *gaps.BY_FIELD)}
        rows = self.dams.order_by().values("region").annotate(dams=Count("pk"), **lacking)
        return {row["region"]: row for row in rows}

    def lacking(self, field: str, regions: Container[int] | None) -> int:
        """How many dams `gaps.lacking` holds for, in these regions or else in all."""
        return sum(row[f"n_{field}"] for pk, row in self._counts.items() if regions is None or pk in regions)

    def by_region(self) -> list[Tally]:
        """A pair that spans two regions counts in both."""
        with self._snapshot():
            pairs = Counter(region for pair in self.pairs for region in pair.regions)
            doubts = Counter(doubt.region for doubt in self.doubts())
        counts = {pk: (row["dams"], pairs[pk], doubts[pk], row["n_"]) for pk, row in self._counts.items()}
        return [Tally(region, *counts[region.pk]) for region in Region.objects.all() if region.pk in counts]
