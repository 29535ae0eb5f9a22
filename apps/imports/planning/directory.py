"""A region as an import sees it, and finding such places by their names."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from apps.accounts.models import Region

from .spellings import are_alike, are_successive, folded


class Place:
    """A region, or one that the import would create."""

    def __init__(
        self, name: str, parent: "Place | None", region: Region | None, *, editable: bool, code: str, level: int
    ) -> None:
        self.name, self.region, self.editable, self.code = name, region, editable, code
        self.awaits_city = bool(region and region.awaits_city)
        #: The places that it was part of before it was moved or merged.
        self.former_holders: set[Place] = set()
        self.children, self.grandchildren = Directory(), Directory()
        self.put(parent, level)

    def put(self, parent: "Place | None", level: int) -> None:
        self.parent, self.level = parent, level
        self.lineage: tuple[Place, ...] = (*parent.lineage, self) if parent else (self,)
        self.full_name: str = f"{parent.full_name} / {self.name}" if parent else self.name

    def holds(self, other: "Place") -> bool:
        """Also what it once held, so that an old ledger which names only the city moves no dam back."""
        return self in other.lineage or self in other.former_holders

    @property
    def is_settled_now(self) -> bool:
        """Whether the import would move its region, or change that region's level."""
        return bool(self.region and (self.region.full_name, self.region.level) != (self.full_name, self.level))


@dataclass(frozen=True)
class Entry:
    name: str
    place: Place
    is_former: bool


class Directory:
    """Places by their names, of today and of the past."""

    def __init__(self) -> None:
        # All spellings of a name begin alike.
        self._entries: dict[str, list[Entry]] = defaultdict(list)

    def __bool__(self) -> bool:
        return any(self._entries.values())

    def add(self, place: Place, former_name: str = "") -> None:
        name = former_name or place.name
        self._entries[folded(name)[:2]].append(Entry(name, place, bool(former_name)))

    def remove(self, place: Place) -> None:
        self._entries[folded(place.name)[:2]].remove(Entry(place.name, place, False))

    def _where(self, name: str, fits: Callable[[Entry], bool]) -> list[Place]:
        entries = [entry for entry in self._entries.get(folded(name)[:2], ()) if fits(entry)]
        return list(dict.fromkeys(entry.place for entry in [e for e in entries if not e.is_former] or entries))

    def exact(self, name: str) -> list[Place]:
        found = self._where(name, lambda entry: folded(entry.name) == folded(name))
        return [place for place in found if place.name == name] or found

    def similar(self, name: str) -> list[Place]:
        return self._where(name, lambda entry: are_alike(entry.name, name))

    def successive(self, name: str, city: str = "") -> list[Place]:
        """Of another kind. `city` stands in for that of a county which has none."""

        def fits(entry: Entry) -> bool:
            above = entry.place.lineage[1:-1]
            return are_successive(entry.name, name, above[0].name if above else city)

        return self._where(name, fits)

    def find(self, name: str, city: str = "") -> list[Place]:
        return self.exact(name) or self.similar(name) or self.successive(name, city)
