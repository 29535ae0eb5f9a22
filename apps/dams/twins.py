"""Finds the dams that are probably in the register twice."""

import math
from collections.abc import Container, Iterator, Sequence
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from apps.accounts.models import Region
from apps.core.garbage import without_collecting
from apps.dams.likeness import Index, Level, Likeness, Sketch, sketch
from apps.dams.models import Dam, DistinctPair
from apps.dams.names import place_words
from apps.dams.pairing import COLUMNS, Regions, pairs_in

_FEW_DAMS = 50


class Twins(NamedTuple):
    """Two dams' ids, and how alike they are."""

    first: int
    second: int
    likeness: Likeness


@without_collecting()
def find_twins(dams: QuerySet[Dam]) -> list[Twins]:
    """The probable twins among these dams, the lower id first, but for pairs that were declared to be two dams."""
    rows = sorted(dams.order_by().values_list(*COLUMNS), key=itemgetter(0))
    return _undecided([Twins(*pair) for pair in pairs_in(rows, _regions())])


def twins_of(dams: Sequence[Dam], among: QuerySet[Dam]) -> list[Twins]:
    """The probable twins of these dams. `first` is one of them; a pair of two of them is given once."""
    own = {dam.pk for dam in dams}
    index = Index(_sketches(Dam.objects.filter(pk__in=own)))
    among = among.filter(province__in={dam.province_id for dam in dams})
    if len(dams) <= _FEW_DAMS:
        among = among.filter(Q(*map(_could_be, dams), _connector=Q.OR))
    pairs = [
        Twins(pk, other.item, likeness)
        for other in _sketches(among)
        for pk, likeness in index.like(other)
        if likeness.level >= Level.PROBABLE and (other.item not in own or pk < other.item)
    ]
    return _undecided(pairs)


@without_collecting()
def twins_among(rows: Sequence[Any], own: Container[int]) -> list[Twins]:
    """As `twins_of`, for dams that have been read: each has `pk`, `region_id` and the `COMPARED_FIELDS`."""
    ordered = sorted(map(attrgetter(*COLUMNS), rows), key=lambda row: (row[0] not in own, row[0]))
    pairs = pairs_in(ordered, _regions(), of_first=sum(row.pk in own for row in rows))
    return _undecided([Twins(*pair) for pair in pairs])


def _could_be(dam: Dam) -> Q:
    """A twin shares the dam's region, its height or its site."""
    found = Q(region__in=dam.region.lineage) | Q(region__path__startswith=dam.region.path)
    for name, gap in (("height_m", 0.1), ("latitude", 0.01)):
        if (value := getattr(dam, name)) is not None and math.isfinite(value):
            found |= Q(**{f"{name}__range": (value - gap, value + gap)})
    return found


def _sketches(dams: QuerySet[Dam]) -> Iterator[Sketch[int]]:
    rows: list[Any] = list(dams.order_by("pk").values_list(*COLUMNS, named=True))
    regions = _regions()
    return (sketch(row.pk, row, *regions[row.region_id]) for row in rows)


def _regions() -> Regions:
    return {region.pk: (tuple(region.lineage), place_words(*region.names)) for region in Region.objects.all()}


def _undecided(pairs: list[Twins]) -> list[Twins]:
    distinct = set(DistinctPair.objects.values_list("first", "second")) if pairs else set()
    return [pair for pair in pairs if (min(pair[:2]), max(pair[:2])) not in distinct]
