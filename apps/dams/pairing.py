"""The probable pairs of a whole register: what `likeness.probable_pairs` finds, with arrays in place of its index.

The keys and the rules are those of likeness.py. tests/dams/test_pairing.py holds the two to the same answers.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apps.dams import likeness
from apps.dams.likeness import COMPARED_FIELDS, Level, Likeness, Sketch, compare, sketch
from apps.dams.names import plain_core

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
#: By a region's id, its lineage and its `place_words`.
Regions = Mapping[int, tuple[tuple[int, ...], frozenset[str]]]
#: The two parts of each key, and the position of the dam that has it.
Keys = tuple[Ints, Ints, Ints]

COLUMNS = ("pk", "region_id", *COMPARED_FIELDS)
_MARGIN = 1.001  # so that rounding never drops a pair that `compare` would keep


def pairs_in(
    rows: Sequence[tuple[Any, ...]], regions: Regions, *, of_first: int | None = None
) -> list[tuple[int, int, Likeness]]:
    """`rows` hold the `COLUMNS`. Each pair has the earlier row first; they are ordered by the later, then by that.

    With `of_first`, only the twins of that many rows at the start are looked for.
    """
    if not rows:
        return []
    register = _Register(rows, regions)
    found = [
        register.promising(*_latest(_of_first(filed, of_first), wanted, len(rows)))
        for filed, wanted in register.searches()
    ]
    later, earlier = np.divmod(np.unique(np.concatenate(found)), len(rows))
    compared = zip(map(register.sketch, map(int, later)), map(register.sketch, map(int, earlier)), strict=True)
    return [
        (other.item, one.item, alike)
        for one, other in compared
        if (alike := compare(one, other)).level >= Level.PROBABLE
    ]


class _Register:
    """The dams as columns. A dam is known by its position, and is sketched only if need be."""

    def __init__(self, rows: Sequence[tuple[Any, ...]], regions: Regions) -> None:
        self._rows, self._regions = rows, regions
        self._sketches: dict[int, Sketch[int]] = {}
        self._columns = columns = _record([row[n] for row in rows] for n in range(len(COLUMNS)))
        self._height, self._capacity, self._latitude, self._longitude = (
            np.array(column, dtype=float)
            for column in (columns.height_m, columns.capacity_m3, columns.latitude, columns.longitude)
        )
        for figures in (self._height, self._capacity):
            figures[figures == 0] = np.nan
        # Regions are numbered from 0. A dam's row of `_above` is filled up with -1.
        numbers = {pk: n for n, pk in enumerate({pk: None for lineage, _ in regions.values() for pk in lineage})}
        above = np.full((len(numbers), max(len(lineage) for lineage, _ in regions.values())), -1)
        for pk, (lineage, _) in regions.items():
            above[numbers[pk], : len(lineage) - 1] = [numbers[each] for each in lineage[:-1]]
        self._place = _looked_up(columns.region_id, numbers)
        self._above = above[self._place]
        self._depth = (above >= 0).sum(axis=1)[self._place]

    def sketch(self, dam: int) -> Sketch[int]:
        if (found := self._sketches.get(dam)) is None:
            row = _record(self._rows[dam])
            found = self._sketches[dam] = sketch(row.pk, row, *self._regions[row.region_id])
        return found

    def searches(self) -> Iterator[tuple[Keys, Keys]]:
        """For each kind of key, those under which `Index` files the dams and those that it looks up."""
        place, (form, named) = self._place, self._forms()
        height = _classes(self._height, lambda value: round(value, 1))
        capacity = _classes(self._capacity, lambda value: f"{value:.2e}")
        province = np.where(self._depth > 0, self._above[:, 0], place)
        high, size = _joined(province, height), _joined(height, capacity)
        cells, everyone = self._cells(), np.arange(len(place))

        here = _keys(place[named], form, named)
        for keys in (
            here,
            _keys(cells[named], form, named),
            _keys(high[named], form, named),
            _keys(place, size, everyone),
            _keys(cells, size, everyone),
        ):
            yield keys, keys
        # A region above matters only if it has dams of its own.
        above = self._above[named]
        below = _keys(np.where(np.isin(above, place), above, -1), form, named)
        if len(below[0]):
            yield below, here
            yield here, below

    def promising(self, later: Ints, earlier: Ints) -> Ints:
        """Drops pairs that `compare` cannot find probable, whatever their names. Gives each other as one number."""
        with np.errstate(all="ignore"):
            height, capacity = (
                abs(values[later] - values[earlier]) / np.maximum(values[later], values[earlier]) / _MARGIN
                for values in (self._height, self._capacity)
            )
            km = abs(self._latitude[later] - self._latitude[earlier]) * likeness.KM_PER_DEGREE / _MARGIN
        may_be_here = (self._place[later] == self._place[earlier]) | (self._depth[later] != self._depth[earlier])
        # An unknown figure's gap is NaN, which is neither above nor below a tolerance.
        figures_differ = (height > likeness.CLOSE) | (capacity > likeness.CLOSE)
        keep = (km <= likeness.SAME_SITE_KM) | ~(capacity > likeness.NEARLY)
        keep |= may_be_here & ((height <= likeness.EQUAL) | ~figures_differ)
        pairs: Ints = later[keep] * len(self._rows) + earlier[keep]
        return pairs

    def _forms(self) -> tuple[Ints, Ints]:
        """Every form of every name as a number, and the dam that has it."""
        columns, core_of = self._columns, cache(plain_core)
        places = {pk: tuple(words) for pk, (_, words) in self._regions.items()}
        forms, dams = [], []
        for dam, (name, former_names, township, region) in enumerate(
            zip(columns.name, columns.former_names, columns.township, columns.region_id, strict=True)
        ):
            core = "" if former_names else core_of(name)
            # No place can stand in front of these, so the core is their only form.
            if core and (len(core) <= 3 or not (township or core.startswith(places[region]))):
                forms.append(core)
                dams.append(dam)
            else:
                own = self.sketch(dam).forms
                forms += own
                dams += [dam] * len(own)
        return _numbered(forms), np.array(dams, dtype=np.int64)

    def _cells(self) -> Ints:
        """Four for each dam, with -1 for one that repeats, and for a dam without a site."""
        has_site = np.isfinite(self._latitude) & np.isfinite(self._longitude)
        sides = []
        for degrees, reach in zip((self._latitude, self._longitude), likeness.CELL_REACH, strict=True):
            ends = np.rint(degrees[has_site, None] * 10 + (-reach, reach))
            side = np.full((len(degrees), 2), -1)
            side[has_site] = np.searchsorted(np.unique(ends), ends)
            side[side[:, 0] == side[:, 1], 1] = -1
            sides.append(side)
        return _joined(sides[0].repeat(2, axis=1), np.tile(sides[1], 2))


def _record(values: Iterable[Any]) -> SimpleNamespace:
    return SimpleNamespace(**dict(zip(COLUMNS, values, strict=True)))


def _looked_up(values: Iterable[Any], numbers: Mapping[Any, int]) -> Ints:
    return np.fromiter(map(numbers.__getitem__, values), dtype=np.int64)


def _numbered(values: Sequence[Hashable]) -> Ints:
    """Equal values get one number."""
    return np.fromiter(map(dict[Hashable, int]().setdefault, values, range(len(values))), dtype=np.int64)


def _classes(figures: Floats, rounded: Callable[[float], Hashable]) -> Ints:
    """Figures that round alike get one number. An unknown one gets -1, and so does one that rounds to 0."""
    distinct, which = np.unique(figures, return_inverse=True)
    keys = [rounded(value) for value in distinct.tolist()]
    return np.where(np.isnan(distinct) | [not key for key in keys], -1, _numbered(keys))[which]


def _joined(one: Ints, other: Ints) -> Ints:
    """A small number for each combination, and -1 where a part is."""
    joined, known = np.full(one.shape, -1), (one >= 0) & (other >= 0)
    joined[known] = np.unique(one[known] * (other.max() + 1) + other[known], return_inverse=True)[1]
    return joined


def _keys(where: Ints, what: Ints, dams: Ints) -> Keys:
    """`where` may have several columns, each of which gives a key. One with a part of -1 is left out."""
    where = where[:, None] if where.ndim == 1 else where
    rows, columns = np.nonzero((where >= 0) & (what >= 0)[:, None])
    return where[rows, columns], what[rows], dams[rows]


def _of_first(keys: Keys, count: int | None) -> Keys:
    if count is None:
        return keys
    where, what, dams = (part[keys[2] < count] for part in keys)
    return where, what, dams


def _latest(filed: Keys, wanted: Keys, count: int) -> tuple[Ints, Ints]:
    """Pairs each dam that wants a key with the `MOST_COMPARED` last dams that were filed under it before."""
    shape = [max(one.max(initial=0), other.max(initial=0)) + 1 for one, other in zip(filed, wanted, strict=True)]
    shape[-1] = count
    shelf = np.sort(np.ravel_multi_index(filed, shape))
    asked = shelf if wanted is filed else np.sort(np.ravel_multi_index(wanted, shape))
    dams, ends = asked % count, np.searchsorted(shelf, asked)
    sizes = np.minimum(ends - np.searchsorted(shelf, asked - dams), likeness.MOST_COMPARED)
    places = np.arange(sizes.sum()) + (ends - sizes.cumsum()).repeat(sizes)
    return dams.repeat(sizes), shelf[places] % count
