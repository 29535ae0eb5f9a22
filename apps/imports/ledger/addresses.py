"""A place written in one cell, such as 河南省安阳市龙安区马投涧镇, as its regions."""

import re
from functools import lru_cache
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from apps.core.tables import Column, Field, Row, Table, Text
from apps.core.tables.cells import is_unknown, squash
from apps.core.tables.spellings import split_notes
from apps.core.tables.traditional import simplified
from damrisk import full_province_name
from damrisk.provinces import PROVINCES

from .prefectures import PREFECTURES, SEATS
from .words import spellings

PLACE_FIELD = Field(
    "place",
    pgettext_lazy("ledger column", "Place (province, city and county in one cell)"),
    spellings(
        "行政区名称|行政区划名称|所在行政区|所属行政区|所在行政区划|所属行政区划|行政区|行政区划|行政区域|省市县|省市区|市县|"
        "所在市县|所在地区|所属地区|地区|所在地|水库所在地|工程所在地|所在地点|水库地点|工程地点|建设地点|地点|所在位置|"
        "工程位置|水库位置|坝址位置|地理位置|位置|水库地址|详细地址|地址|所在区域|所属区域|Location|Address|Place"
    ),
    Text(400),
    look_alikes=spellings("代码|编码|单位|下游|影响|隐患|险情|owner|operator"),
    tolerant=True,
)
_HEADERS = frozenset(map(squash, PLACE_FIELD.headers))


class Address(NamedTuple):
    province: str = ""
    city: str = ""
    county: str = ""
    township: str = ""


_GAP = re.compile(r"[\s/\\,，、>＞|_·\-－—]*")
_HAN = "[一-鿿]"
_PROVINCE = re.compile("|".join(f"{each.full_name}|{each.name}(?:省|自治区)?" for each in PROVINCES) + "|内蒙")
_MUNICIPALITIES = frozenset(each.full_name for each in PROVINCES if each.full_name.endswith("市"))
_STEM = "|".join(sorted(PREFECTURES, key=lambda name: (-len(name), name)))
_PREFECTURE = re.compile(rf"(?P<stem>{_STEM})(?P<suffix>{_HAN}{{0,10}}?自治州|地区|[市州盟])?")
_OTHER_CITY = re.compile(rf"{_HAN}{{2,12}}?(?:自治州|地区|[市盟])|{_HAN}{{2,4}}?州(?![市县区])")
# 社区, 灌区 and the like are no counties.
_COUNTY = re.compile(
    rf"(?:芒市|神农架林区|{_HAN}{{1,14}}?(?:(?<![社小灌库景片校厂园地山林矿郊城市发理])区|[县旗]|(?<=..)市)"
    rf"|{_HAN}{{1,3}}?(?<![社小灌库景片校厂园地])区)(?![县市区])"
)
_TOWNSHIP = re.compile(rf"{_HAN}{{1,12}}?(?:街道|苏木|[镇乡])(?![镇乡])")
_NO_COUNTY = re.compile("^(?:市辖区|市直|市本级|省直辖县级行政区划|省直辖|[县市]$)|^县(?=..+县)")
_NO_NAME = re.compile("^(?:位于|距|在|本|该|全)|[村路街]道?.{2,}|以[东西南北]|公里|水库|..[镇乡]..")
_ONLY_LIKE_A_COUNTY = re.compile(".旗|.*(?:红旗|丘陵区|保护区|名胜区|度假区)")
#: Many towns have one, so these name a county only after its city.
_NEEDS_CITY = ("城区", "郊区", "高新区")
_SMALLER_PLACE = re.compile("[镇乡村组屯场]|街道|社区")


@lru_cache(maxsize=4096)
def split_address(text: str) -> Address:
    """What cannot be told stays blank. The names keep the characters in which they were typed."""
    text = re.sub("^(?:中国|中國|位于|位於)", "", text)
    plain, at = simplified(text), 0

    def take(end: int) -> str:
        nonlocal at
        gap = _GAP.match(plain, end)
        name, at = text[at:end], gap.end() if gap else end
        return name

    province = city = county = township = ""
    if (found := _PROVINCE.match(plain)) and _is_province(found[0], plain[found.end() :]):
        province = full_province_name(simplified(take(found.end()))) or ""
    if province in _MUNICIPALITIES:
        take(at + len(province) if plain.startswith(province, at) else at)
    elif length := _city_length(plain[at:]):
        city = take(at + length)
    if found := _NO_COUNTY.match(plain[at:]):
        take(at + found.end())
    if (found := _COUNTY.match(plain, at)) and _is_county(found[0], plain[found.end() :], city):
        county = take(found.end())
    if (found := _TOWNSHIP.match(plain, at)) and not re.search("^[位距在]|城[东西南北]|公里", found[0][:-2]):
        township = take(found.end())
    return Address(province, city, county, township)


def _is_county(name: str, rest: str, city: str) -> bool:
    """红旗村, 旧县乡 and 太平市镇 only begin like one."""
    if _NO_NAME.search(name) or _ONLY_LIKE_A_COUNTY.fullmatch(name) or (name in _NEEDS_CITY and not city):
        return False
    return not _SMALLER_PLACE.match(rest) or bool(_TOWNSHIP.match(rest))


def _is_province(name: str, rest: str) -> bool:
    """河北区, 海南州, 吉林市 and 河南村 only begin like one."""
    if name.endswith(("省", "市", "区")) or not rest or not re.match(_HAN, rest):
        return True
    return not re.match("市|.族", rest) and bool(_city_length(rest) or (_COUNTY.match(rest) and len(rest) > 2))


def _city_length(text: str) -> int:
    if found := _PREFECTURE.match(text):
        rest = text[found.end() :].lstrip(" /\\,，、>|_·-")
        if found["suffix"]:
            is_seat = found["suffix"] == "市" and found["stem"] in SEATS
            return 0 if is_seat or rest.startswith("区") else found.end()
        # 安阳林州市, but neither 安阳县 nor 中山镇.
        if not rest or ((county := _COUNTY.match(rest)) and not re.match(".{0,2}族|自治|.{,1}[新矿]区", county[0])):
            return found.end()
    if (found := _OTHER_CITY.match(text)) and not _NO_NAME.search(found[0]) and not re.search("[县区].", found[0]):
        rest = text[found.end() :].lstrip(" /\\,，、>|_·-")
        above_county = (county := _COUNTY.match(rest)) and not _NO_NAME.search(county[0])
        return found.end() if above_county or found[0].endswith(("自治州", "盟")) else 0
    return 0


_LEVELS = ("province", "city", "county")


def read_addresses(table: Table, not_from: set[str]) -> None:
    """Fill the regions that a row's own columns leave blank. `not_from` are the fields that the user wants unread."""
    _split_region_cells(table, not_from)
    main = table.column_of("place")
    if not main:
        return
    others = [c for c in table.columns if not c.field and squash(split_notes(c.header)[0]) in _HEADERS]
    # Such columns complete each other, as 行政区 and 所在地 do, so none is passed over.
    table.warnings = [each for each in table.warnings if each.field != "place" or each.row != table.header_row]
    unsplit = []
    for row in table.rows:
        for column in (main, *others):
            if not is_unknown(text := (column is main and row.values["place"]) or table.text(row, column)):
                row.extra[column.header] = text  # it may name a village too
                _fill(row, column, _beside_county(split_address(text), row), not_from)
        if row.cells.pop("place", None) and not any(row.values[level] for level in (*_LEVELS, "township")):
            unsplit.append(row)
    if unsplit:
        message = _(
            "No province, city or county can be told from this place, so it is only kept as text. "
            "Rows like it: %(count)s."
        ) % {"count": f"{len(unsplit):,}"}
        table.warnings.append(table.problem(unsplit[0].number, "place", unsplit[0].values["place"], message))


def _beside_county(address: Address, row: Row) -> Address:
    """Beside a column that gives the county, another 市 is its city."""
    own = row.values["county"]
    if own and not address.city and address.county.endswith("市") and not _alike(own, address.county):
        return address._replace(city=address.county, county="")
    return address


def _alike(one: str, other: str) -> bool:
    return simplified(one)[:2] == simplified(other)[:2]


def _fill(row: Row, column: Column, address: Address, not_from: set[str]) -> None:
    for level, name in zip(Address._fields, address, strict=True):
        own = row.values[level]
        if name and own and not _alike(own, name):
            return  # what follows lies in another region
        if name and not own and level not in not_from:
            row.values[level] = name
            if level not in column.supplies:
                column.supplies += (level,)


def _split_region_cells(table: Table, not_from: set[str]) -> None:
    """安阳市龙安区 under 所在县, or a whole address under 省."""
    for column in [column for column in table.columns if column.field in _LEVELS]:
        level = column.field or ""
        texts = {row.values[level] for row in table.rows} - {None}
        long = {text: found for text in texts if _is_several(text, found := split_address(text), level)}
        for row in table.rows if long else ():
            if address := long.get(row.values[level]):
                typed, row.values[level] = row.values[level], None
                _fill(row, column, address, not_from)
                row.values[level] = row.values[level] or typed


def _is_several(text: str, address: Address, level: str) -> bool:
    """Only where nothing is left over, and the city is a known one: a region's own name may hold 市 too."""
    names = [name for name in address[:3] if name]
    known = not address.city or bool(_PREFECTURE.fullmatch(simplified(address.city)) and address.city[-1] in "市州盟区")
    return len(names) > 1 and known and bool(getattr(address, level)) and text.endswith(address.township or names[-1])
