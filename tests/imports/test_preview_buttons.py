"""Each button of a preview acts on what the page shows, as a browser without scripts sends it."""

import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.assessments.models import Assessment
from apps.core.tables import ReadOptions
from apps.dams.models import Dam
from apps.imports import services
from apps.imports.models import SavedMapping
from apps.imports.services import mappings
from apps.measures.models import Measure
from tests.imports.ledgers import imported, previewed, settled
from tests.support.page_forms import forms_of

MISLABELLED = ("名称,总库容(m³)", "甲,85.5")
IN_WAN = ReadOptions(units={"capacity_m3": "万m³"})


def press(client, page, button, **changes):
    """Only the button's own form is sent, so a change to a box of another form is lost."""
    form, control = next((f, c) for f in forms_of(page) for c in f.controls if c.get("id") == button)
    values = form.values() | {name: value for name, value in changes.items() if name in form.named(*BOXES)}
    pressed = {control["name"]: ""} if "name" in control else {}
    return client.post(control.get("formaction", form.action), values | pressed)


BOXES = ("select", "checkbox", "text", "date", "file")


@pytest.fixture
def client(world, pages):
    return pages(world.engineer)


@pytest.fixture
def click(client):
    return lambda row, button, **changes: press(client, client.get(row.get_absolute_url()), button, **changes)


def test_confirm_previews_a_corrected_unit_and_then_stores_it(world, client, click):
    row = previewed(world.engineer, *MISLABELLED)
    address = click(row, "confirm", unit_1="万m³").url
    assert (settled(row).status, Dam.objects.count()) == ("ready", 0)
    assert "Nothing has been imported yet" in client.get(address).text
    click(row, "confirm")
    assert (settled(row).status, Dam.objects.get().capacity_m3) == ("imported", 855_000)
    assert "Nothing has been imported yet" not in client.get(address).text


@pytest.mark.parametrize("change", ["meaning", "decimal", "erase_blanks", "good_rows_only", "region"])
def test_confirm_ignores_no_choice(world, click, change):
    row = previewed(world.engineer, *MISLABELLED)
    value = {"meaning": "", "decimal": ".", "region": world.county.pk}.get(change, "on")
    click(row, "confirm", **{"meaning_1" if change == "meaning" else change: value})
    after = settled(row)
    assert (after.status, Dam.objects.count()) == ("ready", 0)
    assert (after.options, after.choices, after.region) != (row.options, row.choices, row.region)


def test_a_meaning_and_a_unit_are_corrected_together(world, click):
    row = previewed(world.engineer, "名称,死库容(m³)", "甲,85.5")
    click(row, "read-again", meaning_1="capacity_m3", unit_1="万m³")
    assert settled(row).preview["new"][0]["capacity_m3"] == 855_000


def test_reading_again_keeps_the_typed_evidence(world, click):
    row = previewed(world.engineer, "名称,溃坝概率", "甲,0.1")
    click(row, "read-again", unit_1="%", grade="surveyed", evidence_date="2022-05-06")
    click(settled(row), "confirm")
    settled(row)
    made = Assessment.objects.get()
    assert (made.grade, made.evidence_date) == ("surveyed", date(2022, 5, 6))
    assert made.content["modes"][0]["probability"] == 0.001


def test_an_adoption_confirms_untouched_and_previews_a_correction(world, click):
    imported(world.engineer, "名称,死库容(m³)", "甲,4", options=ReadOptions(columns={"dead_storage_m3": ""}))
    row = settled(services.start_adoption(actor=world.engineer))
    click(row, "confirm", unit_0="万m³")
    assert settled(row).status == "ready"
    click(row, "confirm")
    assert (settled(row).status, Dam.objects.get().dead_storage_m3) == ("imported", 40_000)


def test_a_mapping_saves_the_unit_on_the_screen_and_applies_it(world, client, click):
    row = previewed(world.engineer, *MISLABELLED)
    refused = click(row, "save-mapping", unit_1="万m³")
    assert (refused.status_code, "Give the mapping a name" in refused.text) == (400, True)
    press(client, refused, "save-mapping", name="县表")
    assert SavedMapping.objects.get().answers["units"] == {"capacity_m3": "万m³"}
    assert settled(row).preview["new"][0]["capacity_m3"] == 855_000
    later = previewed(world.engineer, MISLABELLED[0], "乙,2")
    assert later.preview["new"][0]["capacity_m3"] == 20_000
    assert "read in 万m³, as your mapping says" in later.preview["warnings"][0]["message"]
    assert "was applied" in client.get(later.get_absolute_url()).text
    click(later, "undo-mapping", erase_blanks="on")
    later = settled(later)
    assert (later.preview["new"][0]["capacity_m3"], later.erase_blanks) == (2, True)


def test_a_mapping_whose_unit_gives_way_says_so(world, client):
    first = previewed(world.engineer, "名称,库容", "甲,125", options=IN_WAN)
    mappings.save_mapping(actor=world.engineer, ledger_import=first, name="县表")
    row = previewed(world.engineer, "单位：亿m³", "名称,库容", "乙,2")
    text = client.get(row.get_absolute_url()).text
    assert "was applied" not in text
    assert "not used: Total capacity: 万m³" in re.sub(r"\s+", " ", text)
    assert "read in 亿m³, as the file's title says" in row.preview["warnings"][0]["message"]


def test_a_title_wins_over_a_mapping_also_with_the_usual_unit(world):
    first = previewed(world.engineer, "单位：ft", "名称,坝高", "甲,100")
    mappings.save_mapping(actor=world.engineer, ledger_import=first, name="县表")
    assert previewed(world.engineer, "名称,坝高", "乙,100").preview["new"][0]["height_m"] == pytest.approx(30.48)
    assert previewed(world.engineer, "单位：m", "名称,坝高", "乙,100").preview["new"][0]["height_m"] == 100


@pytest.mark.parametrize("change", ["unit", "file"])
def test_the_shared_page_previews_a_correction_or_another_file(world, client, change):
    def sheet(unit):
        return SimpleUploadedFile("a.csv", f"水库编码,措施,类型,投资({unit}),概率系数\n7,灌浆,加固,85.5,0.5".encode())

    world.approve(world.assessment(world.dam(code="7")))
    page = client.post(reverse("measures:import"), {"file": sheet("元")})
    page = press(client, page, "confirm", **({"read-unit_3": "万元"} if change == "unit" else {"file": sheet("万元")}))
    assert not Measure.objects.exists()
    assert "you changed something after the preview" in page.text
    assert press(client, page, "confirm").status_code == 302
    assert Measure.objects.get().capital_cost_fen == 85_500_000


def test_the_tick_keeps_dams_with_unreadable_cells(world, click):
    row = previewed(world.engineer, "名称,坝高", "甲,待核实")
    click(row, "read-again", keep_bad_cells="on")
    assert settled(row).status == "ready"
    click(row, "confirm")
    assert (settled(row).status, Dam.objects.get().extra) == ("imported", {"坝高": "待核实"})
