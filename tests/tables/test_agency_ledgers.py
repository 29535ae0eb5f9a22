"""Small synthetic ledgers, kept as agencies keep them. In the texts, "|" ends a line."""

import pytest

SUMS = "所在市,所在县,水库名称,总库容(万m3)|安阳市,林州市,甲,120|"
CASES = [
    (SUMS + "安阳市,小计,1座,120", "name", ["甲"]),
    (SUMS + "安阳市,林州市小计,1,120", "name", ["甲"]),
    (SUMS + "合计,,共1座,120", "name", ["甲"]),
    (SUMS + ",,其中：小型水库,120", "name", ["甲"]),
    (SUMS + ",,全市,120", "name", ["甲"]),
    (SUMS + ",,一、小型水库,120", "name", ["甲"]),
    (SUMS + ",,林州市(1座),120", "name", ["甲"]),
    (SUMS + ",,合　　计,120|注：数据截至2020年", "name", ["甲"]),
    (SUMS + "安阳市,林州市,三合计水库,50", "name", ["甲", "三合计水库"]),
    (SUMS + "同上,〃,乙,50", "city county", [("安阳市", "林州市")] * 2),
    ("水库名称,坝高|甲,5|最大值,5|以下空白,", "name", ["甲"]),
    ("水库编码,水库名称,坝高|A1,甲,5|A2,张小计,6", "name", ["甲", "张小计"]),
    ("水库名称,坝高|甲,5|水库名称,坝高|乙,6", "name", ["甲", "乙"]),
    ("水库名称,坝高(m)|甲,5|水库 名称,坝高（m）|乙,6", "name", ["甲", "乙"]),
    ("台账|填报单位：水利局,,单位：万m³|水库名称,坝高,总库容|甲,5,12", "capacity_m3", [12e4]),
    ("水库名称,库容(万m³),,|,总库容,兴利库容,死库容|甲,12,8,1", "capacity_m3", [12e4]),
    ("水库名称,库容,,|,死库容,兴利库容,总库容|,万m³,万m³,亿m³|甲,1,8,2", "capacity_m3", [2e8]),
    ("水库名称,库容(万m³),|,兴利,总|甲,8,12", "capacity_m3", [12e4]),
    ("水库名称,副坝,,主坝,|,坝型,坝高,坝型,坝高|甲,土坝,3,拱坝,30", "dam_type height_m", [("拱坝", 30)]),
    ("序号,工程名称,坝顶高程(m),兴利库容(万m3)|1,甲,120,8", "code height_m capacity_m3", [("", None, None)]),
    ("水库名称,坝高(黄海高程)|甲,120", "height_m", [None]),
    ("Dam Name,NID Height (Ft),NID Storage (Acre-Ft),Volume (Cubic Yards)|A,100,1,9", "height_m", [30.48]),
    ("Dam_Name,NID_Height,NID_Storage,Volume|A,100,1,9", "height_m capacity_m3", [(30.48, 1233.48183754752)]),
    ("DAM_NAME,DAM_HEIGHT,MAX_STOR,NORM_STOR|A,100,1,9", "height_m capacity_m3", [(30.48, 1233.48183754752)]),
    ("Dam Name,Volume (Cubic Yards),Normal Storage (Acre-Ft)|A,9,9", "capacity_m3", [None]),
    ("Dam Name,NID ID,City,State,Distance to Nearest City (Miles)|A,AL1,X,Alabama,3", "code", ["AL1"]),
    ("Dam Name,Federal ID,Dam Height,Normal_Storage,Hydraulic_Height|A,AL1,100,1,90", "height_m", [30.48]),
    ("name;height (m);capacity (hm³)|A;12,5;1.234,5", "height_m capacity_m3", [(12.5, 1.2345e9)]),
    ('name,capacity (1000 m3)|A,"1,250"', "capacity_m3", [1.25e6]),
    ("水库名称,总库容|甲,１２.５万方|乙,1.2亿m³|丙,3 hm3|丁,5×10⁴m³", "capacity_m3", [125e3, 1.2e8, 3e6, 5e4]),
    ("水库名称,经济损失(万元)|甲,2|乙,3亿元|丙,5元|丁,2万", "economic_loss_yuan", [2e4, 3e8, 5, 2e4]),
    ("水库名称,坝高|甲,12米|乙,100ft|丙,—|丁,/|戊,无|己,N/A|庚,0", "height_m", [12, 30.48, *[None] * 5]),
    ("name,Pf|a,4.3×10⁻³|b,4.3×10^-3|c,4.3E-3|d,0.43%|e,4.3‰|f,1/500", "failure_probability", [0.0043] * 5 + [0.002]),
    ("name,溃坝概率(×10⁻⁴)|a,43", "failure_probability", [0.0043]),
    ("name,建成年月|a,1958.10|b,1958.1|c,1958年10月|d,21459|e,9876", "year_completed", [1958] * 4 + [None]),
    ("name,建成年月|a,一九五八年十月|b,二〇〇三年", "year_completed", [1958, 2003]),
    ("name,经度,纬度|a,114°21′00″,36°30′|b,36.5,114.35", "longitude latitude", [(114.35, 36.5)] * 2),
    ("name,经度(度分秒),纬度(度分秒)|a,114.2100,36.3000", "longitude", [None]),
    ("name,经度,纬度|a,0,0", "latitude", [None]),
    ("注册登记号,水库名称|0042,|43.0,乙", "code", ["0042", "43"]),
    ("name,省份,水库型别|a,河南,小（一）型|b,河南省,小Ⅰ型", "province", ["河南省"] * 2),
    ("name,安全鉴定结论|a,Ⅲ类|b,二类坝|c,未鉴定", "safety_class", [3, 2, None]),
    ("水库名称,所在县|甲,林州市|甲,林州市", "name", ["甲", "甲"]),
    ("1.水库名称,2.总库容(万m3),*坝高|甲,12,5", "capacity_m3 height_m", [(12e4, 5)]),
]


@pytest.mark.parametrize(("text", "fields", "expected"), CASES, ids=range(len(CASES)))
def test_ledger(read, text, fields, expected):
    ledger = read(text.replace("|", "\n"))
    found = [tuple(getattr(record, field) for field in fields.split()) for record in ledger.records]
    assert (found, ledger.errors) == ([row if isinstance(row, tuple) else (row,) for row in expected], [])


@pytest.mark.parametrize(
    ("text", "field"),
    [
        ("水库名称,坝高|甲,5|张小计,6", None),
        ("name,工程规模,总库容(万m3)|a,小(1)型,120000", "capacity_m3"),
        ("name,坝高,总库容(m3)|a,60,1200", "capacity_m3"),
        ("name,所在县|a,林州市|a,林州市", "name"),
    ],
)
def test_doubts(read, text, field):
    assert [warning.field for warning in read(text.replace("|", "\n")).warnings] == [field]


def test_rows_under_a_header_with_another_unit_are_not_read(read):
    ledger = read("水库名称,总库容(万m3)\n甲,12\n水库名称,总库容(亿m3)\n乙,2\n水库名称,总库容(万m3)\n丙,3")
    assert [record.name for record in ledger.records] == ["甲", "丙"]
    assert {error.row for error in ledger.errors} == {3, 4}


def test_three_merged_header_rows(read, xlsx):
    rows = [
        ["水库台账"],
        ["所在县", "水库名称", "库容"],
        [None, None, "兴利库容", "总库容", "死库容"],
        [None, None, "万m³", "万m³", "万m³"],
        ["林州市", "甲", 8, 12, 1],
        [None, "乙", 9, 15, 1],
        [None, "小计", 17, 27, 2],
    ]
    ledger = read(xlsx(rows, ["A1:E1", "A2:A4", "B2:B4", "C2:E2", "A5:A7"]))
    assert [(r.county, r.capacity_m3) for r in ledger.records] == [("林州市", 12e4), ("林州市", 15e4)]
