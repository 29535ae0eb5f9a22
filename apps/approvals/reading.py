"""Reading a batch before the lock is taken, and under the lock only what has changed since."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet

from apps.approvals.hooks import hooks_of
from apps.core.db import id_batches

T = TypeVar("T")


class Reading(Generic[T]):
    """Some subjects, each with what `work` makes of it. `work` takes a list of them, and writes nothing."""

    def __init__(self, rows: QuerySet[Any], work: Callable[[Sequence[Any]], Iterable[T]]) -> None:
        self._rows, self._work, self._batch = rows, work, hooks_of(rows.model).batch
        self._read: dict[int, tuple[Any, Any, T]] = {}

    def ahead(self, progress: Callable[[float], None] = lambda fraction: None) -> None:
        """Outside the lock. A kind without `BatchHooks` cannot say what has changed, so it is read only under it."""
        if self._batch is None:
            return
        # The states come first, so a change that falls between the two reads shows as one the next time.
        states = self._batch.states(self._rows)
        self._read = {pk: read for pk, read in self._read.items() if states.get(pk) == read[0]}
        batches = id_batches(states.keys() - self._read.keys())
        for done, ids in enumerate(batches):
            progress(done / len(batches))
            subjects = self._batch.load(ids)
            for subject, made in zip(subjects, self._work(subjects), strict=True):
                self._read[subject.pk] = states[subject.pk], subject, made
        progress(1)

    def now(self) -> tuple[list[Any], list[T]]:
        """Under the lock: the subjects as they stand, in the order of their ids, and what was made of each."""
        if not self._read:
            subjects = list(self._rows.order_by("pk"))
            return subjects, list(self._work(subjects))
        self.ahead()
        found = [self._read[pk] for pk in sorted(self._read)]
        return [read[1] for read in found], [read[2] for read in found]
