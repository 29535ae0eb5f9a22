import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.urls import reverse
from python_calamine import CalamineWorkbook

from apps.assessments.content import to_figures
from apps.assessments.models import Assessment
from apps.core.exports import Sheet, xlsx_bytes
from apps.core.tables import ReadOptions
from apps.dams.models import Dam
from apps.imports import services
from apps.imports.choices import Choices
from apps.imports.models import SavedMapping
from apps.imports.services import mappings
from tests.imports.ledgers import csv, imported, previewed, settled

GOOD, ERASE = Choices(good_rows_only=True), Choices(erase_blanks=True)


def test_a_saved_mapping_is_applied_undone_and_deleted(world, pages):
    options = ReadOptions(columns={"name": "A"}, units={"capacity_m3": "万m³"})
    first, client = previewed(world.engineer, "叫法,库容", "甲,125", options=options), pages(world.engineer)
    client.post(reverse("imports:save_mapping", args=[first.pk]), {"name": "县表", "version": first.version})
    assert previewed(world.engineer, "叫法,库容,坝高", "乙,2,9").mapping_name == ""
    row = previewed(world.engineer, "库容,叫法", "2,乙")
    assert (row.mapping_name, row.preview["new"][0]["capacity_m3"]) == ("县表", 20_000)
    client.post(reverse("imports:undo_mapping", args=[row.pk]), {"version": row.version})
    row = settled(row)
    assert (row.mapping_name, row.status) == ("", "blocked")
    page = client.get(row.get_absolute_url()).text
    assert "--unit" not in page
    assert "--map" not in page
    client.post(reverse("imports:delete_mapping", args=[row.pk]), {"name": "县表"})
    assert not SavedMapping.objects.exists()


def test_a_unit_that_the_new_file_states_wins_over_a_saved_one(world):
    options = ReadOptions(units={"capacity_m3": "万m³", "height_m": "ft"})
    first = previewed(world.engineer, "名称,库容,坝高", "甲,125,100", options=options)
    mappings.save_mapping(actor=world.engineer, ledger_import=first, name="县表")
    [dam] = previewed(world.engineer, "单位：亿m³", "名称,库容,坝高", "乙,2,100").preview["new"]
    assert (dam["capacity_m3"], dam["height_m"]) == (2e8, pytest.approx(30.48))


def test_the_api_takes_choices_and_mappings(world, pages):
    row, client = previewed(world.engineer, "名称,坝高", "甲,9", "乙,高"), pages(world.engineer)
    url = f"/api/v1/imports/{row.pk}/"
    client.post(f"{url}options/", {"good_rows_only": True}, content_type="application/json")
    assert settled(row).status == "ready"
    assert client.post(f"{url}mapping/", {"name": "m"}, content_type="application/json").status_code == 201
    assert [mapping["name"] for mapping in client.get("/api/v1/imports/mappings/").json()] == ["m"]
    assert client.delete("/api/v1/imports/mappings/?name=m").status_code == 204
    assert client.get(f"{url}marked/").content[:2] == b"PK"


def test_the_marked_file_imports_once_corrected(world, pages):
    row = previewed(world.engineer, "台账", "名称,坝高,备注", "甲,高,=1+1", "名称,坝高,备注", "乙,400,", "注：待核")
    content = pages(world.engineer).get(reverse("imports:marked", args=[row.pk])).content
    styles = zipfile.ZipFile(io.BytesIO(content)).read("xl/styles.xml")
    assert b"FFC7CE" in styles
    assert b"FFEB9C" in styles
    cells = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()
    assert cells[2][:3] == ["甲", "高", "=1+1"]
    assert "坝高" in cells[2][3]
    cells[2][1] = 9
    file = SimpleUploadedFile("a.xlsx", xlsx_bytes(Sheet("a", cells[0], cells[1:])))
    services.import_ledger(actor=world.engineer, data=file.read(), filename="a.xlsx")
    assert dict(Dam.objects.values_list("name", "extra")) == {"甲": {"备注": "=1+1"}, "乙": {}}


def test_good_rows_do_not_take_the_dam_of_a_bad_row(world):
    imported(world.engineer, "编码,名称,坝高", ",甲,10", "A1,丙,10")
    lines = ("编码,名称,坝高", ",甲,高", ",甲,20", ",乙,5", "A1,,高", ",丙,30")
    row = previewed(world.engineer, *lines, choices=GOOD)
    assert row.counts["left_out"] == 4
    assert settled(services.confirm_import(actor=world.engineer, ledger_import=row)).status == "imported"
    assert dict(Dam.objects.values_list("name", "height_m")) == {"甲": 10, "乙": 5, "丙": 10}


@pytest.mark.parametrize("lines", [("名称,库容", "甲,125", "乙,"), ("名称,坝高", "甲,高")])
def test_a_faulty_column_or_no_good_row_still_blocks(world, lines):
    assert previewed(world.engineer, *lines, choices=GOOD).status == "blocked"


def test_only_empty_cells_erase_and_only_when_asked(world):
    header = "编码,名称,坝高,河流,建成年份,管理单位,备注,溃坝概率,生命损失"
    imported(world.engineer, f"{header},坝型", "A1,甲,10,洹河,1958,县局,旧,0.001,5,土坝")
    lines = (header, "A1,,,,#REF!,—,,0.001,")
    assert previewed(world.engineer, *lines).counts["changed"] == 0
    row = previewed(world.engineer, *lines, choices=ERASE)
    assert {change[0] for change in row.preview["changed"][0]["changes"]} == {"height_m", "river", "extra.备注"}
    assert row.preview["drafts"][0]["changes"] == [["life_loss", 5, None]]
    settled(services.confirm_import(actor=world.engineer, ledger_import=row))
    dam = Dam.objects.get()
    assert (dam.height_m, dam.river, dam.extra) == (None, "", {})
    assert (dam.name, dam.year_completed, dam.operator, dam.dam_type) == ("甲", 1958, "县局", "土坝")
    assert to_figures(Assessment.objects.get().content) == {"failure_probability": 0.001}


def test_the_command_takes_the_choices(world, tmp_path):
    imported(world.engineer, "名称,坝高", "甲,10")
    path = tmp_path / "a.csv"
    path.write_bytes(csv("名称,坝高", "甲,", "乙,高"))
    call_command("import_dams", path, "--good-rows-only", "--erase-blanks", user=world.engineer.username)
    assert list(Dam.objects.values_list("name", "height_m")) == [("甲", None)]


def test_a_web_page_saved_as_xls_erases_by_its_blanks_and_is_marked(world, pages):
    imported(world.engineer, "名称,坝高", "甲,12")
    page = "<table><tr><th>名称</th><th>坝高</th></tr><tr><td>甲</td><td></td></tr></table>"
    row = services.import_ledger(actor=world.engineer, data=page.encode(), filename="a.xls", choices=ERASE)
    assert Dam.objects.get().height_m is None
    content = pages(world.engineer).get(reverse("imports:marked", args=[row.pk])).content
    assert CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()[1][0] == "甲"
