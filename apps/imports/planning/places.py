"""Finds the region of each row in the tree of regions, which it extends in memory where a region is missing.

docs/regions.md states the rules.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.utils.translation import gettext as _

import damrisk
from apps.accounts.models import FormerPlace, Region, User, is_county_name
from apps.accounts.services import may_add_region
from apps.core.roles import EDITORS

from . import spellings
from .directory import Directory, Place
from .spellings import are_alike, folded, is_generic, is_township_name, region_name, split

Names = tuple[str, str, str]  # province, city and county, as a row gives them
PROVINCE, CITY, COUNTY = Region.Level.PROVINCE, Region.Level.CITY, Region.Level.COUNTY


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


def _of_level(level: int, places: Iterable[Place]) -> list[Place]:
    return [place for place in places if place.level == level]


def _spelt_out(province: str, city: str) -> str:
    """自治州 by its name, in a province that has only one."""
    if city not in spellings.PREFECTURE_WORDS:
        return city
    return spellings.ONLY_PREFECTURE.get(damrisk.province_code(province) or "", city)


def _surest_first(names: Names) -> tuple[object, ...]:
    """Rows that give a county with its city show what the others mean. 邵东市 is newer than 邵东县."""
    province, written, county = map(region_name, names)
    city, county = ("" if is_generic(name) else name for name in (_spelt_out(province, written), county))
    is_whole = bool(city and county) and not is_county_name(city) and not is_township_name(county)
    is_whole = is_whole or bool(county and spellings.means_direct(written))
    repeats_city = bool(city) and county.startswith(city[:2])
    return not is_whole, not written, repeats_city, -len(county), county.endswith("县"), -len(city), names


class Atlas:
    def __init__(self, actor: User, base: Region | None) -> None:
        self.actor = actor
        #: The id of a merged region gives its survivor.
        self.by_id: dict[int | None, Place] = {}
        self._provinces = Directory()
        self._by_code: dict[str, Place] = {}
        self._cities_given: dict[tuple[Place, str], set[str]] = defaultdict(set)
        self._cities_spelt: dict[Place, list[str]] = defaultdict(list)
        self._warning = ""
        regions = list(Region.with_merged.order_by("level", "pk"))
        for region in regions:
            if not region.merged_into_id:
                parent = self.by_id.get(region.parent_id)
                self.by_id[region.pk] = self._add(region.name, parent, region.level, region, region.code)
        self.by_id |= {region.pk: self.by_id[region.merged_into_id] for region in regions if region.merged_into_id}
        for former in FormerPlace.objects.all():
            self._add_former(former)
        self.base = self.by_id[base.pk] if base else None
        self.home = self.base or self._only_region()

    def place_all(self, rows: Iterable[Names]) -> dict[Names, Placement | Unplaced]:
        """The fullest spellings go first, so that the result does not depend on the order of the rows."""
        distinct = sorted(set(rows), key=_surest_first)
        for names in sorted(distinct, key=lambda names: (-len(names[0]), -len(names[1]), names)):
            self._survey(*map(region_name, names))
        return {names: self._try(names) for names in distinct}

    def _survey(self, province_name: str, city: str, county: str) -> None:
        """Note how the file spells its cities, and which it gives for each county."""
        try:
            province = self._province(province_name)
        except Unplaced:
            return  # the row is refused when its turn comes
        city = _spelt_out(province.name, city)
        if city and not is_generic(city) and not is_county_name(city):
            if city not in (spelt := self._cities_spelt[province]):
                spelt.append(city)
            self._cities_given[province, split(county)[0]].add(folded(city)[:2])

    def _only_region(self) -> Place | None:
        """Someone who edits a single region need not name it."""
        tops = {p for p in self.by_id.values() if p.editable and not (p.parent and p.parent.editable)}
        return tops.pop() if len(tops) == 1 and not self.actor.is_superuser else None

    def _add(self, name: str, parent: Place | None, level: int, region: Region | None = None, code: str = "") -> Place:
        if region:
            editable = self.actor.holds(EDITORS, region)
        elif parent and not parent.region:
            editable = parent.editable
        else:
            editable = may_add_region(self.actor, parent.region if parent else None)
        place = Place(name, parent, region, editable=editable, code=code, level=level)
        self._list(place, parent.lineage if parent else ())
        for known in filter(None, (code, None if parent else damrisk.province_code(name))):
            self._by_code.setdefault(known, place)
        return place

    def _list(self, place: Place, above: tuple[Place, ...], former_name: str = "") -> None:
        (above[-1].children if above else self._provinces).add(place, former_name)
        if len(above) > 1:
            above[0].grandchildren.add(place, former_name)

    def _add_former(self, former: FormerPlace) -> None:
        # A preview holds no lock, and an emptied city may have been deleted.
        if place := self.by_id.get(former.region_id):
            above = tuple(self.by_id[pk] for pk in former.lineage[:-1] if pk in self.by_id)
            place.former_holders.update(above)
            self._list(place, above, former.name)
            if not above and (code := former.code or damrisk.province_code(former.name)):
                self._by_code.setdefault(code, place)

    def _try(self, names: Names) -> Placement | Unplaced:
        self._warning = ""
        try:
            placement = self._place(*map(region_name, names))
        except Unplaced as error:
            return error
        if placement.place.editable:
            return placement
        return Unplaced("county" if names[2] else "city" if names[1] else "province", outside())

    def _place(self, province: str, city: str, county: str) -> Placement:
        top = self._province(province)
        if top.parent:  # what a ledger once gave as a province has been merged into a lower region
            place = self._county(top, county) if top.level == CITY else top
        else:
            place = self._within(top, city, county)
        says_where = place is not top or any(name and not is_generic(name) for name in (province, city, county))
        stated = place if says_where else None
        if self.home and place.holds(self.home):
            place = self.home
        elif self.base and not self.base.holds(place):
            self._warning = _("This row lies outside the base region. It goes to the region that it names.")
        return Placement(place, stated, self._warning)

    def _province(self, name: str) -> Place:
        if not name and self.home:
            return self.home.lineage[0]
        if not name:
            raise Unplaced("province", _("The province is not given. Add it to the file, or choose a base region."))
        code = damrisk.province_code(name) or ""
        holder = self._by_code.get(code or name)
        found = self._provinces.exact(name) or ([holder] if holder and not holder.parent else [])
        if found := found or self._provinces.similar(name):
            return self._one(found, "province")
        return self._add(damrisk.full_province_name(name) or name, None, PROVINCE, code="" if holder else code)

    def _within(self, province: Place, city: str, county: str) -> Place:
        is_direct = province.name.endswith("市")  # a municipality has no cities
        if not province.children.exact(city):
            city = _spelt_out(province.name, city)
            is_direct = is_direct or (spellings.means_direct(city) and not city.startswith(("市", "州", "盟", "地")))
            # A municipality is often repeated as its own city.
            if is_generic(city) or (province.name.endswith("市") and are_alike(city, province.name)):
                if not is_direct and not county:
                    self._ignore(city)
                city = ""
        if not city:
            return self._county_without_city(province, county, is_direct=is_direct)
        place = self._city(province, city, county)
        if place is None:  # the city's column holds a county
            if is_county_name(county):
                return self._county_without_city(province, county, is_direct=is_direct)
            place = self._county_without_city(province, city, is_direct=is_direct)
        elif place.level == PROVINCE:
            return self._county_without_city(place, county, is_direct=is_direct)
        elif place.level == CITY:
            return self._county(place, county)
        if county and not is_generic(county) and not are_alike(county, place.name):
            message = _("%(region)s is a county, and has no regions below it. “%(name)s” is ignored.")
            self._warning = message % {"region": place.name, "name": county}
        return place

    def _ignore(self, name: str) -> None:
        self._warning = _("“%(name)s” names no city or county, so it is ignored.") % {"name": name}

    def _city(self, province: Place, name: str, county: str) -> Place | None:
        """What the city's column names. None for a county that has yet to be found."""
        children = province.children
        has_county = bool(county) and not (is_generic(county) or is_township_name(county) or are_alike(county, name))
        found = children.exact(name)
        if not found and not is_county_name(name):
            alike = children.similar(name)
            found = _of_level(CITY, alike) or [place for place in alike if not is_county_name(place.name)]
        if found:
            place = self._one(found, "city")
            if place.awaits_city and has_county and place.editable and not is_county_name(place.name):
                self._settle(place, province, CITY)  # an earlier ledger had this city in its county column
            return self._noted(name, place)
        if is_county_name(name) or (not has_county and self._counties(province, name, loosely=False)):
            return None
        if found := _of_level(CITY, children.successive(name)):
            return self._noted(name, self._one(found, "city"))
        if not county and (both := self._split_address(province, name)):
            return self._county(*both)
        alike_in_file = [spelt for spelt in self._cities_spelt[province] if are_alike(spelt, name)]
        return self._add(max([name, *alike_in_file], key=len), province, CITY)

    def _county(self, city: Place, name: str) -> Place:
        if found := city.children.exact(name):
            return self._noted(name, self._one(found, "county"))
        if not name or is_generic(name) or (split(name)[1] and folded(name) == folded(city.name)):
            return city
        if found := city.children.find(name, city.name):
            return self._noted(name, self._one(found, "county"))
        if rest := self._after(city, name):
            return self._county(city, rest)
        # 湘西州 repeats its prefecture, but 大理市 is a county of 大理, and 安阳 may be short for 安阳县.
        if split(name)[1] == split(city.name)[1] == "州" and are_alike(name, city.name):
            return city
        if place := self._county_left_in_province(city, name):
            return place
        province = city.lineage[0]
        if namesakes := [place for place in province.grandchildren.exact(name) if place.region and place.editable]:
            message = _("The register has %(region)s. If that county has changed its city, move it before you import.")
            self._warning = message % {"region": namesakes[0].full_name}
        return self._add(name, city, COUNTY)

    def _county_left_in_province(self, city: Place, name: str) -> Place | None:
        """The county of this name directly under the province, which must not get a twin in the city."""
        province = city.lineage[0]
        found = [
            place
            for place in province.children.find(name, city.name)
            if place.parent is province and place is not city and self._may_be_county(place, name)
        ]
        if len(found) != 1 or len(self._cities_given[province, split(name)[0]]) > 1:
            return None
        place = found[0]
        words = {"region": place.name, "city": city.name}
        is_unsettled = place.awaits_city or (place.level == CITY and is_county_name(place.name))
        if not place.editable and place.level == CITY:
            return None
        if is_unsettled and place.editable and city.editable:
            self._settle(place, city, COUNTY)
            return self._noted(name, place)
        self._warning = (
            _(
                "%(region)s lies directly under the province in the register. "
                "If it is part of %(city)s, ask the province's administrator to move it."
            )
            % words
        )
        if not place.editable and city.editable:
            raise Unplaced("county", self._warning)
        return place

    @staticmethod
    def _may_be_county(place: Place, name: str) -> bool:
        if place.level == COUNTY:
            return True
        # Earlier releases stored a county without a city as a city.
        is_named_so = folded(place.name) == folded(name) or is_county_name(place.name)
        return is_named_so and not place.children

    def _settle(self, place: Place, parent: Place, level: int) -> None:
        assert place.parent
        place.parent.children.remove(place)
        place.put(parent, level)
        place.awaits_city = False
        self._list(place, parent.lineage)

    def _county_without_city(self, province: Place, name: str, *, is_direct: bool) -> Place:
        if name in spellings.PREFECTURE_WORDS and not province.children.exact(name):
            return self._within(province, name, "")
        if not name or (is_generic(name) and not province.children.exact(name)):
            return province
        if self.base and len(self.base.lineage) > 1 and self.base.lineage[0] is province:
            city = self.base.lineage[1]
            if city.level == CITY and not is_direct:
                return self._county(city, name)
        found = self._counties(province, name, loosely=True)
        if len(self._within_reach(found)) > 1:
            self._warning = _("Several counties have this name, so the county is ignored. Add the city.")
            return province
        if found:
            return self._noted(name, self._one(found, "county"))
        if both := self._split_address(province, name):
            return self._county(*both)
        if is_township_name(name):
            self._ignore(name)
            return province
        if self.home and self.home.lineage[0] is province and self.home.parent and self.home.lineage[1].level == CITY:
            return self._county(self.home.lineage[1], name)
        if spellings.is_prefecture_name(name):
            return self._add(name, province, CITY)
        place = self._add(name, province, COUNTY)
        place.awaits_city = not is_direct
        return self._noted(name, place)

    def _counties(self, province: Place, name: str, *, loosely: bool) -> list[Place]:
        """The province's counties of this name or, `loosely`, the city that stands in the county's column."""
        below, direct = province.grandchildren, province.children
        if found := list(dict.fromkeys([*_of_level(COUNTY, direct.exact(name)), *below.exact(name)])):
            return found
        if not loosely:
            return below.successive(name)
        alike = direct.similar(name)
        cities = [place for place in alike if is_county_name(place.name) or not is_county_name(name)]
        return (
            direct.exact(name)
            or list(dict.fromkeys([*_of_level(COUNTY, alike), *below.similar(name)]))
            or cities
            or list(dict.fromkeys([*below.successive(name), *direct.successive(name)]))
        )

    def _split_address(self, province: Place, text: str) -> tuple[Place, str] | None:
        """A known city and its county in one cell, as in 郑州市登封市."""
        for length in range(min(len(text) - 2, 15), 1, -1):
            for city in _of_level(CITY, province.children.similar(text[:length])):
                if rest := self._after(city, text):
                    return city, rest
        return None

    @staticmethod
    def _after(city: Place, text: str) -> str:
        """What follows the city's name. After its short name only a known county counts: 岳阳楼区 is one name."""
        for length in range(min(len(text) - 2, 15), 1, -1):
            head, rest = text[:length], text[length:]
            is_marked = bool(split(head)[1]) and split(head)[1] == split(city.name)[1]
            if are_alike(head, city.name) and (city.children.find(rest) or (is_marked and split(rest)[1])):
                return rest
        return ""

    def _noted(self, name: str, place: Place) -> Place:
        """Tell the user what is done with the place, or that it goes by another name."""
        words = {"name": name, "region": place.full_name}
        if place.is_settled_now and place.level == COUNTY:
            message = _("This county had no city in the register. It becomes %(region)s, and the city's staff see it.")
        elif place.awaits_city and not place.region:
            message = _("No city is given, so this county lies directly under the province until a ledger gives one.")
        elif not are_alike(name, place.name):
            message = _("“%(name)s” is taken to be %(region)s. If they are two regions, add the other one first.")
        else:
            return place
        self._warning = message % words
        return place

    def _one(self, found: list[Place], field: str) -> Place:
        if len(found) > 1 and len(found := self._within_reach(found)) > 1:
            message = _("This could be any of: %(regions)s. Write the name in full.")
            raise Unplaced(field, message % {"regions": ", ".join(place.name for place in found)})
        if not found:
            raise Unplaced(field, outside())
        return found[0]

    def _within_reach(self, found: list[Place]) -> list[Place]:
        return [place for place in found if place.editable or (self.home and place.holds(self.home))]
