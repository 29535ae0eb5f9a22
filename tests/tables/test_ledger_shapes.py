"""The many ways in which counties write one thing."""

from datetime import date

import pytest

from apps.core.tables import TableError
from apps.imports.ledger.addresses import split_address
from apps.imports.ledger.list_numbers import is_list_header, looks_like_list_number


@pytest.fixture
def rows(read):
    """rows("a,b|1,2") is the ledger of these lines, which must have no errors."""

    def ledger(text, **options):
        found = read(text.replace("|", "\n"), **options)
        assert found.errors == []
        return found

    return ledger


def column(ledger, key):
    return [getattr(record, key) for record in ledger.records]


def doubted(ledger):
    return [warning.field for warning in ledger.warnings]


POSITIONS = ["1-001 1-002", "1.1 1.2", "(3) (4)", "（一） （二）", "一-2 一-3", "3a 3b", "① ②", "1、 2、", "No.1 No.2"]


@pytest.mark.parametrize("header", ["序号", "序 號", "No.", "总序号", "S/N", "编号", "ID"])
def test_a_list_position_is_no_code(rows, header):
    labelled = [] if header in ("编号", "ID") else ["A-01 A-02", "林州-1 林州-2", "410581-001 410581-002"]
    for first, second in map(str.split, POSITIONS + labelled):
        ledger = rows(f"{header},水库名称,坝高|{first},甲水库,9|{second},乙水库,8")
        assert (column(ledger, "code"), ledger.records[0].extra) == (["", ""], {header: first})
    assert is_list_header(header)


def test_what_may_be_a_position_under_a_vague_header_is_a_code_with_a_warning(rows):
    counted, scattered = (rows(f"编号,水库名称|A-01,甲|{second},乙") for second in ("A-02", "A-17"))
    assert (column(counted, "code"), doubted(counted), doubted(scattered)) == (["A-01", "A-02"], ["code"], [])


def test_registration_numbers_are_codes_even_under_a_list_header(rows):
    assert column(rows("序号,水库名称|43010230001-A3,甲"), "code") == ["43010230001-A3"]
    assert not any(map(looks_like_list_number, ("43010230001-A3", "NV10122", "41050001")))
    assert all(map(looks_like_list_number, " ".join(POSITIONS).split()))
    assert not any(map(is_list_header, ("备注", "编号 [A]", "水库编码")))


@pytest.mark.parametrize(
    "header",
    [
        "经度(度),分,秒,纬度(度),分,秒",
        "经度,分,秒,纬度,分,秒",
        "经度度,经度分,经度秒,纬度度,纬度分,纬度秒",
        "经度/度,经度/分,经度/秒,纬度/度,纬度/分,纬度/秒",
        "东经(°),东经(′),东经(″),北纬(°),北纬(′),北纬(″)",
        "东经°,′,″,北纬°,′,″",
        "坝址经度（度）,（分）,（秒）,坝址纬度（度）,（分）,（秒）",
        "經度(度),經度(分),經度(秒),緯度(度),緯度(分),緯度(秒)",
        "Lon deg,Lon min,Lon sec,Lat deg,Lat min,Lat sec",
        "LONG_D,LONG_M,LONG_S,LAT_D,LAT_M,LAT_S",
        "LonDeg,LonMin,LonSec,LatDeg,LatMin,LatSec",
        "Longitude (degrees),Minutes,Seconds,Latitude (degrees),Minutes,Seconds",
        "经度,,,纬度,,",
        "经度(度分秒),,,纬度(度分秒),,",
        "经度,经度,经度,纬度,纬度,纬度",
        "经度,,,纬度,,|,度,分,秒,度,分,秒",
        "东经,,,北纬,,|,°,′,″,°,′,″",
        "地理坐标,,,,,|,东经,,,北纬,,|,度,分,秒,度,分,秒",
    ],
)
def test_degrees_minutes_and_seconds_in_three_columns(rows, header):
    ledger = rows(f"水库名称,{header}|甲,114,51,36,23,45,0|乙,114°,30′,,23,15,|丙,,,,,,")
    assert column(ledger, "longitude") == [pytest.approx(114.86), 114.5, None]
    assert (column(ledger, "latitude"), ledger.warnings) == ([23.75, 23.25, None], [])


@pytest.mark.parametrize("below", [[[None, *"度分秒度分秒"]], []])
def test_degrees_under_merged_headers(read, xlsx, below):
    sheet = [["水库名称", "经度", None, None, "纬度"], *below, ["甲", 114, 51, 36, 23, 45, 0]]
    (record,) = read(xlsx(sheet, ["B1:D1", "E1:G1"])).records
    assert (record.longitude, record.latitude) == (pytest.approx(114.86), 23.75)


@pytest.mark.parametrize("cells", ["114,51,80", "114,,", "114,,30", "114.5,20,0"])
def test_a_faulty_part_leaves_the_whole_position_unknown(rows, cells):
    ledger = rows(f"水库名称,经度(度),分,秒,纬度(度),分,秒|甲,{cells},23,45,0")
    assert column(ledger, "longitude") == column(ledger, "latitude") == [None]
    assert (doubted(ledger), ledger.records[0].extra["纬度(度)"]) == (["longitude", "latitude"], "23°45′0″")


def test_whole_degrees_beside_unknown_numbers_are_doubted(rows):
    assert doubted(rows("水库名称,经度,a,b|甲,114,51,36")) == ["longitude"]
    assert doubted(rows("水库名称,秒,分,经度(度)|甲,36,51,114")) == ["longitude"]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("经纬度", "114.86,23.75"),
        ("经纬度", "23.75，114.86"),
        ("坐标", "(114.86, 23.75)"),
        ("地理坐标", "114°51′36″E 23°45′00″N"),
        ("坝址坐标", "N23°45′ E114°51′36″"),
        ("经度/纬度", "东经114度51分36秒，北纬23度45分"),
        ("位置坐标", "经度：114.86 纬度：23.75"),
        ("坐标", "114°51′36″23°45′0″"),
        ("GPS", "E114.86N23.75"),
        ("Lat/Long", "23.75 114.86"),
        ("Coordinates", "POINT(114.86 23.75)"),
    ],
)
def test_both_coordinates_in_one_cell(rows, header, cell):
    ledger = rows(f'水库名称,{header}|甲,"{cell}"')
    assert (*column(ledger, "longitude"), *column(ledger, "latitude")) == pytest.approx((114.86, 23.75))
    assert ledger.warnings == []


@pytest.mark.parametrize(
    ("header", "cell", "latitude"),
    [
        ("经纬度", "43.5,87.2", 43.5),
        ("Lat/Long", "40.1,-74.2", 40.1),
        ("Lon/Lat", "40.1,-74.2", -74.2),
        ("Coordinates", "40.1,-74.2", None),
        ("坐标", "3456789.1,512345.6", None),
        ("坐标", "114.86", None),
        ("坐标", "114°51′36″", None),
    ],
)
def test_a_pair_whose_order_its_size_does_not_tell(rows, header, cell, latitude):
    ledger = rows(f'水库名称,{header}|甲,"{cell}"')
    assert (column(ledger, "latitude"), len(ledger.warnings)) == ([latitude], latitude is None)


@pytest.mark.parametrize(
    "headers",
    ["Decimal degree latitude,Decimal degree longitude", "GPS_Lat,GPS_Lon", "坝址中心纬度,坝址中心经度", "纬度N,经度E"],
)
def test_other_headers_of_coordinates(rows, headers):
    (record,) = rows(f"name,{headers}|a,34.1,112.2").records
    assert (record.latitude, record.longitude) == (34.1, 112.2)


@pytest.mark.parametrize(
    ("value", "cells"),
    [
        (2, "二类（原三类坝）|原三类，加固后二类|三类→二类|三类->二类|3→2|Ⅲ类→Ⅱ类"),
        (2, "三类（加固后为二类）|原为三类坝，现为二类坝"),
        (2, "2（原3）|二类（基本安全）"),
        (
            2,
            "由三类坝调整为二类|二类坝(2021)，三类坝(2008)|加固前三类，加固后二类|二類壩|Class 2 (formerly Class 3)",
        ),
        (
            2,
            "2008年鉴定为三类坝，2012年加固，2021年鉴定为二类坝|三类（原），二类（现）|二类坝，曾为三类坝",
        ),
        (1, "2008年三类坝，2021年鉴定为一类|2021年一类；2008年三类|三类→二类→一类"),
        (3, "二类降为三类|三类（已加固）|三类坝，加固后预计一类|2019年鉴定为三类坝|原二类，现三类|三类坝（拟加固）"),
        (3, "三类（上次鉴定后为二类）"),
        (
            None,
            "原三类坝，已加固|二类/三类|二、三类|疑似三类坝|三类？|非三类坝|主坝二类，副坝三类|加固后可达一类|三类(待定)",
        ),
    ],
)
def test_a_class_with_its_history(rows, value, cells):
    for cell in cells.split("|"):
        ledger = rows(f'水库名称,安全鉴定结论|甲,"{cell}"')
        assert (column(ledger, "safety_class"), len(ledger.warnings)) == ([value], value is None), cell


@pytest.mark.parametrize(
    ("factor", "units"),
    [
        (1e3, "千m³|千立方米|10³m³|1000 cub m|'000 m3|thousand cubic metres|thousands of m3|x1000 m3"),
        (1e4, "10⁴m³|×10^4 m^3|萬立方公尺|万立|万㎥"),
        (1e6, "百万方|百万立方米|10^6 cu.m|Mm3|mill. m3|MCM"),
    ],
)
def test_units_of_volume(rows, factor, units):
    for unit in units.split("|"):
        assert column(rows(f"水库名称,总库容({unit})|甲,120"), "capacity_m3") == [120 * factor], unit


@pytest.mark.parametrize(
    "top", ["name,总库容(千桶)", "name,Capacity (1000 gal)", "name,总库容(亿m2)", "单位：千桶\nname,总库容"]
)
def test_no_unit_is_advised_against_the_file(read, top):
    (error,) = read(f"{top}\na,120").errors
    assert "--unit capacity_m3=…" in error.message


@pytest.mark.parametrize(("unit", "cells"), [("m3", "35.6 12"), ("m3", "1200 3300"), ("万m3", "356000 1200000")])
def test_capacities_in_the_wrong_unit_are_doubted(rows, unit, cells):
    ledger = rows("水库名称,总库容({})|甲,{}|乙,{}".format(unit, *cells.split()))
    assert set(doubted(ledger)) == {"capacity_m3"}


@pytest.mark.parametrize(
    ("headers", "cells", "total", "normal", "warns"),
    [
        ("正常蓄水位(m),库容(万m3),校核洪水位(m),相应库容(万m3)", "102,85,104,130", 130e4, 85e4, True),
        ("校核水位,库容(万m3),正常水位,库容(万m3)", "104,130,102,85", 130e4, 85e4, True),
        ("总库容(万m3),正常蓄水位,库容(万m3)", "130,102,85", 130e4, 85e4, False),
        ("正常蓄水位,相应库容(万m3)", "102,85", None, 85e4, True),
        ("死水位,库容(万m3),汛限水位,库容(万m3)", "90,5,101,70", None, None, True),
        ("设计洪水位,,校核洪水位,|,水位,库容(万m3),水位,库容(万m3)", "103,110,104,130", 130e4, None, True),
        ("Normal level,Storage (1000 m3),Max level,Storage (1000 m3)", "102,85,104,130", 130e3, 85e3, True),
        ("正常蓄水位,库容(万m3)", "102,85", 85e4, None, True),
        ("正常蓄水位,总库容(万m3)", "102,85", 85e4, None, False),
    ],
)
def test_a_storage_after_a_level(rows, headers, cells, total, normal, warns):
    ledger = rows(f"水库名称,{headers}|甲,{cells}")
    assert (column(ledger, "capacity_m3"), column(ledger, "normal_storage_m3")) == ([total], [normal])
    assert ("capacity_m3" in doubted(ledger)) == warns


@pytest.mark.parametrize(
    ("top", "cells", "completed", "reinforced"),
    [
        ("水库名称,加固开工时间,完工时间", "2021-10,2022-06", None, date(2022, 6, 1)),
        ("水库名称,是否除险加固,开工日期,竣工日期", "是,2021-10,2022-06", None, date(2022, 6, 1)),
        ("水库名称,除险加固时间,投资,完工时间", "2021,300,2022", None, date(2021, 1, 1)),
        ("水库名称,扩建时间,竣工时间", "2021,2022", None, None),
        ("name,Rehabilitation start,Completed", "2021,2022", None, None),
        ("病险水库除险加固进度表|水库名称,开工时间,完工时间", "2021,2022", None, None),
        ("水库名称,是否加固,竣工时间", "是,1958", 1958, None),
        ("水库名称,开工时间,完工时间", "2021,2022", 2022, None),
    ],
)
def test_the_end_of_a_repair_is_not_the_dams_completion(rows, top, cells, completed, reinforced):
    ledger = rows(f"{top}|甲,{cells}")
    assert (column(ledger, "year_completed"), column(ledger, "reinforced_on")) == ([completed], [reinforced])
    assert ("year_completed" in doubted(ledger)) == (completed is None)


@pytest.mark.parametrize(
    "headers",
    [
        "建成时间（年）,建成时间（月）,鉴定时间（年）,鉴定时间（月）,鉴定时间（日）",
        "建成年,建成月,鉴定年,鉴定月,鉴定日",
        "建成年份,月份,安全鉴定年份,月,日",
        "建成时间,,安全鉴定时间,,|,年,月,年,月,日",
        "Year completed,Month completed,Appraisal year,Appraisal month,Appraisal day",
    ],
)
def test_year_month_and_day_in_separate_columns(rows, headers):
    ledger = rows(f"水库名称,{headers}|甲,1994,9,2023,5,10|乙,1972年,,2019,,")
    assert (column(ledger, "year_completed"), ledger.warnings) == ([1994, 1972], [])
    assert column(ledger, "appraised_on") == [date(2023, 5, 10), date(2019, 1, 1)]


@pytest.mark.parametrize(
    ("key", "headers"),
    [
        (
            "appraised_on",
            "上一次安全鉴定日期|大坝安全鉴定完成时间|末次鉴定时间|安全评价时间|鉴定年度|Date of last appraisal",
        ),
        (
            "reinforced_on",
            "加固竣工日期|除险加固验收时间|最近一次加固完工年月|除险加固工程完工验收时间|除險加固完成時間",
        ),
    ],
)
def test_headers_of_dates(rows, key, headers):
    for header in headers.split("|"):
        ledger = rows(f"水库名称,{header}|甲,2021年6月30日")
        assert (column(ledger, key), ledger.warnings) == ([date(2021, 6, 30)], []), header


def test_planned_dates_stay_text_and_vague_ones_are_doubted(rows):
    ledger = rows("水库名称,下次安全鉴定时间,计划加固完成时间,除险加固开工时间|甲,2020,2020,2020")
    assert column(ledger, "appraised_on") == column(ledger, "reinforced_on") == [None]
    assert doubted(rows("水库名称,上次加固年度|甲,2020")) == ["reinforced_on"]


def test_traditional_characters_are_understood_and_kept(rows):
    ledger = rows(
        "序號,水庫名稱,省份,縣,壩型,壩高(公尺),總庫容(萬立方公尺),運行狀態,安全鑑定結論,集水面積(平方公里),經度"
        "|1,青石水庫,廣東,東源縣,土石壩,30,120,報廢,三類壩,5,東經114度30分|2,白沙水庫,,,,不詳,無,,,,|合計,,,,,,120,,,,"
    )
    first, _second = ledger.records
    assert (first.name, first.province, first.county, first.dam_type) == ("青石水庫", "广东省", "東源縣", "土石壩")
    assert (first.height_m, first.capacity_m3, first.status, first.safety_class) == (30, 1.2e6, "retired", 3)
    assert (first.catchment_km2, first.longitude) == (5, 114.5)


def test_marks_of_unknown(rows):
    for mark in (
        "…",
        "……",
        "...",
        "。。。",
        "──",
        "－",
        "～",
        "*",
        "×",
        "一",
        "（无）",
        "不 详",
        "未测",
        "n.d.",
        "Nil",
        "暂缺",
    ):
        ledger = rows(f"水库名称,坝高,总库容(万m3),纬度,建成年份|甲,{mark},{mark},{mark},{mark}")
        assert (column(ledger, "capacity_m3"), ledger.warnings) == ([None], []), mark


@pytest.mark.parametrize(
    "line",
    [
        *("一,东岭县,1200,", "（一）,东岭,1200,", ",东岭镇,1200,", ",东岭县,,", "Ⅰ,长江流域,,", ",小（1）型,1200,"),
        *(
            ",中型水库,,",
            ",县直属,,",
            ",共3座,1285,",
            ",共计：三座,,",
            ",东岭县2座,1200,",
            ",水库3座,,",
            "小计,东岭,1200,",
        ),
        *(",分管领导：某某,,", "填表人：,某某,审核人：,某某", ",单位（盖章）,,", ",局长签字,,", ",联系电话：123,,"),
        *(",2024年5月10日,,", ",水利站长：某某,,", "一,东岭县,1200,2座", ",Total: 3 dams,1285,", ",合計,1285,"),
    ],
)
def test_groups_counts_and_signatures_are_no_dams(rows, line):
    ledger = rows(
        f"序号,水库名称,总库容(万m3),最大坝高(m)|{line}|1,青石水库,1100,22|2,白沙水库,100,14|3,红叶水库,85,12"
    )
    assert column(ledger, "name") == ["青石水库", "白沙水库", "红叶水库"]


def test_a_group_is_told_by_its_sum(rows):
    assert column(rows("名称,总库容(万m3)|东岭镇,120|青石,100|白沙,20|西岭镇,85|红叶,85"), "name") == [
        "青石",
        "白沙",
        "红叶",
    ]


def test_dams_named_like_places_stay(rows):
    lines = "1,新市,50,12|2,马家镇,30,|3,三座店水库,,|4,大中,9,|5,新市,70,|6,红旗,40,|7,青石水库,9,8"
    assert len(rows(f"序号,水库名称,总库容(万m3),坝高|{lines}").records) == 7
    assert len(rows("水库名称,总库容(万m3)|青石水库,50|红旗,40|白沙水库,30|新市,10").records) == 4


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("河南省安阳市龙安区", "河南省|安阳市|龙安区|"),
        ("河南省 安阳市 林州市 五龙镇", "河南省|安阳市|林州市|五龙镇"),
        ("河南/安阳/林州市", "河南省|安阳|林州市|"),
        ("河南安阳林州市", "河南省|安阳|林州市|"),
        ("安阳市安阳县马家乡青石村", "|安阳市|安阳县|马家乡"),
        ("安阳县", "||安阳县|"),
        ("河南省安阳市", "河南省|安阳市||"),
        ("河南省林州市", "河南省||林州市|"),
        ("重庆市万州区", "重庆市||万州区|"),
        ("北京市市辖区密云区溪翁庄镇", "北京市||密云区|溪翁庄镇"),
        ("湖南省湘西土家族苗族自治州吉首市", "湖南省|湘西土家族苗族自治州|吉首市|"),
        ("恩施州恩施市", "|恩施州|恩施市|"),
        ("恩施市", "||恩施市|"),
        ("广西桂林市龙胜各族自治县", "广西壮族自治区|桂林市|龙胜各族自治县|"),
        ("内蒙古自治区兴安盟科尔沁右翼前旗", "内蒙古自治区|兴安盟|科尔沁右翼前旗|"),
        ("新疆喀什地区莎车县", "新疆维吾尔自治区|喀什地区|莎车县|"),
        ("吉林市永吉县", "|吉林市|永吉县|"),
        ("海南藏族自治州共和县", "|海南藏族自治州|共和县|"),
        ("荆州市沙市区", "|荆州市|沙市区|"),
        ("常德市津市市", "|常德市|津市市|"),
        ("杭州市萧山区", "|杭州市|萧山区|"),
        ("湖北省神农架林区", "湖北省||神农架林区|"),
        ("河北省邯郸市峰峰矿区", "河北省|邯郸市|峰峰矿区|"),
        ("山西省阳泉市郊区", "山西省|阳泉市|郊区|"),
        ("广东省东莞市长安镇", "广东省|东莞市||长安镇"),
        ("广东省东岭市西岭县", "广东省|东岭市|西岭县|"),
        ("廣東省河源市東源縣", "广东省|河源市|東源縣|"),
        ("林州市五龙镇青石社区", "||林州市|五龙镇"),
        ("金乡县", "||金乡县|"),
        ("五龙镇", "|||五龙镇"),
        ("河南村", "|||"),
        *((text, "|||") for text in ("红旗村", "红旗", "大旗岭", "马家市村", "白沙市场旁", "北部丘陵区", "城区")),
        *((text, f"|||{text}") for text in ("红旗镇", "旧县乡", "旧县街道", "太平市镇")),
        ("安阳市红旗镇青石村", "|安阳市||红旗镇"),
        ("新乡市红旗区", "|新乡市|红旗区|"),
        ("西岭县镇江乡", "||西岭县|镇江乡"),
        ("奈曼旗青龙山镇", "||奈曼旗|青龙山镇"),
        ("青石灌区", "|||"),
        ("经济开发区", "|||"),
        ("县城以东5公里", "|||"),
        ("距林州市12公里", "|||"),
    ],
)
def test_a_place_in_one_cell(text, parts):
    assert "|".join(split_address(text)) == parts


def test_the_present_class_goes_before_the_one_after_the_works(rows):
    ledger = rows("水库名称,安全类别|甲,现三类，加固后一类|乙,目前三类（加固后二类）|丙,发现为三类，加固后一类")
    assert column(ledger, "safety_class") == [3, 3, 1]


def test_a_place_completes_the_rows_own_columns_and_stays_as_text(rows):
    ledger = rows(
        "水库名称,所在市,所在地|甲,安阳,河南省安阳市龙安区青石村|乙,洛阳市,安阳市龙安区|丙,,青石村|丁,安阳,同上"
    )
    assert [(r.city, r.county) for r in ledger.records] == [("安阳", "龙安区"), ("洛阳市", ""), ("", ""), ("安阳", "")]
    assert (ledger.records[0].extra, doubted(ledger)) == ({"所在地": "河南省安阳市龙安区青石村"}, ["place"])
    assert column(rows("水库名称,所在地|甲,安阳市龙安区", columns={"place": ""}), "county") == [""]


def test_several_regions_under_the_header_of_one(rows):
    ledger = rows("水库名称,所在县|甲,安阳市龙安区|乙,沙市区")
    assert [(r.city, r.county) for r in ledger.records] == [("安阳市", "龙安区"), ("", "沙市区")]


def test_former_names_are_joined_alike(rows):
    ledger = rows("水库名称,曾用名|甲,红旗水库，东风水库/跃进水库 红旗水库|乙,Old Mill Dam|丙,无")
    assert column(ledger, "former_names") == ["红旗水库、东风水库、跃进水库", "Old Mill Dam", ""]


@pytest.mark.parametrize(
    ("sheet", "merges"),
    [
        ([["水库名称", "青石水库", "所在河流", None], ["总库容(万m³)", 120, "最大坝高(m)", 22]], []),
        ([["水库登记卡"], ["水库名称：", "青石水库"], ["总库容", 120, "万m³"], ["坝高", "22米"]], []),
        ([["项目", "单位", "数值"], ["水库名称", "青石水库"], ["总库容", "万m³", 120], ["坝高", "m", 22]], []),
        ([["水库名称：青石水库"], ["总库容：120万m³"], ["最大坝高：22m"]], []),
        (
            [
                ["水库名称", None, "青石水库"],
                ["总库容", None, "120万方"],
                *(["副坝", "坝高", 5], [None, "坝型", "土坝"], ["主坝", "坝高", 22], [None, "坝型", "拱坝"]),
            ],
            ["A1:B1", "A2:B2", "A3:A4", "A5:A6"],
        ),
    ],
)
def test_a_card_is_one_dam(read, xlsx, sheet, merges):
    ledger = read(xlsx(sheet, merges))
    assert [(r.name, r.capacity_m3, r.height_m) for r in ledger.records] == [("青石水库", 1.2e6, 22)]
    assert "card" in ledger.warnings[0].message


@pytest.mark.parametrize(
    "text",
    [
        "水库名称,甲,乙|坝高,22,14|坝型,土坝,拱坝",
        "水库名称,甲|坝高,22|水库名称,乙|坝高,14",
        "坝高,22|坝型,土坝|总库容,3",
    ],
)
def test_other_sheets_that_run_downwards_are_refused(rows, text):
    with pytest.raises(TableError, match="one to a row"):
        rows(text)


def test_words_for_no_figure_keep_their_meaning_elsewhere(rows):
    (record,) = rows("name,State,裂缝情况|a,ND,（无）").records
    assert (record.province, record.cracks) == ("ND", "good")
