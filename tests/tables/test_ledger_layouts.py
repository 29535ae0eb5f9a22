"""Twelve layouts of agencies' ledgers, read without mapping. The row under them is invented."""

from datetime import date
from pathlib import Path

import pytest

LAYOUTS = [
    line.split(" | ") for line in (Path(__file__).parent / "ledgers/headers.txt").read_text("utf-8").splitlines()
]
PLACE = {"province": "广东省", "city": "河源市", "county": "东源县"}
#: Headers, the cell under each, and what it gives.
COLUMNS = [
    ("水库名称|rsnm|工程名称", "青石水库", {"name": "青石水库"}),
    ("水库代码|水库编码|rscd", "BHA0017", {"code": "BHA0017"}),
    ("注册登记号|水库注册登记号|水库大坝注册登记号", "BHA0017", {"code": "BHA0017"}),
    ("曾用水库名称", "红旗水库,东风水库", {"former_names": "红旗水库、东风水库"}),
    ("所在省份|省", "广东", {"province": "广东省"}),
    ("所在市|地区", "河源市", {"city": "河源市"}),
    ("所在县|县", "东源县", {"county": "东源县"}),
    ("行政区名称|行政区", "广东省河源市东源县", PLACE),
    ("所在地|乡（镇）|所在镇（街道）|所在乡镇|所属街道", "仙塘镇", {"township": "仙塘镇"}),
    ("所在河流|所在河流（湖泊）名称", "白沙河", {"river": "白沙河"}),
    ("主坝坝型|坝形|坝型|主坝-坝型|大坝类型|挡水主坝类型按结构分", "均质坝", {"dam_type": "均质坝"}),
    (
        "最大坝高（m）|坝高（m）|主坝尺寸坝高（m）|主坝-最大坝高/m|最大坝高|最大坝高(m)|最大坝高(米)",
        "22",
        {"height_m": 22},
    ),
    ("总库容（万方）|总库容|总库容(万m3)|总库容（万立方米）|总库容/万m³|总库容(万m³)", "130", {"capacity_m3": 130e4}),
    ("总库容(m3)", "1300000", {"capacity_m3": 130e4}),
    ("水库型别|工程规模|水库规模|规模|水库工程规模", "小(1)型", {}),
    ("经度|经度(°)", "114.86", {"longitude": 114.86}),
    ("纬度|纬度(°)", "23.75", {"latitude": 23.75}),
    ("地理坐标(度)（东经）", "114", {"longitude": 114.86}),
    ("地理坐标(分)（东经）", "51", {}),
    ("地理坐标(秒)（东经）", "36", {}),
    ("地理坐标(度)（北纬）", "23", {"latitude": 23.75}),
    ("地理坐标(分)（北纬）", "45", {}),
    ("地理坐标(秒)（北纬）", "0", {}),
    ("建成年月|竣工日期|建成时间|竣工验收时间", "1972-11", {"year_completed": 1972}),
    ("建成时间（年）", "1972", {"year_completed": 1972}),
    ("建成时间（月）", "11", {}),
    ("管理单位|管理单位名称|水库管理单位名称|管理机构", "青石管理处", {"operator": "青石管理处"}),
    ("工程状态|工程建设情况", "已建", {"status": "operating"}),
    ("当前工程安全类别|最近一次安全鉴定结论|大坝安全类别|最近一次安全鉴定 鉴定结论", "二类坝", {"safety_class": 2}),
    ("最近一次安全鉴定时间|最近一次安全鉴定 鉴定时间", "2023-05-10", {"appraised_on": date(2023, 5, 10)}),
    ("最近一次加固改造-竣工验收时间|最近一次除险加固情况 完工时间", "2021-06-30", {"reinforced_on": date(2021, 6, 30)}),
    ("防洪保护-总人口/人|水库下游影响人口|保护人口(人)", "800", {"population_at_risk": 800}),
    ("防洪保护-耕地/万亩|水库下游影响耕地|保护耕地(万亩)", "0.3", {"farmland_ha": 200}),
    ("集水面积|集雨面积|坝址控制流域面积（平方公里）|坝址以上控制流域面积/k㎡", "5.5", {"catchment_km2": 5.5}),
    ("控制集雨面积(km²)|集水面积(km²)|集雨面积(km²)", "5.5", {"catchment_km2": 5.5}),
    ("堤坝高程(m)|坝顶高程|坝顶高程(m)|主坝-坝顶高程/m", "106", {"crest_elevation_m": 106}),
    (
        "坝长（m）|主坝尺寸坝长（m）|主坝-坝顶长度/m|坝顶长度|坝顶轴长(m)|坝顶长度(m)|坝长(米)",
        "180",
        {"crest_length_m": 180},
    ),
    ("校核蓄水位|校核水位（m）|校核洪水位|校核洪水位(m)|校核洪水位/m|校核水位(m)", "105", {"check_level_m": 105}),
    ("设计洪水位|设计水位(m)|设计洪水位(m)|设计洪水位/m", "104", {"design_level_m": 104}),
    ("防洪高水位", "103", {"flood_high_level_m": 103}),
    ("正常蓄水位|正常水位（m)|正常蓄水位(m)|正常蓄水位/m|兴利水位(m)", "102", {"normal_level_m": 102}),
    ("防洪限制水位|汛限控制水位|汛限水位（前汛期）|防洪限制水位(m)", "101", {"flood_limit_level_m": 101}),
    ("汛期限制水位-主汛期/m|汛限水位(m)|防汛水位(m)", "101", {"flood_limit_level_m": 101}),
    ("死水位|死水位(m)|死水位/m", "90", {"dead_level_m": 90}),
    ("正常库容(万m3)|正常库容(万m³)", "85", {"normal_storage_m3": 85e4}),
    ("调洪库容|调洪库容（万立方米）", "45", {"flood_storage_m3": 45e4}),
    ("兴利库容|兴利库容（万立方米）|调节库容/万m³|调节库容(万m3)|兴利库容(万m³)", "80", {"active_storage_m3": 80e4}),
    ("兴利库容(m3)", "800000", {"active_storage_m3": 80e4}),
    ("死库容|死库容(万立方米)|死库容/万m³|死库容(万m³)|死库容(万m3)", "5", {"dead_storage_m3": 5e4}),
    ("设计洪水标准［重现期］（年）|洪水标准设计", "50", {"design_flood_years": 50}),
    ("校核洪水标准［重现期］（年）|洪水标准校核", "500", {"check_flood_years": 500}),
    ("设计洪水标准/%", "2", {"design_flood_years": 50}),
    ("校核洪水标准/%", "0.2", {"check_flood_years": 500}),
    ("泄洪设施 型式|主要泄洪建筑物型式|泄洪建筑物类型|溢洪道型式", "开敞式", {"spillway_type": "开敞式"}),
    ("泄洪设施 宽度（m）|溢洪道净宽", "12", {"spillway_width_m": 12}),
    ("设计标准最大下泄量（m3/s）|最大泄洪流量（立方米/S）|溢洪道最大泄量", "60", {"spillway_discharge_m3s": 60}),
    ("校核洪水位时最大下泄流量/m³/s|校核洪水频率溢洪道最大泄量(m³/s)", "60", {"spillway_discharge_m3s": 60}),
    ("序号", "1-001", {}),
    ("行政区代码|行政区划代码", "441625", {}),
    ("挡水主坝类型按材料分", "土坝", {}),
    ("始建时间|建站年月|最近一次除险加固情况 开工时间", "1969-03", {}),
]
KNOWN = {header: (cell, values) for headers, cell, values in COLUMNS for header in headers.split("|")}
UNSTATED_UNITS = {
    "总库容": ("capacity_m3", "万m3"),
    "调洪库容": ("flood_storage_m3", "万m3"),
    "兴利库容": ("active_storage_m3", "万m3"),
    "死库容": ("dead_storage_m3", "万m3"),
    "集水面积": ("catchment_km2", "km2"),
    "集雨面积": ("catchment_km2", "km2"),
    "水库下游影响耕地": ("farmland_ha", "万亩"),
}


@pytest.mark.parametrize("headers", LAYOUTS, ids=range(1, 13))
def test_every_column_that_has_a_field_is_read_and_no_other(read, xlsx, headers):
    cells, values = zip(*(KNOWN.get(header, ("其他", {})) for header in headers), strict=True)
    units = dict(UNSTATED_UNITS[header] for header in headers if header in UNSTATED_UNITS)
    ledger = read(xlsx([headers, cells]), units=units)
    assert ledger.errors == []
    (record,) = ledger.records
    found = {key: value for key, value in vars(record).items() if key not in ("row", "extra", "cells")}
    expected = {key: value for each in values for key, value in each.items()}
    assert (found.keys() ^ expected.keys(), found) == (set(), pytest.approx(expected))
    assert [warning.column for warning in ledger.warnings] in ([], ["挡水主坝类型按材料分"])
