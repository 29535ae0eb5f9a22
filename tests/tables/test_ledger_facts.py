"""Levels, storages, floods, dates and answers, under the headers of real ledgers. The values are made up."""

from datetime import date

import pytest
import xlwt
from django.utils import timezone, translation

from apps.core.tables.spellings import Vocabulary
from apps.dams.condition import QUESTIONS
from apps.imports.ledger import LEDGER_FIELDS
from tests.tables.test_table_exports import xls
from tests.tables.test_table_files import ods, ods_row

# Every header of twelve agencies' layouts that holds a further fact, by field: the cell, and the value that it gives.
HEADERS = {
    ("township", "五龙镇", "五龙镇"): "乡（镇）|所在镇（街道）|所在乡镇|所属街道",
    ("crest_elevation_m", "312.5", 312.5): "堤坝高程(m)|坝顶高程|坝顶高程(m)|主坝-坝顶高程/m",
    ("crest_length_m", "180", 180): "坝长（m）|主坝尺寸坝长（m）|主坝-坝顶长度/m|坝顶长度|坝顶轴长(m)|坝长(米)",
    ("check_level_m", "311", 311): "校核蓄水位|校核水位（m）|校核洪水位|校核洪水位/m",
    ("design_level_m", "310", 310): "设计洪水位|设计水位(m)|设计洪水位/m",
    ("flood_high_level_m", "309", 309): "防洪高水位",
    ("normal_level_m", "308", 308): "正常蓄水位|正常水位（m)|正常蓄水位/m|兴利水位(m)|正常蓄水位(黄海高程)",
    (
        "flood_limit_level_m",
        "307",
        307,
    ): "防洪限制水位|汛限控制水位|汛限水位（前汛期）|汛期限制水位-主汛期/m|防汛水位(m)",
    ("dead_level_m", "-2.5", -2.5): "死水位|死水位(m)|死水位/m",
    ("normal_storage_m3", "85", 850_000): "正常库容(万m3)|正常库容(万m³)",
    ("flood_storage_m3", "30", 300_000): "调洪库容（万立方米）",
    ("active_storage_m3", "70", 700_000): "兴利库容（万立方米）|调节库容/万m³",
    ("active_storage_m3", "7000", 7000): "兴利库容(m3)",
    ("dead_storage_m3", "4.5", 45_000): "死库容(万立方米)|死库容/万m³",
    (
        "catchment_km2",
        "12.6",
        12.6,
    ): "坝址控制流域面积（平方公里）|坝址以上控制流域面积/k㎡|控制集雨面积(km²)|集水面积(km²)",
    ("design_flood_years", "50", 50): "设计洪水标准［重现期］（年）|洪水标准设计",
    ("design_flood_years", "2", 50): "设计洪水标准/%",
    ("check_flood_years", "500", 500): "校核洪水标准［重现期］（年）|洪水标准校核",
    ("check_flood_years", "0.2", 500): "校核洪水标准/%",
    ("spillway_type", "开敞式", "开敞式"): "泄洪设施 型式|主要泄洪建筑物型式|泄洪建筑物类型|溢洪道型式",
    ("spillway_width_m", "12", 12): "泄洪设施 宽度（m）|溢洪道净宽",
    ("spillway_discharge_m3s", "96", 96): "设计标准最大下泄量（m3/s）|最大泄洪流量（立方米/S）|溢洪道最大泄量|"
    "校核洪水位时最大下泄流量/m³/s|校核洪水频率溢洪道最大泄量(m³/s)",
    ("population_at_risk", "800", 800): "防洪保护-总人口/人|水库下游影响人口|保护人口(人)",
    ("farmland_ha", "0.3", 200): "防洪保护-耕地/万亩|保护耕地(万亩)",
    ("farmland_ha", "600亩", 40): "水库下游影响耕地",
    ("appraised_on", "2019-06-30", date(2019, 6, 30)): "最近一次安全鉴定时间|最近一次安全鉴定 鉴定时间",
    ("safety_class", "二类（原三类坝）", 2): "当前工程安全类别|最近一次安全鉴定结论|最近一次安全鉴定 鉴定结论",
    ("reinforced_on", "2012/5/3", date(2012, 5, 3)): "最近一次加固改造-竣工验收时间|最近一次除险加固情况 完工时间",
    (
        "appraisal_verified_on",
        "2020.3.18",
        date(2020, 3, 18),
    ): "安全鉴定核查时间|三类坝鉴定成果核查日期|安全鉴定 核查时间",
    ("design_approved_on", "2021年9月", date(2021, 9, 1)): "初设批复时间|初步设计-批复日期|除险加固初步设计批复时间",
}
LOOK_ALIKES = (
    "初步设计批复文号|初设批复投资（万元）|计划初设批复时间|安全鉴定核查单位|可研批复时间|"
    "最近一次除险加固情况 开工时间|始建时间|灌溉面积|设计灌溉面积（万亩）|设计灌溉面积(近期)/万亩|汛限水位（后汛期）|"
    "历史最高库水位|水库下游影响村庄|防洪保护-城市|副坝坝顶高程|下次安全鉴定时间|预警水位|所在流域|影响社区"
)


def one(read, header, cell, **options):
    ledger = read(f'名称,"{header}"\n甲,"{cell}"', **options)
    assert ledger.errors == []
    return ledger


def test_the_headers_of_real_ledgers(read):
    for (key, cell, value), headers in HEADERS.items():
        for header in headers.split("|"):
            ledger = one(read, header, cell)
            record = ledger.records[0]
            assert (getattr(record, key), record.extra, ledger.warnings) == (value, {}, []), header


def test_look_alikes_stay_text(read):
    for header in LOOK_ALIKES.split("|"):
        assert one(read, header, "2012").records[0].extra == {header: "2012"}
    for header, cell in {"坝坡": "1:2.5", "防洪标准": "50年一遇", "溢洪道": "开敞式", "闸门": "3"}.items():
        ledger = one(read, header, cell)
        assert (ledger.records[0].extra, ledger.unread_answers) == ({header: cell}, [])


def test_no_spelling_belongs_to_two_fields():
    vocabulary = Vocabulary(LEDGER_FIELDS)
    for field in LEDGER_FIELDS:
        for header in (*field.headers, *field.tolerant_headers):
            assert vocabulary.match(header).field is field, header


def test_headers_in_two_rows(read):
    header = "名称,水位(m),,除险加固,,溢洪道,,副坝\n,校核,死,开工时间,完工时间,型式,净宽,坝顶高程"
    record = read(f"{header}\n甲,311,290,2010,2012,宽顶堰,12,9").records[0]
    assert (record.check_level_m, record.dead_level_m, record.reinforced_on) == (311, 290, date(2012, 1, 1))
    assert (record.spillway_type, record.spillway, record.spillway_width_m) == ("宽顶堰", "", 12)
    assert (record.crest_elevation_m, record.year_completed) == (None, None)


@pytest.mark.parametrize(
    ("header", "cells", "years"),
    [
        ("设计洪水标准", "50|50年|50年一遇|五十年一遇|1/50|2%|P=2%|50年一遇(P=2%)|1 in 50|50-year|５０年一遇", 50),
        ("设计洪水标准", "千年一遇|一千年一遇|0.1%|1,000", 1000),
        ("设计洪水标准", "万年一遇|1万年一遇", 10_000),
        ("设计洪水标准(%)", "3.33|3.3|30年一遇", 30),
        ("设计洪水重现期", "5", 5),
        ("设计洪水标准", "2|0.02|PMF|0|20~30", None),
        ("设计洪水标准(%)", "50", None),
        ("design_flood_years", "0.02", None),
    ],
)
def test_return_periods(read, header, cells, years):
    for cell in cells.split("|"):
        ledger = one(read, header, cell)
        record = ledger.records[0]
        assert record.design_flood_years == years, cell
        assert (record.extra, len(ledger.warnings)) == (({}, 0) if years else ({header: cell}, 1))


def test_per_cent_cells_in_every_kind_of_workbook(read, xlsx):
    def in_xlsx(sheet):
        sheet["B2"].number_format = "0%"

    def in_xls(sheet):
        sheet.write(0, 2, "设计洪水标准/%")
        sheet.write(0, 3, "校核洪水标准/%")
        sheet.write(1, 1, 20)
        sheet.write(1, 2, 0.02, xlwt.easyxf(num_format_str="0.0%"))
        sheet.write(1, 3, 0.2)

    end = "</table:table-row>"
    row = ods_row("a").replace(end, f'<table:table-cell office:value-type="percentage" office:value="0.02"/>{end}')
    workbooks = [
        xlsx([["name", "设计洪水标准/%"], ["a", 0.02]], edit=in_xlsx),
        ods(ods_row("name", "设计洪水标准/%") + row),
    ]
    assert [read(data).records[0].design_flood_years for data in workbooks] == [50, 50]
    record = read(xls(in_xls)).records[0]
    assert (record.height_m, record.design_flood_years, record.check_flood_years) == (20, 50, 500)


@pytest.mark.parametrize(
    ("cells", "day"),
    [
        ("2019-06-30|2019/6/30|2019.6.30|20190630|2019年6月30日|43646|30/06/2019|6/30/2019", date(2019, 6, 30)),
        ("二〇一九年六月三十日|30 Jun 2019|June 30, 2019|2019-06-30 08:00:00", date(2019, 6, 30)),
        ("2019.6|2019.06|2019年6月|201906|2019-06|06/2019", date(2019, 6, 1)),
        ("2019|2019年|2019.1", date(2019, 1, 1)),
        ("2019.10|二〇一九年十月", date(2019, 10, 1)),
        (f"{timezone.localdate().year + 1}|2019-02-30|Jun-19|2018-2019|1905-07-11|19|去年", None),
    ],
)
def test_dates(read, cells, day):
    for cell in cells.split("|"):
        ledger = one(read, "安全鉴定时间", cell)
        assert ledger.records[0].appraised_on == day, cell
        assert [warning.value for warning in ledger.warnings] == ([] if day else [cell])


def test_day_and_month_in_doubt_give_the_year(read):
    ledger = one(read, "appraised_on", "03/04/2019")
    assert (ledger.records[0].to_dict()["appraised_on"], len(ledger.warnings)) == ("2019-01-01", 1)


def test_each_question_has_its_own_meaning_of_none(read):
    record = read(f"name,warning_hours,{','.join(QUESTIONS)}\na{',无' * 10}").records[0]
    assert record.warning_hours == 0
    assert [getattr(record, key) for key in QUESTIONS] == ["", "bad", "good", "good", "good", "", "good", "good", ""]


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_answers_in_the_words_of_the_form(read, language):
    for key, question in QUESTIONS.items():
        with translation.override(language):
            lines = [f"name,{question.label}", *(f'{a},"{words}"' for a, words in question.answers.items()), "x,—"]
        assert [getattr(record, key) for record in read("\n".join(lines)).records] == ["good", "poor", "bad", ""]


def test_warning_times(read):
    cells = {
        "30分钟": 0.5,
        "半小时": 0.5,
        "2h": 2,
        "两小时": 2,
        "巡查": 0.5,
        "alarm and drilled plan": 1,
        "0": 0,
        "30": None,
    }
    assert {cell: one(read, "预警时间", cell).records[0].warning_hours for cell in cells} == cells


def test_an_unreadable_answer_names_its_cell_and_the_words(read):
    ledger = read("name,seepage,warning_hours,死水位\na,good,1,2\nb,maybe,soon,deep")
    assert (ledger.errors, ledger.records[1].extra) == (
        [],
        {"seepage": "maybe", "warning_hours": "soon", "死水位": "deep"},
    )
    seepage, warning = map(str, ledger.unread_answers)
    assert all(text in seepage for text in ("row 3", "“seepage”", "“maybe”", "good", "poor", "bad", "Muddy"))
    assert all(text in warning for text in ("row 3", "“soon”", "no watch", "patrol"))


def test_an_unstated_unit_is_asked_for_and_never_guessed(read):
    cells = {"死库容": "4.5", "集水面积": "12", "保护耕地": "300", "保护人口": "2"}
    text = f"名称,{','.join(cells)}\n甲,{','.join(cells.values())}\n乙,,,,0.35"
    ledger = read(text)
    assert (ledger.errors, ledger.records[0].extra) == ([], cells)
    assert all(f"--unit {warning.field}=" in warning.message for warning in ledger.warnings)
    units = {"dead_storage_m3": "万m3", "catchment_km2": "km2", "farmland_ha": "亩", "population_at_risk": "万人"}
    assert [warning.field for warning in ledger.warnings] == list(units)
    record = read(text, units=units).records[0]
    assert [getattr(record, key) for key in units] == [45_000, 12, 20, 20_000]
    record = read(f"单位：km²\n{text}").records[0]
    assert (record.catchment_km2, record.farmland_ha) == (12, None)


def test_further_columns_never_stop_a_file(read, xlsx):
    ledger = read("名称,死水位(m),死水位,保护人口,最近一次安全鉴定结论\n甲,1,2,三个村,正在办理")
    assert (ledger.errors, len(ledger.records[0].extra), len(ledger.warnings)) == ([], 4, 3)
    ledger = read('name,height_m,dead_level_m\na,"1,250","2,5"')
    assert (ledger.errors, ledger.records[0].height_m) == ([], 1250)

    def add_levels(sheet):
        levels = sheet.parent.create_sheet("水位")
        levels.append(["名称", "死水位", "正常蓄水位", "校核洪水位"])
        levels.append(["甲", 1, 2, 3])

    assert read(xlsx([["名称", "溃坝概率"], ["甲", 0.01]], edit=add_levels)).records[0].failure_probability == 0.01


def test_facts_that_contradict_each_other_are_doubted(read):
    ledger = read(
        "名称,总库容(m3),死库容(万m3),坝顶高程,正常蓄水位,建成年份,加固完成时间\n甲,200000,5000,12,300,1980,1975"
    )
    assert [w.field for w in ledger.warnings] == ["dead_storage_m3", "crest_elevation_m", "reinforced_on"]
    assert ledger.records[0].reinforced_on is None


def test_the_us_inventory_is_in_its_own_units(read):
    record = read("NIDID,DAM_NAME,NORMAL_STO,DRAIN_AREA,DAM_LENGTH\nX1,A,100,10,1000").records[0]
    found = (record.normal_storage_m3, record.catchment_km2, record.crest_length_m)
    assert found == pytest.approx((100 * 43_560 * 0.3048**3, 10 * 1.609344**2, 304.8))


def test_a_cell_with_two_safety_classes_is_unknown(read):
    ledger = one(read, "最近一次安全鉴定结论", "主坝三类坝，副坝一类")
    assert (ledger.records[0].safety_class, len(ledger.warnings)) == (None, 1)
