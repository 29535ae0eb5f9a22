"""The rows of a comparison. They are counted and narrowed as arrays, and only those that are shown are read in full."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from apps.assessments.summary import RiskSummary
from apps.core.among import among
from apps.portfolio.models import RankingEntry

_READ_AT_ONCE = 5000


class Change(NamedTuple):
    """A dam that is ranked in at least one of the runs. To rise is to come nearer to rank 1, the highest risk."""

    dam_id: int
    entry_id: int
    code: str
    name: str
    region_name: str
    rank_before: int | None
    rank_after: int | None
    value_before: float | None
    value_after: float | None
    zone_before: str
    zone_after: str
    movement: str
    reasons: tuple[str, ...]
    evidence_before: Mapping[str, Any]  # as an entry's
    evidence_after: Mapping[str, Any]
    places_by_cause: Mapping[str, int]  # they add up to `places`; a cause that moved it by none is left out
    is_at_least_before: bool
    is_at_least_after: bool

    def summary(self, side: str, quantity: str) -> RiskSummary:
        """`side` is "before" or "after"."""
        evidence, values = getattr(self, f"evidence_{side}"), {quantity: getattr(self, f"value_{side}")}
        at_least = [quantity] * getattr(self, f"is_at_least_{side}")
        return RiskSummary(values, getattr(self, f"zone_{side}"), evidence.get("grade", ""), evidence, at_least)

    def grade(self, side: str) -> str | None:
        """None in a ranking that did not rank the dam."""
        return getattr(self, f"evidence_{side}").get("grade", "") if getattr(self, f"rank_{side}") else None

    @property
    def places(self) -> int | None:
        """Places risen; negative for a fall."""
        return self.rank_before - self.rank_after if self.rank_before and self.rank_after else None


class _Standing(NamedTuple):
    dam_id: int
    entry_id: int
    code: str
    name: str
    region_name: str
    rank: Any
    value: Any
    zone: str
    evidence: Mapping[str, Any]
    lower_bounds: str


_ABSENT = _Standing(0, 0, "", "", "", None, None, "", {}, "")


class Outcome(NamedTuple):
    movement: str
    reasons: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Changes(Sequence[Change]):
    """Each array has a row for each dam."""

    quantity: str
    causes: Sequence[str]  # the columns of `places`
    outcomes: Sequence[Outcome]
    dams: NDArray[Any]
    entries: NDArray[Any]  # the ids of the earlier and the later one, or 0
    places: NDArray[Any]
    outcome: NDArray[Any]  # an index into `outcomes`

    def __len__(self) -> int:
        return len(self.dams)

    def __getitem__(self, index: Any) -> Any:
        found = self._only(index if isinstance(index, slice) else [index])._in_full()
        return found if isinstance(index, slice) else found[0]

    def __iter__(self) -> Iterator[Change]:
        for start in range(0, len(self), _READ_AT_ONCE):
            yield from self[start : start + _READ_AT_ONCE]

    def counts(self) -> tuple[Counter[str], Counter[str]]:
        """The number of dams by movement, and by reason."""
        movements, reasons = Counter[str](), Counter[str]()
        for (movement, own), count in zip(self.outcomes, np.bincount(self.outcome).tolist(), strict=False):
            movements[movement] += count
            reasons.update(dict.fromkeys(own, count))
        return movements, reasons

    def narrowed(self, movement: str, reason: str, words: Sequence[str]) -> Self:
        """`words` are in lower case, and must all be in the dam's code or name."""
        fits = [movement in ("", each.movement) and reason in ("", *each.reasons) for each in self.outcomes]
        rows = self._only(np.array(fits, bool)[self.outcome])
        if not words:
            return rows
        named = np.where(rows.entries[:, 1], rows.entries[:, 1], rows.entries[:, 0])
        names = RankingEntry.objects.filter(among("pk", named.tolist())).order_by().values_list("pk", "code", "name")
        texts = [(pk, f"{code} {name}".casefold()) for pk, code, name in names]
        for word in words:
            texts = [pair for pair in texts if word in pair[1]]
        return rows._only(np.isin(named, [pk for pk, _text in texts]))

    def _only(self, rows: Any) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in ("dams", "entries", "places", "outcome")})

    def _in_full(self) -> list[Change]:
        entries = RankingEntry.objects.filter(among("pk", self.entries.ravel().tolist())).order_by()
        figures = (f"rank_{self.quantity}", self.quantity, "zone", "evidence", "lower_bounds")
        rows = entries.values_list("dam", "pk", "code", "name", "region_name", *figures)
        standings = {0: _ABSENT} | {row[1]: _Standing._make(row) for row in rows}

        def change(pair: list[int], places: list[int], outcome: int) -> Change:
            old, new = standings[pair[0]], standings[pair[1]]
            sides = (old.rank, new.rank, old.value, new.value, old.zone, new.zone)
            by_cause = {cause: count for cause, count in zip(self.causes, places, strict=True) if count}
            rest = (old.evidence, new.evidence, by_cause, *(self.quantity in side.lower_bounds for side in (old, new)))
            return Change._make((*(new if pair[1] else old)[:5], *sides, *self.outcomes[outcome], *rest))

        return list(map(change, self.entries.tolist(), self.places.tolist(), self.outcome.tolist()))
