"""Finds the region of each row in the tree of regions, which it extends in memory where a region is missing."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.utils.translation import gettext as _

import damrisk
from apps.accounts.models import Region, User
from apps.accounts.services import may_add_region
from apps.core.roles import EDITORS

from .spellings import region_name, stems

Names = tuple[str, str, str]  # province, city and county, as a row gives them


class Place:
    """A region, or one that the import would create."""

    def __init__(self, name: str, parent: "Place | None", region: Region | None, *, editable: bool, code: str) -> None:
        self.name, self.parent, self.region, self.editable, self.code = name, parent, region, editable, code
        self.lineage: tuple[Place, ...] = (*parent.lineage, self) if parent else (self,)
        self.full_name: str = f"{parent.full_name} / {name}" if parent else name
        self.children, self.grandchildren = Directory(), Directory()

    def holds(self, other: "Place") -> bool:
        return self in other.lineage


class Directory:
    """Places by name."""

    def __init__(self) -> None:
        self._by_name: dict[str, list[Place]] = defaultdict(list)
        self._by_stem: dict[str, list[Place]] = defaultdict(list)

    def add(self, place: Place) -> None:
        self._by_name[place.name.casefold()].append(place)
        for stem in stems(place.name.casefold()):
            self._by_stem[stem].append(place)

    def exact(self, name: str) -> list[Place]:
        found = self._by_name.get(name.casefold(), [])
        return [place for place in found if place.name == name] or found

    def similar(self, name: str) -> list[Place]:
        """With a suffix more or less. 安阳县 and 安阳市 stay apart."""
        name = name.casefold()
        shorter = [place for stem in sorted(stems(name)) for place in self._by_name.get(stem, [])]
        return self._by_stem.get(name) or shorter

    def find(self, name: str) -> list[Place]:
        return self.exact(name) or self.similar(name)


@dataclass(frozen=True)
class Placement:
    """`stated` is what the row itself says, if anything; `place` is that, completed by the base region."""

    place: Place
    stated: Place | None
    warning: str = ""


class Unplaced(Exception):
    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


def outside() -> str:
    """The one answer for a region beyond the user's rights, whether it exists or not."""
    return _("This row lies outside the regions that you may edit. Remove it, or ask an administrator.")


class Atlas:
    def __init__(self, actor: User, base: Region | None) -> None:
        self.actor = actor
        self.by_id: dict[int | None, Place] = {}
        self._provinces = Directory()
        self._by_code: dict[str, Place] = {}
        for region in Region.objects.order_by("level", "pk"):
            self.by_id[region.pk] = self._add(region.name, self.by_id.get(region.parent_id), region, region.code)
        self.base = self.by_id[base.pk] if base else None
        self.home = self.base or self._only_region()

    def place_all(self, rows: Iterable[Names]) -> dict[Names, Placement | Unplaced]:
        """The fullest spellings go first, so that the result does not depend on the order of the rows."""
        distinct = sorted(set(rows))
        cities = [(province, city, "") for province, city, _county in distinct if city]
        for names in sorted(dict.fromkeys(cities), key=lambda names: (-len(names[0]), -len(names[1]))):
            self._try(names)
        return {names: self._try(names) for names in sorted(distinct, key=lambda names: (not names[1], -len(names[2])))}

    def _only_region(self) -> Place | None:
        """Someone who edits a single region need not name it."""
        tops = [p for p in self.by_id.values() if p.editable and not (p.parent and p.parent.editable)]
        return tops[0] if len(tops) == 1 and not self.actor.is_superuser else None

    def _add(self, name: str, parent: Place | None, region: Region | None = None, code: str = "") -> Place:
        if region:
            editable = self.actor.holds(EDITORS, region)
        elif parent and not parent.region:
            editable = parent.editable
        else:
            editable = may_add_region(self.actor, parent.region if parent else None)
        place = Place(name, parent, region, editable=editable, code=code)
        (parent.children if parent else self._provinces).add(place)
        if parent and parent.parent:
            parent.parent.grandchildren.add(place)
        for known in filter(None, (code, None if parent else damrisk.province_code(name))):
            self._by_code.setdefault(known, place)
        return place

    def _try(self, names: Names) -> Placement | Unplaced:
        try:
            placement = self._place(*map(region_name, names))
        except Unplaced as error:
            return error
        if placement.place.editable:
            return placement
        return Unplaced("county" if names[2] else "city" if names[1] else "province", outside())

    def _place(self, province: str, city: str, county: str) -> Placement:
        if province:
            place = self._province(province)
        elif self.home:
            place = self.home.lineage[0]
        else:
            raise Unplaced("province", _("The province is not given. Add it to the file, or choose a base region."))
        # A municipality is often repeated as its own city.
        if (city and not (place.name.endswith("市") and city in (place.name, place.name[:-1]))) or place.children.exact(
            city
        ):
            place = self._child(place, city, "city")
        warning = ""
        if county and place.parent:
            place = self._child(place, county, "county")
        elif county:
            place, warning = self._county_without_city(place, county)
        stated = place if province or city or county else None
        if self.home and place.holds(self.home):
            place = self.home
        elif self.base and not self.base.holds(place):
            warning = _("This row lies outside the base region. It goes to the region that it names.")
        return Placement(place, stated, warning)

    def _province(self, name: str) -> Place:
        code = damrisk.province_code(name) or ""
        holder = self._by_code.get(code or name)
        found = self._provinces.exact(name) or ([holder] if holder and not holder.parent else [])
        if found := found or self._provinces.similar(name):
            return self._one(found, "province")
        return self._add(damrisk.full_province_name(name) or name, None, code="" if holder else code)

    def _child(self, parent: Place, name: str, field: str) -> Place:
        found = parent.children.find(name)
        return self._one(found, field) if found else self._add(name, parent)

    def _one(self, found: list[Place], field: str) -> Place:
        if len(found) > 1 and len(found := self._within_reach(found)) > 1:
            message = _("This could be any of: %(regions)s. Write the name in full.")
            raise Unplaced(field, message % {"regions": ", ".join(place.name for place in found)})
        if not found:
            raise Unplaced(field, outside())
        return found[0]

    def _within_reach(self, found: list[Place]) -> list[Place]:
        return [place for place in found if place.editable or (self.home and place.holds(self.home))]

    def _county_without_city(self, province: Place, name: str) -> tuple[Place, str]:
        if self.base and self.base.parent and province.holds(self.base):
            city = self.base.lineage[1]
            return (city if city.name == name else self._child(city, name, "county")), ""
        counties, cities = province.grandchildren, province.children
        found = counties.exact(name) or cities.exact(name) or counties.similar(name) or cities.similar(name)
        if len(self._within_reach(found)) > 1:
            return province, _("Several counties have this name, so the county is ignored. Add the city.")
        if found:
            return self._one(found, "county"), ""
        at_home = self.home and self.home.parent and province.holds(self.home)
        return self._add(name, self.home.lineage[1] if self.home and at_home else province), ""
