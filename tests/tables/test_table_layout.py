import pytest

from apps.core.tables import Field, Number, ReadOptions, read_table, units, yes_no


def fields(ledger):
    return {column.field: column.letter for column in ledger.table.columns if column.field}


def test_an_official_form(read, xlsx):
    header = [
        ["序号", "水库\n名称", "所在地", None, "库容（万m³）", None, "副坝", "主坝"],
        [None, None, "省", "市", "兴利", "总", "坝高", "坝高"],
    ]
    rows = [
        ["水库基本情况表"],
        ["填报单位：某水利局"],
        *header,
        [1, 2, 3, 4, 5, 6, 7, 8],
        ["一、中型水库"],
        [1, "甲", "河南", "安阳市", 800, 1200, 5, 30],
        [2, "乙", None, None, 900, 1500, 6, 31],
        [None, "安阳市小计", None, None, 1700, 2700],
        [],
        *header,
        [3, "丙", "河南省", None, 70, 100, None, 12],
        [4],
        ["合 计", None, None, None, 1770, 2800],
        ["注：数据截至年底。"],
    ]
    ledger = read(xlsx(rows, ["A1:H1", "A3:A4", "B3:B4", "C3:D3", "E3:F3", "C7:C8", "D7:D8"]))
    assert ledger.errors == []
    assert [(r.row, r.code, r.name, r.province, r.city, r.capacity_m3, r.height_m) for r in ledger.records] == [
        (7, "", "甲", "河南省", "安阳市", 12e6, 30),
        (8, "", "乙", "河南省", "安阳市", 15e6, 31),
        (13, "", "丙", "河南省", "", 1e6, 12),
    ]
    assert ledger.records[0].extra == {"序号": "1", "副坝 坝高": "5"}
    assert ledger.records[0].active_storage_m3 == 8e6
    assert [warning.row for warning in ledger.warnings] == [6]


@pytest.mark.parametrize(
    "text",
    [
        "水库名称,总库容,坝高\n,万m³,m\n甲,125,20",
        "水库名称,总库容,坝高\n-,(万方),(米)\n甲,125,20",
        "水库名称,库容(万m³),,坝高\n,兴利库容,总库容,\n甲,80,125,20",
        "基本情况,指标,\n名称,总库容/10⁴m³,坝高m\n甲,125,20",
        "水库台账,,\n,,单位：万m³\n水库名称,总库容,坝高\n甲,125,20",
        "水库名称,管理单位,,总库容(104m3),最大坝高\n,名称,电话,,\n甲,某所,123,125,20",
        "sep=;\nName;Capacity [hm³];Height (m)\n甲;1,25;20",
        "name,capacity,height\n甲,125万方,20米",
    ],
)
def test_headers_and_units(read, text):
    ledger = read(text)
    assert ledger.errors == []
    assert [(r.name, r.capacity_m3, r.height_m) for r in ledger.records] == [("甲", 1_250_000, 20)]


def test_a_first_row_without_numbers_is_data(read):
    assert [r.name for r in read("水库名称,所在市,坝型\n水库,市,土坝\n乙,安阳市,拱坝").records][-1] == "乙"
    assert len(read("水库名称,所在县,备注\n甲,,万元\n乙,,").records) == 2


def test_notes_are_no_dams_and_no_dam_is_dropped_unnoticed(read):
    ledger = read(
        "填报单位,某局,\ncode,名称,operator\nX1,甲,Total\n小计,安阳市,\nX2,,\n以上数据截至2020年,,\n填表人：张,审核人：李,"
    )
    assert [record.code for record in ledger.records] == ["X1", "X2"]
    assert [warning.row for warning in ledger.warnings] == [4, 6]


def test_look_alikes_are_not_taken(read):
    ledger = read(
        "名称,坝顶高程(m),兴利库容(万m³),库容(死),坝体方量(m³),坝高(副坝),经度,,\n,,,,,,度,分,秒\n甲,1,2,3,4,5,114,21,0"
    )
    assert fields(ledger) == {"name": "A", "crest_elevation_m": "B", "active_storage_m3": "C", "longitude": "G"}


def test_a_missing_unit_is_asked_for_once(read):
    text = "name,总库容\na,125\nb,300"
    ledger = read(text)
    assert [(error.row, error.field) for error in ledger.errors] == [(1, "capacity_m3")]
    assert ledger.records == []
    column = ledger.table.columns[1]
    assert (column.unit, column.suggested_unit, column.samples) == (None, "万m³", ("125", "300"))
    assert read(text, units={"capacity_m3": "1000 m3"}).records[0].capacity_m3 == 125_000
    assert read(text, columns={"capacity_m3": None}).records[0].extra == {"总库容": "125"}
    assert read(text, units={"capacity_m3": "ft"}).errors


def test_an_unknown_unit_is_not_replaced_by_the_default(read):
    assert "--unit height_m" in read("name,Height (yd)\na,12").errors[0].message


def test_two_columns_for_one_field(read):
    text = "name,坝高,坝高\na,1,2"
    assert "--map height_m" in read(text).errors[0].message
    assert read(text, columns={"height_m": "C"}).records[0].height_m == 2
    assert fields(read("name,坝高,最大坝高\na,1,2"))["height_m"] == "C"


def test_unknown_headers_can_be_mapped(read):
    text = "skmc,vol(万m3)\n甲,12"
    assert [column.header for column in read(text).table.columns] == ["skmc", "vol(万m3)"]
    assert "skmc" in read(text).errors[0].message
    assert read(text, columns={"name": "skmc", "capacity_m3": "vol"}).records[0].capacity_m3 == 120_000
    assert read(text, columns={"name": "nowhere"}).errors
    assert read(text, columns={"name": "skmc", "colour": "vol"}).errors


def test_a_near_miss_is_mentioned(read):
    assert "--map life_loss" in read("name,生命损失估计\na,3").warnings[0].message


def test_options_survive_storage():
    options = ReadOptions("S", {"name": "x", "code": None}, {"height_m": "ft"}, "gbk", ",")
    assert ReadOptions.from_dict(options.to_dict()) == options


def test_other_kinds_of_table(xlsx):
    declared = [
        Field("dam", "Dam", fill_down="blank", required=True),
        Field("cost_yuan", "Cost", ["投资"], Number(units.MONEY), fill_down="never"),
        Field("mandatory", "Mandatory", parse=yes_no),
    ]
    table = read_table(
        xlsx([["dam", "投资(亿元)", "mandatory"], ["a", 1.1, "是"], [None, None, False]], ["B2:B3"]), declared
    )
    assert [list(row.values.values()) for row in table.rows] == [["a", 110_000_000, True], ["a", None, False]]
    assert [warning.row for warning in table.warnings] == [3]
    assert read_table(b"cost_yuan,mandatory\n1,no", declared).errors[0].field == "dam"
