import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.core.tables import TableError
from apps.imports.ledger import LEDGER_FIELDS, read_ledger


def one_cell(read, field, text):
    return read(f'name,{field}\na,"{text.replace(chr(34), chr(34) * 2)}"')


@pytest.mark.parametrize(
    ("field", "texts", "value"),
    [
        ("failure_probability", "4.3×10⁻³|4.3×10^-3|4.3*10-3|4.3E-3|0.43%|4.3‰|０．００４３|0,0043|.0043", 0.0043),
        ("failure_probability", "1/1000|1/1,000|10⁻³|1e-3/a", 0.001),
        ("capacity_m3", "1,250,000|1 250 000|1.250.000,0|125万m³|0.0125亿方|1.25 hm3|125×10⁴m³|125万", 1_250_000),
        ("height_m", "30.48|100 ft|30.48米", 30.48),
        ("height_m", "—|/|无|N/A|NaN| ", None),
        ("economic_loss_yuan", "1.2亿元|12000万元|¥120,000,000", 120_000_000),
        ("population_at_risk", "12,000|1.2万|12000.0|12000人", 12_000),
        ("longitude", "114.35|114°21′00″|114°21'|东经114度21分0秒|114 21 0 E|114:21:00|114º21′", 114.35),
        ("longitude", "-114.35|114°21′W", -114.35),
        ("year_completed", "1958|1958年10月|1958.10|1958-10-01|10/1/1958|195810|19581001|21459|1958.0", 1958),
        ("safety_class", "三类坝|三|3|Ⅲ类|Class III|2019年鉴定为三类坝|3.0|三类（病险）", 3),
        ("status", "在建|Under construction|under_construction", "under_construction"),
        ("code", '0042|="0042"|００４２|0042.0', "0042"),
        ("province", "河南|河南省|河 南|Henan", "河南省"),
    ],
)
def test_spellings_of_a_value(read, field, texts, value):
    for text in texts.split("|"):
        ledger = one_cell(read, field, text)
        assert (ledger.errors, ledger.warnings) == ([], []), text
        assert getattr(ledger.records[0], field) == (pytest.approx(value) if field == "longitude" else value), text


@pytest.mark.parametrize(
    ("field", "texts"),
    [
        ("failure_probability", "1.5|-0.1|high|1/0|<0.01|0.1-0.2|inf|4.3×103"),
        ("economic_loss_yuan", "-1|5 dollars|1e999|1,23,4|12 5"),
        ("height_m", "about 12|12/15|12万元"),
        ("population_at_risk", "1.5|3.000"),
        ("latitude", "95|36°61′|north"),
        ("safety_class", "4|一类坝或二类坝"),
        ("code", "4.10502E+11|" + "x" * 65),
    ],
)
def test_bad_cells_are_named(read, field, texts):
    for text in texts.split("|"):
        ledger = one_cell(read, field, text)
        assert [(e.row, e.column, e.value) for e in ledger.errors] == [(2, field, text)]
        assert ledger.records == []


def test_every_bad_cell_is_reported_and_good_rows_remain(read):
    ledger = read("name,height_m,life_loss\na,x,-1\nb,1,1\nc,x,1")
    assert [(e.row, e.field) for e in ledger.errors] == [(2, "height_m"), (2, "life_loss"), (4, "height_m")]
    assert [record.name for record in ledger.records] == ["b"]


def test_the_decimal_mark_follows_the_evidence(read):
    assert read("name;height_m;capacity_m3\na;12,5;1.250").records[0].capacity_m3 == 1250
    assert read("name;height_m;capacity_m3\na;12.5;1,250").records[0].capacity_m3 == 1250
    assert "--decimal" in read("name;capacity_m3\na;1,250").errors[0].message
    assert read("name;capacity_m3\na;1,250", decimal=",").records[0].capacity_m3 == 1.25
    assert [error.row for error in read("name;height_m\na;12.5\nb;1,25").errors] == [3]


def test_text_is_cleaned(read):
    assert read('name,height_m\n" Mo\u0308hne\n\u3000dam\0 ",1').records[0].name == "Möhne dam"


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.text('0123456789.,-+eE×^/%万m³°′年 "\n;⁻٣', max_size=12), min_size=24, max_size=24))
def test_no_cell_crashes_the_reader(cells):
    text = (
        ",".join(field.key for field in LEDGER_FIELDS) + "\n" + ",".join(f'"{c.replace(chr(34), "")}"' for c in cells)
    )
    try:
        ledger = read_ledger(text.encode())
    except TableError:
        return
    for record in ledger.records:
        record.dam_risk()
