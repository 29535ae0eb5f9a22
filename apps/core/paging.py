"""Finding the ids of one page of a long queryset."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

FEW_FOUND = 20_000


class Ids:
    """The ids of the rows, for a `Paginator`. `count` may give their number more quickly than the queryset would.

    Skipping rows by id alone spares the database sorting whole rows, with their documents, to discard them.
    """

    def __init__(self, rows: QuerySet[Any], count: Callable[[], int] | None = None) -> None:
        self._ids = rows.values_list("pk", flat=True)
        self._count = count or rows.count

    @cached_property
    def _total(self) -> int:
        return self._count()

    def __len__(self) -> int:
        return self._total

    def __getitem__(self, part: slice) -> list[int]:
        """A page in the second half is found from the end, so that fewer rows are skipped."""
        start, stop, _step = part.indices(self._total)
        if self._total - stop < start and self._has_no_ties():
            return list(self._ids.reverse()[self._total - stop : self._total - start])[::-1]
        return list(self._ids[start:stop])

    def _has_no_ties(self) -> bool:
        query = self._ids.query
        order: Any = query.order_by or (self._ids.model._meta.ordering if query.default_ordering else None)
        return bool(order) and order[-1] in ("pk", "-pk", "id", "-id")


def found_ids(rows: QuerySet[Any]) -> Sequence[int] | Ids:
    """For a search, which reads every row to find a few: one pass then gives both the count and the page."""
    ids = list(rows.values_list("pk", flat=True)[: FEW_FOUND + 1])
    return ids if len(ids) <= FEW_FOUND else Ids(rows)
