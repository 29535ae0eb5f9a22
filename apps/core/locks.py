"""Which locks a change needs. docs/architecture.md explains them under "Writers".

A change to a region takes that region's lock alone, and shares those of the regions above it and of the root. Two
counties therefore write side by side, while a change to their city waits for both.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any
from zlib import crc32

from django.db import models

from apps.core.db import id_batches

#: Keys of PostgreSQL's advisory locks, each with whether it is held alone.
Locks = dict[int, bool]

ROOT = 0x64616D73  # also the one lock of release 0.1, so that its processes and later ones keep out of each other's way
_REGIONS, _NAMES = ROOT << 32, (ROOT + 1) << 32
_MOST_REGIONS = 50  # PostgreSQL has room for some thousands of locks in all; beyond this, cities and then provinces


@dataclass(frozen=True)
class Named:
    """A lock on something that is no region's own, such as a series of numbers."""

    name: str

    @property
    def key(self) -> int:
        return _NAMES | crc32(self.name.encode())


@dataclass(frozen=True)
class Below:
    """For adding a region below this one, which is only shared: it stays as it is, and others go on writing in it."""

    region: models.Model


ACCOUNTS = Named("accounts")
#: For a change that only adds rows which nobody else writes, such as a job's result. Only the root is shared.
SHARED = object()
#: For a change that protects itself, such as an UPDATE with a condition.
NO_LOCK = ()


def one_row(row: models.Model) -> Named:
    """A lock on this row alone, for changes that must take turns but need not hold up its region."""
    return Named(f"{row._meta.label_lower} {row.pk}")


def needed(targets: Iterable[Any], held: Locks) -> Locks:
    """Work out which locks these targets need beside those held, in the order in which to take them.

    A row, or a queryset, stands for its regions as the database has them now. None stands for every region.
    """
    found = list(_flattened(targets))
    names = sorted(target.key for target in found if isinstance(target, Named))
    places = [target for target in found if not isinstance(target, Named)]
    wanted = _of_places(places, held) if places and not held.get(ROOT) else {}
    wanted |= dict.fromkeys(names, True)
    return {key: alone for key, alone in wanted.items() if key not in held or alone > held[key]}


def is_of_region(key: int) -> bool:
    return key < _NAMES


def _flattened(targets: Iterable[Any]) -> Iterator[Any]:
    """A row's `locked_with` names further targets that any change to it involves."""
    for target in targets:
        if isinstance(target, list | tuple):
            yield from _flattened(target)
        else:
            yield target
            yield from getattr(target, "locked_with", ())


def _of_places(places: list[Any], held: Locks) -> Locks:
    paths = set(_paths(places))
    if None in paths:
        return {ROOT: True}
    lineages = {tuple(_REGIONS | int(pk) for pk in str(path).strip("/").split("/")) for path in paths}
    lineages = {keys for keys in lineages if not any(held.get(key) for key in keys)}
    lineages = {keys for keys in lineages if not any(keys[:depth] in lineages for depth in range(1, len(keys)))}
    for depth in (2, 1):
        if len(lineages) > _MOST_REGIONS:
            lineages = {keys[:depth] for keys in lineages}
    return {ROOT: False} | {key: key == keys[-1] for keys in sorted(lineages) for key in keys if key != _REGIONS}


def _paths(places: list[Any]) -> Iterator[str | None]:
    querysets: list[models.QuerySet[Any]] = []
    ids: defaultdict[type[models.Model], set[int]] = defaultdict(set)
    for place in places:
        if isinstance(place, models.Model):
            ids[type(place)].add(place.pk)
        elif isinstance(place, models.QuerySet):
            querysets.append(place)
        elif isinstance(place, Below):
            yield from (f"{path}0/" for path in _paths([place.region]))  # no region has the id 0
        elif place is None:
            yield None
        elif place is not SHARED:
            raise TypeError(f"{place!r} is nothing that can be locked.")
    querysets += [model._base_manager.filter(pk__in=batch) for model, pks in ids.items() for batch in id_batches(pks)]
    for rows in querysets:
        region = getattr(rows.model, "region_path", "region")
        yield from rows.order_by().values_list("path" if region == "pk" else f"{region}__path", flat=True).distinct()
