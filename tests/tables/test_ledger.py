import pytest
from django.utils import translation

from apps.core.exports import Sheet, csv_bytes, xlsx_bytes
from apps.imports.ledger import LEDGER_EXPORT_SCALE, WRITTEN_KEYS, LedgerRecord, ledger_header

FULL = LedgerRecord(
    row=2,
    code="0042",
    name="=甲水库",
    province="河南省",
    city="安阳市",
    county="林州市",
    river="洹河",
    dam_type="均质土坝",
    operator="水库管理所",
    height_m=19.6,
    capacity_m3=1_057_000,
    latitude=36.125,
    longitude=114.35,
    year_completed=1958,
    population_at_risk=2300,
    safety_class=3,
    status="downgraded",
    failure_probability=4.3e-05,
    life_loss=1.234,
    economic_loss_yuan=12_345_000,
    social_env_index=12.5,
    environmental_loss_yuan=80_000,
    consequence_score=0.815,
)


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("write", [csv_bytes, xlsx_bytes])
def test_an_export_reads_back_in_the_other_language(read, language, write):
    keys = WRITTEN_KEYS
    records = [FULL, LedgerRecord(row=3, name="乙", province="河南省"), LedgerRecord(row=4, code="7")]
    rows = [
        [v / LEDGER_EXPORT_SCALE[k] if (v := getattr(r, k)) and k in LEDGER_EXPORT_SCALE else v for k in keys]
        for r in records
    ]
    with translation.override(language):
        data = write(Sheet("S", [ledger_header(key) for key in keys], rows))
    with translation.override("en" if language != "en" else "zh-hans"):
        ledger = read(data)
    assert (ledger.records, ledger.errors, ledger.warnings) == (records, [], [])


@pytest.mark.parametrize(
    "header",
    [
        "NIDID,DAM_NAME,NID_HEIGHT,MAX_STOR,NORMAL_STO",
        "NID ID,Dam Name,NID Height (Ft),NID Storage (Acre-Ft),Normal Storage (Acre-Ft)",
        "NIDID,Dam_Name,Dam_Height,NID_Storage,Volume",
    ],
)
def test_the_national_inventory_is_in_feet(read, header):
    (record,) = read(f"{header}\nXX00001, ,100,1000,5").records
    assert (record.code, record.name, record.height_m) == ("XX00001", "", 30.48)
    assert record.capacity_m3 == pytest.approx(1_233_481.84)


@pytest.mark.parametrize(
    ("header", "texts", "is_code"),
    [
        ("序号", "1 2", False),
        ("序号", "001 002", False),
        ("编号", "7 3", False),
        ("编号", "41050001 41050002", True),
        ("序号", "1-001 1-002", False),
        ("code", "1 2", True),
    ],
)
def test_running_numbers_are_no_codes(read, header, texts, is_code):
    first, second = texts.split()
    record = read(f"{header},name\n{first},a\n{second},b").records[0]
    assert (record.code, record.extra) == ((first, {}) if is_code else ("", {header: first}))


@pytest.mark.parametrize(
    ("headers", "cells", "field", "value"),
    [
        ("坝高,总库容(万方)", "60,4", "capacity_m3", 40_000),
        ("工程规模,总库容(万方)", "小（一）型,1200", "capacity_m3", 12e6),
        ("总库容(万方)", "0", "capacity_m3", None),
        ("坝高", "1250", "height_m", 1250),
        ("纬度,经度", "114.3,36.1", "latitude", 36.1),
        ("纬度,经度", "0,0", "latitude", None),
        ("建成年月", "9876", "year_completed", None),
        ("运行状态", "待核", "status", None),
    ],
)
def test_doubts_are_warnings(read, headers, cells, field, value):
    ledger = read(f"name,{headers}\na,{cells}")
    assert [(warning.row, warning.field) for warning in ledger.warnings] == [(2, field)]
    assert getattr(ledger.records[0], field) == value


@pytest.mark.parametrize("word", ["小(1)型", "小（一）型", "小Ⅰ型", "小型", "Small (1)"])
def test_a_size_class_that_agrees(read, word):
    assert read(f"name,工程规模,总库容(万方)\na,{word},120").warnings == []


def test_namesakes_are_kept_apart(read):
    ledger = read("name,county\n甲,x\n甲,y\n甲,x")
    assert (len(ledger.records), [warning.row for warning in ledger.warnings]) == (3, [4])


def test_a_repeated_code(read):
    ledger = read("code,name\nX1,甲\nX1,乙")
    assert ([record.code for record in ledger.records], len(ledger.warnings)) == (["", ""], 2)
    assert [error.row for error in read("code,name\nX1,甲\nX1,甲").errors] == [3]


def test_a_dam_needs_a_name_or_a_code(read):
    assert [error.row for error in read("name,height_m,life_loss\n,1,2\nblank,,").errors] == [2]


def test_regions_written_once_per_group(read):
    grouped = read("省,市,县,名称\n河南,安阳市,a,甲\n,,b,乙\n,新乡市,c,丙\n,,d,丁")
    assert [(r.province, r.city) for r in grouped.records][1::2] == [("河南省", "安阳市"), ("河南省", "新乡市")]
    assert read("市,名称\n安阳市,甲\n安阳市,乙\n,丙").records[2].city == ""
