"""China's province-level divisions: names, codes, and the customary east, central and west grouping."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

Group = Literal["east", "central", "west"]


@dataclass(frozen=True, slots=True)
class Province:
    code: str
    name: str
    full_name: str
    english: str
    group: Group | None


PROVINCES = (
    Province("110000", "北京", "北京市", "Beijing", "east"),
    Province("120000", "天津", "天津市", "Tianjin", "east"),
    Province("130000", "河北", "河北省", "Hebei", "east"),
    Province("140000", "山西", "山西省", "Shanxi", "central"),
    Province("150000", "内蒙古", "内蒙古自治区", "Inner Mongolia", "west"),
    Province("210000", "辽宁", "辽宁省", "Liaoning", "east"),
    Province("220000", "吉林", "吉林省", "Jilin", "central"),
    Province("230000", "黑龙江", "黑龙江省", "Heilongjiang", "central"),
    Province("310000", "上海", "上海市", "Shanghai", "east"),
    Province("320000", "江苏", "江苏省", "Jiangsu", "east"),
    Province("330000", "浙江", "浙江省", "Zhejiang", "east"),
    Province("340000", "安徽", "安徽省", "Anhui", "central"),
    Province("350000", "福建", "福建省", "Fujian", "east"),
    Province("360000", "江西", "江西省", "Jiangxi", "central"),
    Province("370000", "山东", "山东省", "Shandong", "east"),
    Province("410000", "河南", "河南省", "Henan", "central"),
    Province("420000", "湖北", "湖北省", "Hubei", "central"),
    Province("430000", "湖南", "湖南省", "Hunan", "central"),
    Province("440000", "广东", "广东省", "Guangdong", "east"),
    Province("450000", "广西", "广西壮族自治区", "Guangxi", "west"),
    Province("460000", "海南", "海南省", "Hainan", "east"),
    Province("500000", "重庆", "重庆市", "Chongqing", "west"),
    Province("510000", "四川", "四川省", "Sichuan", "west"),
    Province("520000", "贵州", "贵州省", "Guizhou", "west"),
    Province("530000", "云南", "云南省", "Yunnan", "west"),
    Province("540000", "西藏", "西藏自治区", "Tibet", "west"),
    Province("610000", "陕西", "陕西省", "Shaanxi", "west"),
    Province("620000", "甘肃", "甘肃省", "Gansu", "west"),
    Province("630000", "青海", "青海省", "Qinghai", "west"),
    Province("640000", "宁夏", "宁夏回族自治区", "Ningxia", "west"),
    Province("650000", "新疆", "新疆维吾尔自治区", "Xinjiang", "west"),
    Province("710000", "台湾", "台湾省", "Taiwan", None),
    Province("810000", "香港", "香港特别行政区", "Hong Kong", None),
    Province("820000", "澳门", "澳门特别行政区", "Macao", None),
)

_VARIANTS = {"内蒙古": ("内蒙", "Nei Mongol", "Neimenggu"), "西藏": ("Xizang",), "澳门": ("Macau",)}
_SUFFIXES = (
    *("", "省", "自治区", "province", "municipality", "sar", "autonomousregion"),
    *("zhuangautonomousregion", "huiautonomousregion", "uygurautonomousregion", "uyghurautonomousregion"),
)


def _squeeze(text: str) -> str:
    return "".join(text.split()).casefold()


_BY_SPELLING = {
    _squeeze(stem) + suffix: province
    for province in PROVINCES
    for stem in (province.code, province.name, province.english, *_VARIANTS.get(province.name, ()))
    for suffix in _SUFFIXES
}


@lru_cache(maxsize=1024)
def _find(text: str | None) -> Province | None:
    key = _squeeze(text or "")
    # Only a full name may begin a longer address: 河北区 is in Tianjin and 海南州 in Qinghai.
    return _BY_SPELLING.get(key) or next((p for p in PROVINCES if key.startswith(p.full_name)), None)


def province_name(text: str | None) -> str | None:
    """The short Chinese name (河南) for 河南省, 河南, Henan or 410000; None for anything else."""
    return province.name if (province := _find(text)) else None


def full_province_name(text: str | None) -> str | None:
    """The official name, such as 广西壮族自治区."""
    return province.full_name if (province := _find(text)) else None


def province_code(text: str | None) -> str | None:
    """The six-digit administrative division code."""
    return province.code if (province := _find(text)) else None


def province_group(text: str | None) -> Group | None:
    """East, central or west. The grouping leaves out Taiwan, Hong Kong and Macao."""
    return province.group if (province := _find(text)) else None
