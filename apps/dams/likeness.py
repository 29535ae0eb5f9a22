"""Whether two records describe one dam. docs/matching.md states the rules; every tolerance is judgement."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Generic, NamedTuple, TypeVar

from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from apps.dams.names import are_near, are_siblings, core_name, name_forms, place_words, township_in_front

T = TypeVar("T")

#: What a record needs in order to be compared, beside its region.
COMPARED_FIELDS = ("name", "former_names", "township", "height_m", "capacity_m3", "latitude", "longitude")
EQUAL, NEARLY, CLOSE = 0.01, 0.05, 0.2
SAME_SITE_KM = 1  # Chinese maps' coordinates lie several hundred metres from a satellite receiver's
_OTHER_SITE_KM = 5
KM_PER_DEGREE = 111.2
# Keeps thousands of dams of one name, or of one size, from taking quadratic time.
MOST_COMPARED = 40
CELL_REACH = 0.05, 0.08  # in tenths of a degree, to the north and to the east


class Level(IntEnum):
    UNRELATED = 0
    NAMESAKE = 1  # the name and the place agree, and nothing else that is known does
    PROBABLE = 2
    SURE = 3


class Agreement(IntEnum):
    DIFFERENT = -1
    UNKNOWN = 0
    CLOSE = 1
    EQUAL = 2


@dataclass(eq=False, slots=True)
class Sketch(Generic[T]):
    """What is compared of a dam or a row. `lineage` is its regions, from the province down."""

    item: T
    lineage: tuple[Hashable, ...]
    forms: frozenset[str]
    township: str
    height: float | None
    capacity: float | None
    site: tuple[float, float] | None
    #: The township in front of its name.
    front: str

    @property
    def core(self) -> str:
        """The barest form of its names."""
        return min(self.forms, key=lambda form: (len(form), form), default="")


def sketch(item: T, record: Any, lineage: tuple[Hashable, ...], places: Collection[str]) -> Sketch[T]:
    """`record` has the `COMPARED_FIELDS`, and `places` are the `place_words` of its regions."""
    township = record.township and core_name(record.township)
    if township and record.name.startswith(township[:2]):
        places = {*places, *place_words(township)}
    site = None if record.latitude is None or record.longitude is None else (record.latitude, record.longitude)
    forms = name_forms(record.name, record.former_names, places)
    height, capacity = record.height_m or None, record.capacity_m3 or None
    return Sketch(item, lineage, forms, township[:2], height, capacity, site, township_in_front(record.name))


class Likeness(NamedTuple):
    level: Level
    name: Agreement
    #: Equal for one region, and close where one holds the other.
    place: Agreement
    height: Agreement
    capacity: Agreement
    #: By the coordinates, or else different if the townships are.
    site: Agreement

    @property
    def facts(self) -> tuple[Agreement, ...]:
        return self.height, self.capacity, self.site

    def describe(self) -> str:
        """Such as “Same: name, height. Similar: capacity. Different: region.”"""
        labels = (_("name"), _("region"), _("height"), _("capacity"), _("position"))
        sentences = {
            Agreement.EQUAL: _("Same: %(facts)s."),
            Agreement.CLOSE: _("Similar: %(facts)s."),
            Agreement.DIFFERENT: _("Different: %(facts)s."),
        }
        return " ".join(
            sentence % {"facts": pgettext("between the items of a list", ", ").join(facts)}
            for agreement, sentence in sentences.items()
            if (facts := [label for label, found in zip(labels, self[1:], strict=True) if found == agreement])
        )


def compare(one: Sketch[Any], other: Sketch[Any]) -> Likeness:
    found = Likeness(
        Level.UNRELATED,
        _names(one.forms, other.forms),
        _places(one.lineage, other.lineage),
        _figures(one.height, other.height),
        _figures(one.capacity, other.capacity),
        _sites(one, other),
    )
    level = _level(found, one, other)
    return Likeness(level, *found[1:]) if level else found


def _level(found: Likeness, one: Sketch[Any], other: Sketch[Any]) -> Level:
    is_here = found.place > 0
    if found.name == Agreement.EQUAL and is_here:
        if Agreement.DIFFERENT not in found.facts:
            return Level.PROBABLE if max(found.facts) == Agreement.CLOSE else Level.SURE
        # Two dams of a county may share a name and a height, but hardly a capacity as well.
        enough = 2 if found.site == Agreement.DIFFERENT else 1
        return Level.PROBABLE if found.facts.count(Agreement.EQUAL) >= enough else Level.NAMESAKE
    if found.site == Agreement.DIFFERENT:
        return Level.UNRELATED
    same_site, same_figures = found.site == Agreement.EQUAL, found.height == found.capacity == Agreement.EQUAL
    if found.name == Agreement.EQUAL:
        is_likely = same_site or (found.height == Agreement.EQUAL and _alike_elsewhere(one, other))
    elif not same_figures or are_siblings(one.core, other.core):
        is_likely = False
    else:
        is_likely = _digits(one, other) >= (3 if same_site else 4 if found.name == Agreement.CLOSE else 6)
        is_likely = is_likely and (is_here or same_site)
    return Level.PROBABLE if is_likely else Level.UNRELATED


def _alike_elsewhere(one: Sketch[Any], other: Sketch[Any]) -> bool:
    """For two dams of one name and height in different counties. Small dams' round figures often coincide."""
    if not one.capacity or not other.capacity:
        return False
    same_city = one.lineage[:2] == other.lineage[:2]
    if math.isclose(one.capacity, other.capacity, rel_tol=EQUAL):
        return same_city or _digits(one, other) >= 5
    return same_city and math.isclose(one.capacity, other.capacity, rel_tol=NEARLY) and _digits(one, other) >= 6


def _digits(*dams: Sketch[Any]) -> int:
    """The more significant digits the height and the capacity have, the less likely a coincidence is."""
    return max(
        sum(len(f"{value:.5e}"[:7].replace(".", "").rstrip("0")) for value in (dam.height, dam.capacity) if value)
        for dam in dams
    )


def _names(one: frozenset[str], other: frozenset[str]) -> Agreement:
    if not one or not other:
        return Agreement.UNKNOWN
    if not one.isdisjoint(other):
        return Agreement.EQUAL
    return Agreement.CLOSE if any(are_near(a, b) for a in one for b in other) else Agreement.DIFFERENT


def _places(one: tuple[Hashable, ...], other: tuple[Hashable, ...]) -> Agreement:
    if one == other:
        return Agreement.EQUAL
    return Agreement.CLOSE if one[-1] in other or other[-1] in one else Agreement.DIFFERENT


def _figures(one: float | None, other: float | None) -> Agreement:
    if not one or not other:
        return Agreement.UNKNOWN
    gap = abs(one - other) / max(one, other)
    return Agreement.EQUAL if gap <= EQUAL else Agreement.CLOSE if gap <= CLOSE else Agreement.DIFFERENT


def _sites(one: Sketch[Any], other: Sketch[Any]) -> Agreement:
    if one.site and other.site:
        north, east = one.site[0] - other.site[0], (one.site[1] - other.site[1]) * math.cos(math.radians(one.site[0]))
        km = math.hypot(north, east) * KM_PER_DEGREE
        if km <= SAME_SITE_KM or km > _OTHER_SITE_KM:
            return Agreement.EQUAL if km <= SAME_SITE_KM else Agreement.DIFFERENT
    if one.township and other.township and one.township != other.township:
        return Agreement.DIFFERENT
    return Agreement.DIFFERENT if one.front and other.front and one.front != other.front else Agreement.UNKNOWN


class Index(Generic[T]):
    """Finds the records that resemble one, without comparing it with all."""

    def __init__(self, sketches: Iterable[Sketch[T]] = ()) -> None:
        self._by_key: dict[Hashable, list[Sketch[T]]] = defaultdict(list)
        for each in sketches:
            self.add(each)

    def add(self, dam: Sketch[T]) -> None:
        self._file(dam, _shared_keys(dam))

    def like(self, dam: Sketch[Any]) -> list[tuple[T, Likeness]]:
        """Namesakes and better, the most alike first."""
        return self._like(dam, _shared_keys(dam))

    def like_then_add(self, dam: Sketch[T]) -> list[tuple[T, Likeness]]:
        keys = _shared_keys(dam)
        found = self._like(dam, keys)
        self._file(dam, keys)
        return found

    def _file(self, dam: Sketch[T], keys: list[Hashable]) -> None:
        for key in keys:
            self._by_key[key].append(dam)
        for form in dam.forms:
            for above in dam.lineage[:-1]:
                self._by_key["below", above, form].append(dam)

    def _like(self, dam: Sketch[Any], keys: list[Hashable]) -> list[tuple[T, Likeness]]:
        wanted = keys.copy()
        for form in dam.forms:
            wanted.append(("below", dam.lineage[-1], form))
            wanted += [("in", above, form) for above in dam.lineage[:-1]]
        others = {other: None for key in wanted for other in self._by_key.get(key, ())[-MOST_COMPARED:]}
        found = [(other.item, likeness) for other in others if (likeness := compare(dam, other)).level]
        return sorted(found, key=lambda pair: (pair[1].level, sum(pair[1].facts)), reverse=True)


def _shared_keys(dam: Sketch[Any]) -> list[Hashable]:
    """Two records that `compare` relates have one of these in common, or a name in regions that hold one another."""
    province, place = dam.lineage[0], dam.lineage[-1]
    height = dam.height and round(dam.height, 1)
    cells = _cells(*dam.site) if dam.site else ()
    keys: list[Hashable] = []
    for form in dam.forms:
        keys.append(("in", place, form))
        keys += [("at", cell, form) for cell in cells]
        if height:
            keys.append(("high", province, form, height))
    if height and dam.capacity:
        capacity = f"{dam.capacity:.2e}"
        keys += [("sized", where, height, capacity) for where in (place, *cells)]
    return keys


def _cells(latitude: float, longitude: float) -> set[tuple[int, int]]:
    """The squares of a tenth of a degree that lie within half the distance of one site."""
    north, east = CELL_REACH
    return {(round(latitude * 10 + a), round(longitude * 10 + b)) for a in (-north, north) for b in (-east, east)}


def probable_pairs(sketches: Iterable[Sketch[T]]) -> Iterator[tuple[T, T, Likeness]]:
    """Each pair once, the earlier record first. pairing.py finds the same among many dams, and must follow changes."""
    index: Index[T] = Index()
    for each in sketches:
        for earlier, likeness in index.like_then_add(each):
            if likeness.level >= Level.PROBABLE:
                yield earlier, each.item, likeness
