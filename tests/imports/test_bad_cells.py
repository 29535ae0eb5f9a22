"""Keeping a dam whose optional cell cannot be read."""

import json

import pytest
from django.core.management import CommandError

from apps.assessments.content import to_figures
from apps.assessments.models import Assessment
from apps.core.exports import xlsx_bytes
from apps.core.tables import ReadOptions
from apps.dams.models import Dam
from apps.imports import services
from apps.imports.choices import Choices
from apps.imports.export import register_sheet
from apps.imports.ledger import read_ledger
from tests.imports.ledgers import csv, imported, outcome, previewed, settled
from tests.support.commands import output_of

UNKNOWN = ReadOptions(bad_cells="unknown")


@pytest.mark.parametrize(
    ("header", "field", "cell"),
    [
        ("坝高", "height_m", "2019-06-30"),
        ("坝高", "height_m", "43646"),
        ("坝高", "height_m", "-3"),
        ("坝高", "height_m", "很长的说明" * 30),
        ("总库容(亿m3)", "capacity_m3", "99999999"),
        ("纬度", "latitude", "28°15′80″"),
        ("纬度", "latitude", "128.5"),
        ("安全类别", "safety_class", "四类"),
        ("溃坝概率", "failure_probability", "1.5"),
        ("管理单位", "operator", "长" * 201),
    ],
)
def test_the_error_names_the_option_which_keeps_the_dam_and_the_text(header, field, cell):
    data = csv(f"名称,{header}", f"甲,{cell}")
    (error,) = read_ledger(data).errors
    assert "--bad-cells unknown" in error.message
    ledger = read_ledger(data, UNKNOWN)
    (record,), (warning,) = ledger.records, ledger.warnings
    assert (getattr(record, field) or None, record.extra) == (None, {header: cell})
    assert (warning.row, warning.column, warning.field, warning.value) == (2, header, field, cell[:80])
    assert warning.message.split(".")[0] == error.message.split(".")[0]


@pytest.mark.parametrize(
    "lines",
    [
        ("名称,坝高", "长" * 201 + ",9"),
        ("名称,编码", "甲,4.1E+11"),
        ("名称,县", "甲," + "长" * 101),
        ("名称,总库容", "甲,125"),
        ("name;height_m", "a;1,250"),
    ],
)
def test_identities_and_open_questions_still_stop_the_row(lines):
    ledger = read_ledger(csv(*lines), UNKNOWN)
    assert (ledger.records, len(ledger.errors)) == ([], 1)
    assert "--bad-cells" not in ledger.errors[0].message


def test_stored_values_stay_and_are_not_mixed_with_half_of_the_new_ones(world):
    header = "名称,坝高,经度,纬度,溃坝概率,生命损失,经济损失(万元),安全类别,安全鉴定时间"
    imported(world.engineer, header, "甲,20,114,36,0.001,10,500,三类,2008")
    faulty = (header, "甲,待核实,113,35°15′80″,0.002,很多,,四类,2023")
    imported(world.engineer, *faulty, options=UNKNOWN, choices=Choices(erase_blanks=True))
    dam = Dam.objects.get(name="甲")
    assert (dam.height_m, dam.longitude, dam.latitude, dam.appraised_on.year) == (20, 114, 36, 2008)
    figures = to_figures(Assessment.objects.get(dam=dam).content)
    assert figures == {"failure_probability": 0.001, "life_loss": 10, "economic_loss_yuan": 5e6}
    assert (dam.extra["坝高"], dam.extra["经度"], dam.extra["溃坝概率"]) == ("待核实", "113", "0.002")
    assert outcome(imported(world.engineer, *faulty, options=UNKNOWN)) == (0, 0, 1)


def test_the_kept_text_survives_an_export_and_goes_once_the_cell_is_corrected(world):
    imported(world.engineer, "名称,最大坝高(m),所在地", "甲,待核实,青石村", options=UNKNOWN)
    data = xlsx_bytes(register_sheet(Dam.objects.filter(name="甲")))
    assert outcome(services.import_ledger(actor=world.engineer, data=data, filename="a.xlsx")) == (0, 0, 1)
    imported(world.engineer, "名称,最大坝高(m)", "甲,12")
    dam = Dam.objects.get(name="甲")
    assert (dam.height_m, dam.extra) == (12, {"所在地": "青石村"})


def test_options_stored_without_the_choice_refuse():
    assert ReadOptions.from_dict({"sheet": None, "columns": {}, "units": {}}).bad_cells == "refuse"


def test_the_api_takes_the_choice_and_keeps_it(world, pages):
    row, client = previewed(world.engineer, "名称,坝高", "甲,待核实"), pages(world.engineer)
    assert row.status == "blocked"
    for values in ({"bad_cells": "unknown"}, {"decimal": "."}):
        client.post(f"/api/v1/imports/{row.pk}/options/", values, content_type="application/json")
        assert settled(row).status == "ready"
    services.undo_mapping(actor=world.engineer, ledger_import=row.current())
    assert settled(row).status == "ready"


@pytest.fixture
def run(tmp_path):
    def command(name, *flags):
        path = tmp_path / "ledger.csv"
        path.write_bytes(csv("名称,坝高,总库容(万m3),渗漏情况", "甲,待核实,50,看不清", "乙,12,30,"))
        return json.loads(output_of(name, path, "--format", "json", *flags))

    return command


@pytest.mark.parametrize("command", [("import_dams", "--dry-run"), ("rank",), ("screen",)])
def test_the_commands_take_the_choice(run, command):
    with pytest.raises(CommandError, match="--bad-cells unknown"):
        run(*command)
    assert {dam["name"] for dam in run(*command, "--bad-cells", "unknown")["dams"]} == {"甲", "乙"}


def test_a_dry_run_leaves_out_bad_rows_if_asked_but_not_an_open_question(run):
    result = run("import_dams", "--dry-run", "--good-rows-only")
    assert ([dam["name"] for dam in result["dams"]], result["warnings"][0]["field"]) == (["乙"], "height_m")
    with pytest.raises(CommandError, match="No single column"):
        run("import_dams", "--dry-run", "--good-rows-only", "--map", "river=河")


def test_a_place_in_one_cell_needs_no_base_region(world):
    imported(world.admin, "水库名称,所在地", "青石水库,湖南省长沙市浏阳市")
    assert Dam.objects.get(name="青石水库").region.names == ["湖南省", "长沙市", "浏阳市"]
