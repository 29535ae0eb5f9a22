"""Quantities, their units, and the ways in which people spell them."""

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from .cells import fold

_WORDS = {"十": 1, "百": 2, "千": 3, "万": 4, "十万": 5, "百万": 6, "千万": 7, "亿": 8}
_WORDS |= {"thousand": 3, "million": 6, "billion": 9, "thousands": 3, "millions": 6, "mill": 6, "mio": 6, "mln": 6}
_WORDS |= {"仟": 3, "佰万": 6, "十亿": 9, "'000": 3, "000": 3}
_MULTIPLIER = re.compile(
    r"[x×*]?(?:10\^\(?(?P<power>[-+]?\d{1,2})\)?|1e(?P<e>[-+]?\d{1,2})"
    # A spreadsheet's superscript is formatting, so 10⁴m³ arrives as 104m3.
    r"|10(?P<flat>-\d{1,2}|[3-9])|1(?P<zeros>0{2,9})"
    rf"|(?P<word>{'|'.join(sorted(_WORDS, key=len, reverse=True))}))(?:[x×*·]|of)?"
)
_SCALE_WORD = re.compile(r"[百千万亿]|10\^|10[3-9]|100|'000|thousand|million|billion")
_PREFIX = re.compile(r"^(?:单位|units?|in(?= )):?")


def names_a_scale(text: str) -> bool:
    """Whether a header speaks of thousands, 万 or the like, in whatever unit."""
    return _SCALE_WORD.search(fold(text).replace(",", "")) is not None


def _spelling(text: str) -> str:
    return re.sub(r"[\s,._]|(?<=[a-z])[-^·]", "", _PREFIX.sub("", fold(text).strip()))


@dataclass(frozen=True, eq=False)
class Quantity:
    """`factors` maps each spelling to its size in the stored unit; `offered` are the units that a page lists.

    Without a `default`, a column that names no unit is asked about, and `typical` guides the suggestion.
    """

    stored: str
    factors: Mapping[str, str]
    offered: tuple[str, ...]
    default: str | None = None
    typical: float = 1.0

    def factor(self, unit: str) -> Decimal | None:
        """The size of `unit` in the stored unit, or None if it is no unit of this quantity."""
        return _factor(self, unit)

    def name(self, unit: str) -> str:
        """The offered spelling of `unit`, if it has one."""
        return next((name for name in self.offered if self.factor(name) == self.factor(unit)), unit)

    def suggest(self, numbers: Sequence[float]) -> str:
        """Of the three commonest units, the one that makes these numbers most ordinary."""
        middle = statistics.median([n for n in numbers if n > 0] or [100.0])
        return min(
            self.offered[:3],
            key=lambda unit: abs(math.log(middle) + math.log(float(self.factor(unit) or 1) / self.typical)),
        )


@lru_cache(maxsize=4096)
def _factor(quantity: Quantity, unit: str) -> Decimal | None:
    text = _spelling(unit)
    if text in quantity.factors:
        return Decimal(quantity.factors[text])
    match = _MULTIPLIER.match(text)
    if not match:
        return None
    base = quantity.factors.get(text[match.end() :]) if match.end() < len(text) else "1"
    if base is None:
        return None
    if match["word"]:
        return Decimal(base).scaleb(_WORDS[match["word"]])
    return Decimal(base).scaleb(int(match["power"] or match["e"] or match["flat"] or len(match["zeros"])))


def _sizes(spellings: Mapping[str, str]) -> dict[str, str]:
    return {word: size for size, words in spellings.items() for word in words.split()}


VOLUME = Quantity(
    "m³",
    _sizes(
        {
            "1": "m3 方 立方米 立方 立米 立 米3 公方 立方公尺 公尺3 立方m "
            "cubicmetres cubicmeters cubicmetre cubicmeter cubicm cubm cum cbm",
            "1e3": "dam3 megalitres megaliters",
            "1e6": "hm3 mcm mm3 gl gigalitres gigaliters",
            "1e9": "km3 bcm",
            "1233.48183754752": "acreft acrefeet acrefoot acft af 英亩英尺",
        }
    ),
    ("万m³", "m³", "亿m³", "1000 m³", "hm³", "acre-ft"),
    typical=3e6,
)
LENGTH = Quantity(
    "m",
    _sizes(
        {
            "1": "m 米 公尺 metre metres meter meters",
            "0.3048": "ft feet foot 英尺",
            "0.01": "cm 厘米",
            "1000": "km 公里",
        }
    ),
    ("m", "ft"),
    default="m",
)
MONEY = Quantity("元", _sizes({"1": "元 yuan cny rmb ¥ 元人民币 人民币"}), ("万元", "元", "亿元"), typical=1e7)
PEOPLE = Quantity(
    "人", _sizes({"1": "人 人数 名 people persons person deaths lives"}), ("人", "万人"), default="人", typical=1000
)
CATCHMENT = Quantity(
    "km²",
    _sizes(
        {
            "1": "km2 平方公里 平方千米 公里2 千米2 sqkm squarekilometres squarekilometers",
            "0.01": "ha 公顷 hm2 hectares",
            "1e-6": "m2 平方米 平方公尺",
            "2.589988110336": "mi2 sqmi sqmiles squaremiles 平方英里",
        }
    ),
    ("km²", "mi²"),
    typical=1e-9,  # below any catchment, so that the smaller unit, km², is always the one suggested
)
FARMLAND = Quantity(
    "ha",
    _sizes(
        {
            "1": "ha 公顷 hm2 hectare hectares",
            str(Decimal(1) / 15): "亩 mu",
            "100": "km2 平方公里 平方千米",
            "0.40468564224": "acre acres 英亩",
        }
    ),
    ("亩", "万亩", "ha"),
    typical=100,
)
DISCHARGE = Quantity(
    "m³/s",
    _sizes(
        {
            "1": "m3/s m3s m3s1 m3/秒 立方米/秒 立方米/s 立方米每秒 米3/秒 秒立方米 立方公尺/秒 秒立方公尺 cms cumecs",
            "0.028316846592": "cfs ft3/s cubicft/second",
        }
    ),
    ("m³/s", "ft³/s"),
    default="m³/s",
)
DURATION = Quantity(
    "h",
    _sizes({"1": "h hr hrs hour hours 小时 个小时", str(Decimal(1) / 60): "min mins minute minutes 分钟"}),
    ("h", "min"),
    typical=0.5,
)
# A frequency is the inverse of a return period, so its parser must invert where the factor is below 1.
RETURN_PERIOD = Quantity(
    "年",
    _sizes({"1": "年 年一遇 a yr yrs year years 重现期 重现期/年", "0.01": "% p% p=% percent"}),
    ("年", "%"),
    typical=0.02,
)
PROBABILITY = Quantity(
    "1",
    _sizes(
        {
            "1": "1 1/a /a a1 1/年 /年 次/年 每年 年 peryear /year 1/year /yr 1/yr annual",
            "0.01": "% percent %/a %/年",
            "0.001": "‰",
            "0.0001": "‱",
        }
    ),
    ("1", "%", "‰"),
    default="1",
)
