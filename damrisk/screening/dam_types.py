"""The family of a dam, read from a register's own words."""

import re
import unicodedata
from functools import lru_cache

__all__ = ["FAMILIES", "family"]

FAMILIES = ("homogeneous", "core", "faced", "masonry", "concrete", "embankment")

_SIMPLIFIED = str.maketrans("壩質勻牆漿礫殼頭雙連", "坝质匀墙浆砾壳头双连")
_FILL = re.compile(r"土坝|土石|土堤|堆石(?!砼)|砂砾|[砂沙]壳|[均匀]质|水[坠力]|earth|rock ?-?fill|embankment")
_MASONRY = re.compile(r"砌石|浆砌|[条块]石|圬工|masonry|stone")
# The first that fits decides, so the concrete in a face or a core wall makes no concrete dam.
_WORDS = (
    ("core", re.compile(r"[心芯斜]墙|\bcore\b|inclined")),
    ("homogeneous", re.compile(r"(?<!非)[均匀]质|(?<!non-)\bhomogene")),
    ("faced", re.compile(r"面板|\bfaced?\b|cfrd")),
    ("embankment", _FILL),
    ("concrete", re.compile(r"砼|重力|拱|支墩|大头|平板坝|concrete|gravity|arch|buttress|\brcc\b")),
)
# The US National Inventory of Dams joins codes, as in CNPGRE. A dam is as weak as its embankment, if it has one.
_NID_CODES = re.compile(r"(?:(?:RE|ER|PG|CB|VA|MV|CN|MS|ST|TC|RC|OT)[ ,;/]*)+")
_NID_FAMILIES = (
    ("embankment", {"RE", "ER"}),
    ("masonry", {"MS", "ST"}),
    ("concrete", {"PG", "CB", "VA", "MV", "CN", "RC"}),
)


@lru_cache(maxsize=4096)
def family(dam_type: str | None) -> str | None:
    """Return one of `FAMILIES`, or None if the words name none of them.

    >>> family("混凝土面板堆石坝"), family("浆砌石拱坝"), family("CNPG"), family("其他")
    ('faced', 'masonry', 'concrete', None)
    """
    text = unicodedata.normalize("NFKC", dam_type or "").strip()
    if _NID_CODES.fullmatch(text.upper()):
        codes = set(re.findall("[A-Z]{2}", text.upper()))
        return next((name for name, own in _NID_FAMILIES if codes & own), None)
    # 混凝土坝 ends in the word for an earth dam.
    text = re.sub(r"(?<![a-z]) | (?![a-z])", "", text.lower()).translate(_SIMPLIFIED).replace("混凝土", "砼")
    if _MASONRY.search(text) and not _FILL.search(text):
        return "masonry"
    return next((name for name, words in _WORDS if words.search(text)), None)
