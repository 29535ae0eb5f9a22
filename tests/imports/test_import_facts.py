"""The further facts on their way into the register and out again."""

from datetime import date

import pytest
from django.utils import translation

from apps.core.exports import csv_bytes, xlsx_bytes
from apps.dams.models import Dam
from apps.imports.blank_ledger import template_sheets
from apps.imports.choices import Choices
from apps.imports.export import register_sheet
from apps.imports.services import import_ledger
from tests.dams.test_appraisals import appraise, stored
from tests.dams.test_facts import FACTS
from tests.imports.ledgers import imported, messages, outcome


def ledger(world, header, cells, **more):
    return imported(world.engineer, f"编码,省,{header}", f"A1,河南,{cells}", **more)


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("write", [csv_bytes, xlsx_bytes])
def test_an_export_holds_every_fact_and_imports_unchanged(world, language, write):
    dam = world.dam(code="A1", **FACTS)
    texts = {
        "死水位（m）": "230",
        "Dead water level (m)": "待测",
        "死库容": "4",
        "备注 [text]": "x",
        "seepage": "maybe",
    }
    world.dam("乙", extra=texts, spillway_type="无", warning_hours=0)
    with translation.override(language):
        data = write(register_sheet(Dam.objects.all()))
    row = import_ledger(actor=world.engineer, data=data, filename="a", choices=Choices(erase_blanks=True))
    assert (outcome(row), row.details["warnings"]) == ((0, 0, 2), [])

    Dam.objects.filter(pk=dam.pk).update(code="old", name="old")
    import_ledger(actor=world.engineer, data=data, filename="a")
    assert Dam.objects.values(*FACTS).get(code="A1") == pytest.approx(FACTS)


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_the_examples_of_the_template_can_be_read(world, language):
    with translation.override(language):
        blank, notes = template_sheets()
        examples = {header: example for header, example, _note in notes.rows}
        blank.rows.append([examples.get(header) for header in blank.headers])
    row = import_ledger(actor=world.engineer, data=xlsx_bytes(blank), filename="a")
    dam = Dam.objects.get()
    assert (row.details["warnings"], dam.extra, dam.slopes, dam.dead_storage_m3) == ([], {}, "good", 400_000)


def test_an_old_file_again_moves_its_texts_into_the_fields(world):
    dam = world.dam(code="A1", extra={"死水位": "230", "死库容": "4", "校核水位": "待测", "防洪库容(万m3)": "9"})
    for expected in ((0, 1, 0), (0, 0, 1)):
        assert outcome(ledger(world, "死水位,死库容(万m3),校核水位,调洪库容(万m3)", "230,4,待测,12")) == expected
    dam = dam.current()
    assert (dam.dead_level_m, dam.dead_storage_m3, dam.flood_storage_m3) == (230, 40_000, 120_000)
    assert dam.extra == {"校核水位": "待测", "防洪库容(万m3)": "9"}


def test_an_old_file_does_not_bring_back_a_text_that_was_adopted(world):
    dam = world.dam(code="A1", dead_storage_m3=40_000)
    assert outcome(ledger(world, "死库容", "4")) == (0, 0, 1)
    ledger(world, "死库容", "5")
    assert (dam.current().dead_storage_m3, dam.current().extra) == (40_000, {"死库容": "5"})


def test_namesakes_are_still_told_apart_by_their_old_texts(world):
    east, west = (world.dam(extra={"所在乡镇": township}) for township in ("东镇", "西镇"))
    row = imported(world.engineer, "名称,所在乡镇", "团结水库,西镇", "团结水库,东镇", region=world.county)
    assert (outcome(row), east.current().township, west.current().township) == ((0, 2, 0), "东镇", "西镇")


def test_a_year_or_month_keeps_a_more_exact_date(world):
    dam = world.dam(code="A1", appraised_on=date(2019, 6, 30))
    assert [outcome(ledger(world, "鉴定时间", cell)) for cell in ("2019", "2019年6月")] == [(0, 0, 1)] * 2
    ledger(world, "鉴定时间", "2019-06-01")
    assert dam.current().appraised_on == date(2019, 6, 1)


def test_the_newest_appraisal_decides_whether_recorded_or_imported(world):
    dam = world.dam(code="A1")
    appraise(world, dam, date(2020, 5, 1), 3)
    for cells in ("2015,1", "2020,1", "2020-05-01,1", ",1"):
        assert "2020-05-01 found: Class 3" in messages(ledger(world, "鉴定时间,鉴定结论", cells), "warnings")
    ledger(world, "鉴定时间,鉴定结论", ",", choices=Choices(erase_blanks=True))
    assert stored(dam) == (3, date(2020, 5, 1))

    ledger(world, "鉴定时间,鉴定结论", "2023-05-10,1")
    appraise(world, dam, date(2021, 1, 1), 2)
    assert stored(dam) == (1, date(2023, 5, 10))
    assert "replaces a later date" in messages(ledger(world, "鉴定时间,鉴定结论", "2022-05-10,2"), "warnings")
    assert stored(dam) == (2, date(2022, 5, 10))
    assert "gives no safety class" in messages(ledger(world, "鉴定时间", "2023"), "warnings")
    appraise(world, dam, date(2023, 3, 1), 3)
    assert stored(dam) == (3, date(2023, 3, 1))


def test_a_ledger_does_not_undo_a_later_reinforcement(world):
    dam = world.dam(code="A1", reinforced_on=date(2024, 9, 1))
    assert "2024-09-01, which stays" in messages(ledger(world, "加固完成时间", "2005"), "warnings")
    assert dam.current().reinforced_on == date(2024, 9, 1)


@pytest.mark.parametrize(
    "lines",
    [
        ("名称,省,监测设施,", ",,渗流,裂缝", "甲,河南,有,有"),
        ("名称,省,渗流（监测）,白蚁（是否防治）,溢洪道（非常）", "甲,河南,有,是,无"),
    ],
)
def test_instruments_and_treatments_are_no_defects(world, lines):
    imported(world.engineer, *lines)
    assert Dam.objects.values_list("seepage", "cracks", "burrows", "spillway").get() == ("",) * 4


@pytest.mark.parametrize("group", ["存在问题及处理情况", "现场检查观测结果"])
def test_findings_are_read_under_a_heading_that_mentions_treatment(world, group):
    imported(world.engineer, f"名称,省,{group},", ",,渗漏情况,裂缝（一般/严重/非常严重）", "甲,河南,管涌,严重")
    assert Dam.objects.values_list("seepage", "cracks").get() == ("bad", "bad")


def test_a_handful_of_people_below_a_large_reservoir_is_doubted(world):
    row = imported(
        world.engineer, "名称,省,总库容(万m3),保护人口", "甲,河南,100000,120", "乙,河南,10,3", "丙,河南,5000,900"
    )
    assert [warning["row"] for warning in row.details["warnings"] if "万人" in warning["message"]] == [2]
