"""The columns that describe a dam's works, its floods and what lies below it.

All are tolerant. Earlier releases kept them as text, and a file that imported then must import now.
"""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy, pgettext_lazy

from apps.core.tables import CellContext, Field, Number, Text, units
from apps.core.tables.cells import Cell
from apps.core.tables.dates import past_date
from apps.core.tables.parts import DATE
from apps.dams.floods import ReturnPeriod
from apps.dams.plausibility import LIMITS, NEVER_ZERO

from .answers import ANSWER_FIELDS, WARNING_FIELD
from .words import NID_HEADERS, OTHER_STRUCTURES, Names, spellings, with_subject

_NOT_YET = frozenset(
    spellings(
        "未鉴定|待鉴定|尚未鉴定|未加固|未除险加固|未实施|未开展|未完工|在建|未调查|未核查|待核查|未批复|待批复|否|never"
    )
)
#: These do not say whether the works began or ended then.
VAGUE_REINFORCEMENT = (
    "最近一次除险加固时间|除险加固时间|除险加固日期|除险加固年份|加固时间|加固年份|"
    "Last reinforcement|Reinforcement date|Year reinforced"
)
_LAST = "(?:最[近新后]一?[次轮]?|上一?[次轮]|末次|本[次轮])?(?:水库)?(?:大坝)?"
_WHEN = "(?:时间|日期|年份|年度|年月日?|年)"
_OTHER_OUTLETS = spellings("输水|放水|引水|灌溉|发电|涵|非常|outlet|conduit")


def _date(cell: Cell, context: CellContext) -> date | None:
    return None if cell in _NOT_YET else past_date(cell, context)


def _fact(key: str, label: Any, headers: str, parse: Any, *, look_alikes: str = "", **more: Any) -> Field:
    others = (*more.pop("others", ()), *(spellings(look_alikes) if look_alikes else ()))
    return Field(key, label, spellings(headers), parse, others, tolerant=True, **more)


def _figure(key: str, label: Any, headers: str, parse: Number, us_unit: str = "", **more: Any) -> Field:
    implied = dict.fromkeys(NID_HEADERS, us_unit) if us_unit else {}
    parse = replace(parse, minimum=LIMITS[key][0], maximum=LIMITS[key][1], zero_is_unknown=key in NEVER_ZERO)
    more.setdefault("pattern", with_subject(headers))
    return _fact(key, label, headers, parse, implied_units=implied, fill_down="never", **more)


def _storage(key: str, label: Any, headers: str, typical_m3: float) -> Field:
    parse = Number(replace(units.VOLUME, typical=typical_m3))
    return _figure(key, label, headers, parse, "acre-ft")


_level = partial(
    _figure,
    parse=Number(units.LENGTH),
    us_unit="ft",
    others=OTHER_STRUCTURES,
    look_alikes="库容|面积|流量|泄量|下游|尾水|后汛|storage|tailwater",
)
_flood = partial(_figure, parse=ReturnPeriod(units.RETURN_PERIOD), look_alikes="流量|泄量|水位|消能")

FACT_FIELDS: tuple[Field, ...] = (
    _fact(
        "appraised_on",
        pgettext_lazy("ledger column", "Last safety appraisal"),
        "最近一次安全鉴定时间|最近一次安全鉴定日期|最近一次安全鉴定鉴定时间|最近安全鉴定时间|上次安全鉴定时间|安全鉴定时间|"
        "最近鉴定日期|安全鉴定日期|大坝安全鉴定时间|安全鉴定年份|安全鉴定年月|鉴定时间|鉴定日期|鉴定年份|"
        "Last appraisal|Appraisal date|Date of appraisal|Safety appraisal date",
        _date,
        look_alikes="下次|下一次|计划|首次|蓄水|到期|核查|next|due|verif",
        pattern=(
            f"{_LAST}(?:完成)?(?:安全鉴定|安全评价|鉴定|安鉴)(?:情况)?(?:鉴定|完成|审定|批复|核定|报告)?的?{_WHEN}"
            "|(?:(?:date|year)of)?(?:last|latest)?(?:safety)?apprais(?:aldate|alyear|edon)"
            "|(?:(?:date|year)of(?:last|latest)?|last|latest)(?:safety)?apprais(?:al|ed)"
        ),
        parts=DATE,
    ),
    _fact(
        "reinforced_on",
        pgettext_lazy("ledger column", "Reinforcement completed"),
        "除险加固完工时间|除险加固完工日期|除险加固完成时间|除险加固完成日期|最近一次除险加固完工时间|"
        "最近一次除险加固情况完工时间|除险加固情况完工时间|加固完工时间|加固完成时间|除险加固竣工时间|除险加固竣工验收时间|"
        "最近一次加固改造竣工验收时间|除险加固完成年份|" + VAGUE_REINFORCEMENT,
        _date,
        look_alikes="开工|计划|拟|批复|start|planned",
        pattern=(
            f"{_LAST}(?:完成)?(?:除险加固|加固|除险)(?:改造)?(?:工程|项目|情况)?(?:主体(?:工程)?)?"
            f"(?:(?:完工|完成|竣工)(?:验收)?|验收)?的?{_WHEN}"
            "|(?:(?:date|year)of)?(?:last)?(?:reinforcement|rehabilitation)(?:completed|completion)(?:date|year|on)?"
            "|(?:date|year)of(?:last)?(?:reinforcement|rehabilitation)|(?:last|date)reinforced"
        ),
        parts=DATE,
    ),
    _fact(
        "former_names",
        pgettext_lazy("ledger column", "Former names"),
        "曾用名|曾用水库名称|曾用名称|水库曾用名|原名|原名称|原水库名称|别名|Former name|Other names|Other dam name",
        Names(400),
        pattern="(?:水库|工程|大坝)?(?:曾用|原用?|旧|别|又)(?:水库|库)?[名称]称?|(?:former|previous|other)(?:dam)?names?",
    ),
    _fact(
        "township",
        pgettext_lazy("ledger column", "Township"),
        "所在乡镇|所属乡镇|所在乡镇街道|所在镇|所属镇|所在乡|所属街道|所在街道|乡镇|乡镇名称|乡镇街道|镇街|乡|镇|所在镇街道|镇街道|街道",
        Text(),
        look_alikes="下游|影响|保护|责任|代码|编码|个|数|downstream",
    ),
    _level(
        "crest_elevation_m",
        pgettext_lazy("ledger column", "Crest elevation"),
        "主坝坝顶高程|坝顶高程|大坝坝顶高程|堤坝高程|Dam crest elevation|Crest level",
    ),
    _figure(
        "crest_length_m",
        pgettext_lazy("ledger column", "Crest length"),
        "主坝坝顶长度|主坝坝长|主坝尺寸坝长|坝顶长度|坝顶长|坝顶轴长|坝轴线长|坝长|大坝长度|Dam length",
        Number(units.LENGTH),
        "ft",
        others=OTHER_STRUCTURES,
    ),
    _level("check_level_m", pgettext_lazy("ledger column", "Check flood level"), "校核洪水位|校核水位|校核蓄水位"),
    _level("design_level_m", pgettext_lazy("ledger column", "Design flood level"), "设计洪水位|设计水位"),
    _level(
        "flood_high_level_m",
        pgettext_lazy("ledger column", "Top level of flood control"),
        "防洪高水位|Flood high level|Flood control high level",
    ),
    _level(
        "normal_level_m",
        pgettext_lazy("ledger column", "Normal water level"),
        "正常蓄水位|正常水位|正常高水位|兴利水位|Normal level|Normal pool level|Full supply level",
    ),
    _level(
        "flood_limit_level_m",
        pgettext_lazy("ledger column", "Flood season limit level"),
        "防洪限制水位|汛期限制水位|汛限水位|汛限控制水位|主汛期汛限水位|主汛期限制水位|汛期限制水位主汛期|汛限水位主汛期|"
        "前汛期汛限水位|汛限水位前汛期|防限水位|防汛水位|Flood limit level|Flood limited water level",
    ),
    _level("dead_level_m", pgettext_lazy("ledger column", "Dead water level"), "死水位|Dead level|Dead storage level"),
    _storage(
        "normal_storage_m3",
        pgettext_lazy("ledger column", "Normal storage"),
        "正常库容|正常蓄水位相应库容|正常蓄水位库容|正常水位相应库容|正常蓄水库容|NORMAL_STO|NORM_STOR",
        1e6,
    ),
    _storage(
        "flood_storage_m3",
        pgettext_lazy("ledger column", "Flood storage"),
        "调洪库容|防洪库容|Flood control storage",
        5e5,
    ),
    _storage(
        "active_storage_m3",
        pgettext_lazy("ledger column", "Active storage"),
        "兴利库容|调节库容|有效库容|Live storage",
        1e6,
    ),
    _storage("dead_storage_m3", pgettext_lazy("ledger column", "Dead storage"), "死库容|垫底库容", 5e4),
    _figure(
        "catchment_km2",
        pgettext_lazy("ledger column", "Catchment area"),
        "集水面积|集雨面积|控制集雨面积|控制集水面积|控制流域面积|坝址控制流域面积|坝址以上控制流域面积|坝址以上流域面积|"
        "坝址以上集雨面积|汇水面积|流域面积|Catchment|Drainage area|DRAIN_AREA",
        Number(units.CATCHMENT),
        "mi²",
        look_alikes="河流|引水|外引|river",
    ),
    _flood(
        "design_flood_years",
        pgettext_lazy("ledger column", "Design flood"),
        "设计洪水标准|洪水标准设计|设计防洪标准|防洪标准设计|设计洪水重现期|设计洪水标准重现期|设计洪水频率|设计标准|"
        "Design flood standard|Design flood return period|Design flood frequency",
    ),
    _flood(
        "check_flood_years",
        pgettext_lazy("ledger column", "Check flood"),
        "校核洪水标准|洪水标准校核|校核防洪标准|防洪标准校核|校核洪水重现期|校核洪水标准重现期|校核洪水频率|校核标准|"
        "Check flood standard|Check flood return period|Check flood frequency",
    ),
    _fact(
        "spillway_type",
        pgettext_lazy("ledger column", "Spillway type"),
        "溢洪道型式|溢洪道形式|溢洪道类型|主要泄洪建筑物型式|泄洪建筑物型式|泄洪建筑物类型|泄洪建筑物形式|泄洪设施型式|"
        "泄洪设施形式|SPILL_TYPE",
        Text(),
        others=_OTHER_OUTLETS,
        own_words=("无", "none"),
    ),
    _figure(
        "spillway_width_m",
        pgettext_lazy("ledger column", "Spillway width"),
        "溢洪道净宽|溢洪道宽度|溢洪道宽|溢洪道堰顶净宽|溢洪道堰顶宽度|溢流堰净宽|堰顶净宽|泄洪设施宽度",
        Number(units.LENGTH),
        "ft",
        others=_OTHER_OUTLETS,
    ),
    _figure(
        "spillway_discharge_m3s",
        pgettext_lazy("ledger column", "Largest spillway discharge"),
        "溢洪道最大泄量|溢洪道最大泄洪流量|溢洪道最大下泄流量|校核洪水频率溢洪道最大泄量|校核洪水位时最大下泄流量|最大泄洪流量|"
        "最大下泄流量|最大下泄量|最大泄量|设计标准最大下泄量|Spillway discharge|Spillway capacity|Max discharge|"
        "Maximum discharge",
        Number(units.DISCHARGE),
        "ft³/s",
        others=_OTHER_OUTLETS,
        look_alikes="历史",
    ),
    _figure(
        "farmland_ha",
        pgettext_lazy("ledger column", "Farmland at risk"),
        "下游影响耕地|水库下游影响耕地|影响耕地|影响耕地面积|受威胁耕地|下游耕地|保护耕地|保护耕地面积|防洪保护耕地|"
        "下游保护耕地|保护农田|影响农田|Farmland|Protected farmland|Affected farmland",
        Number(units.FARMLAND),
        look_alikes="灌溉|灌区|库区|irrigat",
    ),
    WARNING_FIELD,
    _fact(
        "surveyed_on",
        pgettext_lazy("ledger column", "Date of the site visit"),
        "现场调查日期|现场调查时间|现场检查日期|现场检查时间|调查日期|调查时间|Survey date|Site visit",
        _date,
        look_alikes="下次|计划|淤积|next",
        parts=DATE,
    ),
    *ANSWER_FIELDS,
    _fact(
        "appraisal_verified_on",
        pgettext_lazy("ledger column", "Safety appraisal verified"),
        "安全鉴定核查时间|安全鉴定核查日期|安全鉴定成果核查时间|三类坝核查时间|鉴定核查时间|"
        "Appraisal verified|Appraisal verified on",
        _date,
        look_alikes="计划|拟|单位|意见|结论|文号|是否|planned",
        pattern=f"{_LAST}(?:三类坝(?:安全)?(?:鉴定)?|安全鉴定|鉴定|安鉴)(?:情况)?(?:成果|结论)?核查(?:情况)?(?:完成|通过|意见印发)?的?{_WHEN}",
        parts=DATE,
    ),
    _fact(
        "design_approved_on",
        pgettext_lazy("ledger column", "Preliminary design approved"),
        "初步设计批复时间|初步设计批复日期|初设批复时间|初设批复日期|除险加固初步设计批复时间|"
        "Design approved|Design approved on",
        _date,
        look_alikes="计划|拟|单位|文号|投资|概算|工期|变更|是否|planned",
        pattern=f"{_LAST}(?:除险加固)?(?:工程|项目|情况)?(?:前期工作)?(?:初步设计|初设)(?:报告|情况)?(?:批复|审批|批准)(?:情况)?(?:批复)?的?{_WHEN}",
        parts=DATE,
    ),
)

_YEARS = pgettext_lazy("unit", "years")
_UNIT_BY_SUFFIX = {
    "m": "m",
    "m3": gettext_lazy("10,000 m³"),
    "km2": "km²",
    "years": _YEARS,
    "m3s": "m³/s",
    "ha": pgettext_lazy("unit", "ha"),
    "hours": pgettext_lazy("unit", "hours"),
}
#: The units in which an export writes the figures.
FACT_UNITS = {field.key: _UNIT_BY_SUFFIX[field.key.rpartition("_")[2]] for field in FACT_FIELDS if field.quantity}
