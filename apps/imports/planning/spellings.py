"""When two spellings name the same region, and which words name none."""

import re
from functools import lru_cache

# Each ending with the kind of region that it marks, the longest first.
_ENDINGS = {"自治州": "州", "自治县": "县", "自治旗": "旗", "地区": "地区", " city": "市", " county": "县"}
_ENDINGS |= {ending: ending for ending in "省市县区州盟旗"}
# A county becomes a district or a county-level city, and a prefecture a city, and each keeps its name.
_SUCCESSIVE_KINDS = ({"县", "区", "市"}, {"地区", "盟", "市"})
# Two neighbours bear each of these names, as 伊宁市 and 伊宁县 do.
_BORNE_TWICE = frozenset({"伊宁", "和田", "临夏", "洪江"})

# What the level above runs itself: 市本级, 州直, 省直管, 省直辖县级行政区划, 市辖区.
_DIRECT = re.compile(
    r"(自治区|自治州|地区|[省市州盟区县厅部地])?(本级|直[属管辖]?|[属管辖])(单位|县级行政区划|县级行政单位|县级市|县市|[县市区])?"
)
_KINDS = frozenset({"自治州", "自治县", "自治旗", "地区", "州", "盟", "市", "县", "区", "旗", "全省", "全市"})
#: By province code. Where a province has only one, 自治州 is how its people say it.
ONLY_PREFECTURE = {"220000": "延边朝鲜族自治州", "420000": "恩施土家族苗族自治州", "430000": "湘西土家族苗族自治州"}
PREFECTURE_WORDS = frozenset({"自治州", "州", "州直", "州本级", "州直属", "自治州本级"})

_GAP = re.compile(r"(?<=[一-鿿])\s+(?=[一-鿿])")
_REMARK = re.compile(r"(?<=\S\S)\s*[(（][原现今][^()（）]*[)）]$")


def region_name(text: str) -> str:
    """Without the spaces that align a name, or a remark such as （原吉安县）.

    A slash separates the levels of a region's full name, so a name gets the full-width one.
    """
    return _REMARK.sub("", _GAP.sub("", text)).replace("/", "／")


def folded(name: str) -> str:
    return region_name(name).casefold()


def means_direct(name: str) -> bool:
    return bool(_DIRECT.fullmatch(name))


def is_generic(name: str) -> bool:
    """Whether the word says what kind of region it is, but not which."""
    return means_direct(name) or name in _KINDS


def is_prefecture_name(name: str) -> bool:
    return name.endswith(("自治州", "地区", "盟"))


def is_township_name(name: str) -> bool:
    """宁乡 is short for a county, as is 景德镇 for a city."""
    return len(name) > 2 and name.endswith(("镇", "乡", "街道")) and name != "景德镇"


@lru_cache(maxsize=20_000)
def split(name: str) -> tuple[str, str]:
    """The proper name and the kind: 安阳 and 市. The kind is empty if the name shows none."""
    name = folded(name)
    for ending, kind in _ENDINGS.items():
        if name.endswith(ending) and len(stem := name.removesuffix(ending)) > 1:
            return stem, kind
    return name, ""


def _shortens(short: str, full: str) -> bool:
    (stem, kind), (full_stem, full_kind) = split(short), split(full)
    # Where the place's own name ends and the peoples' names begin is not marked.
    has_peoples = "族" in full_stem and "自治" in full

    def is_stem(text: str) -> bool:
        return text == full_stem or (has_peoples and len(text) > 1 and full_stem.startswith(text))

    return is_stem(folded(short)) or (kind == full_kind and is_stem(stem))


def are_alike(one: str, other: str) -> bool:
    """Whether one is short for the other, as 湘西 and 湘西州 are for 湘西土家族苗族自治州. Not 安阳县 and 安阳市."""
    return folded(one) == folded(other) or _shortens(one, other) or _shortens(other, one)


def are_successive(one: str, other: str, city: str = "") -> bool:
    """Whether they can be one region before and after a change of kind, as 望城县 and 望城区 are.

    A name in 市 may be a city's, and so counts as a county's only within a `city` of another name.
    """
    (stem, kind), (other_stem, other_kind) = split(one), split(other)
    kinds = {kind, other_kind}
    if stem != other_stem or stem in _BORNE_TWICE or not any(kinds <= group for group in _SUCCESSIVE_KINDS):
        return False
    return kinds not in ({"县", "市"}, {"区", "市"}) or (bool(city) and split(city)[0] != stem)
