"""The forms in which dams' names are compared."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import cache, lru_cache

import damrisk
from apps.core.tables.traditional import simplified

_SEPARATORS = re.compile(r"[、,，;；/|\n]")
_FORMER = re.compile(r"\((?:原名|曾用名|又名|别名|旧称|原|formerly ):?([^()]{2,})\)")
# A size class or the state of the works. Other brackets may tell namesakes apart.
_REMARK = re.compile(
    r"(?<=..)\((?:[大中小](?:\(?(?:[一二12]|ii?)\)?)?型|小[一二12]|[一二三]类坝?|病险|[新续扩改在]建"
    r"|[已未待]?(?:除险加固|除险|加固|销号|报废|降等))\)"
)
_MARKS = re.compile(r"[\W_]+")
# What the works are called, and what is being done to them, say nothing of which dam is meant.
_RESERVOIR = re.compile(r"(?:[大中小]型|小[一二12]型)?水库(?:建设)?")
_WORKS = re.compile(r"(?<=..)(?:(?:(?:水利枢纽|水?电站|大坝|除险加固|维修加固|工程|项目)(?:建设)?)+|reservoir|dam)$")
_REGION_SUFFIX = re.compile(r"(?:地区|自治[区州县旗]|[省市县区州盟旗镇乡]|街道)$")
_NAMED_PLACE = re.compile(r".{2,4}?[省市县区镇乡](?=..)")
_TOWNSHIP_IN_FRONT = re.compile(r"(?:.{2,}[省市县区])?(.{2,4}?)[镇乡]..")
_SIBLING_MARKS = frozenset("0123456789一二三四五六七八九十ivx上中下东西南北前后左右内外大小新老主副甲乙丙")
_LONGEST_PLACE = 14
# Each pattern above that could match a name of Chinese characters and digits needs one of these.
_TELLING = "库型纽站坝固程目省市县区镇乡"


def split_names(text: str) -> list[str]:
    """The names in a dam's `former_names`."""
    return [name for part in _SEPARATORS.split(text) if (name := part.strip())]


def with_names(text: str, names: Iterable[str], limit: int = 400) -> str:
    """Add to a dam's `former_names` those that it lacks, as far as they fit."""
    for name in names:
        known = {core_name(each) for each in split_names(text)}
        if name and core_name(name) not in known and len(text) + len(name) < limit:
            text = f"{text}、{name}" if text else name
    return text


def core_name(name: str) -> str:
    """Without spaces, punctuation or words such as 水库: 青石 for “青 石水库除险加固工程”."""
    return plain_core(name) or _core(_FORMER.sub("", _folded(name)))


def plain_core(name: str) -> str:
    """Quickly, the core of a name that has nothing to fold or drop but a last 水库. Empty for any other name."""
    core = name.removesuffix("水库")
    return core if _plain().fullmatch(core) else ""


@cache
def _plain() -> re.Pattern[str]:
    chinese = "".join(map(chr, range(0x4E00, 0x9FA6)))
    traditional = "".join(one for one, other in zip(chinese, simplified(chinese), strict=True) if one != other)
    return re.compile(rf"[^\x00-/:-\u4dff\u9fa6-\U0010ffff{traditional}{_TELLING}]+")


def name_forms(name: str, former_names: str, places: Collection[str]) -> frozenset[str]:
    """The cores of all of a dam's names, each also without the `places` that stand in front of it."""
    if core := plain_core(name):
        cores = [core]
    else:
        folded = _folded(name)
        names = [_FORMER.sub("", folded), *_FORMER.findall(folded)] if "(" in folded else [folded]
        cores = [_core(each) for each in names]
    if former_names:
        cores += (_core(_folded(each)) for each in split_names(former_names))
    forms = set()
    for each in cores:
        core = each
        while core:
            forms.add(core)
            core = _without_place(core, places) if len(core) > 3 else ""
    return frozenset(forms)


def township_in_front(name: str) -> str:
    """东山 for 东山镇红旗水库, and empty for most names."""
    found = ("镇" in name or "乡" in name) and _TOWNSHIP_IN_FRONT.match(core_name(name))
    return found[1][-2:] if found else ""


@lru_cache(maxsize=20_000)
def place_words(*regions: str) -> frozenset[str]:
    """How these regions may be written in front of a name: 湖南省 or 湖南."""
    words = set()
    for name in map(_folded, regions):
        words |= {name, _REGION_SUFFIX.sub("", name), name[:2] if "族" in name else ""}
        words.add(damrisk.province_name(name) or "")
    return frozenset(word for word in words if len(word) > 1)


def are_siblings(one: str, other: str) -> bool:
    """Whether two cores differ as the names of neighbouring dams do: 永安北库 and 永安南库, 红旗 and 红旗二库."""
    return bool((set(one) ^ set(other)) & _SIBLING_MARKS)


def are_near(one: str, other: str) -> bool:
    """One core holds the other, or they differ by one character."""
    if min(len(one), len(other)) < 2:
        return False
    if len(one) == len(other):
        return sum(a != b for a, b in zip(one, other, strict=True)) == 1
    return one in other or other in one


def _folded(text: str) -> str:
    folded = simplified(unicodedata.normalize("NFKC", text).casefold())
    return _REMARK.sub("", folded) if "(" in folded else folded


def _core(folded: str) -> str:
    # A mark between digits stays, since 1-11 is not 11-1.
    bare = folded if folded.isalnum() else _MARKS.sub("", re.sub(r"(?<=\d)[-./](?=\d)", "之", folded))
    return _WORKS.sub("", _RESERVOIR.sub("", bare)) or bare or folded.strip()


def _without_place(core: str, places: Collection[str]) -> str:
    """Empty if no place stands in front. At least two characters remain."""
    for length in range(min(len(core) - 2, _LONGEST_PLACE), 1, -1):
        if core[:length] in places:
            return core[length:]
    return core[found.end() :] if (found := _NAMED_PLACE.match(core)) else ""
