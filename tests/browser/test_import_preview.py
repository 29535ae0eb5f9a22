import pytest

from apps.core.tables import ReadOptions
from apps.dams.models import Dam
from apps.imports.services.mappings import save_mapping
from tests.imports.ledgers import imported, previewed


@pytest.mark.parametrize("language", ["zh-hans", "en"])
def test_a_saved_mapping_and_the_good_rows(transactional_db, world, request, tmp_path, language):
    lines = ("名称,库容,坝高", "甲,125,30", "乙,20,高")
    first = previewed(world.engineer, *lines, options=ReadOptions(units={"capacity_m3": "万m³"}))
    save_mapping(actor=world.engineer, ledger_import=first, name="县表")
    row = previewed(world.engineer, *lines)
    page = request.getfixturevalue("visit")(world.engineer.username, language)
    page.set_default_timeout(15_000)
    page.goto(row.get_absolute_url())
    page.check("[name=good_rows_only]")
    page.click("#read-again")
    page.wait_for_selector("#confirm")
    page.screenshot(path=tmp_path / "preview.png", full_page=True)
    assert "县表" in page.inner_text("#mapping-applied")
    assert "1" in page.inner_text("#left_out")


@pytest.mark.parametrize(("language", "width"), [("zh-hans", 390), ("en", 1280)])
def test_answering_which_dam_a_row_is(transactional_db, world, request, tmp_path, language, width):
    header = "水库编码,水库名称,县,坝高,总库容(万m3),运行状态"
    imported(
        world.engineer, header, "A-17,青石,林州,43,3550,", "A-18,白沙水库,林州,22,120,", "A-19,黄土,林州,8,12,报废"
    )
    lines = ("B0042,河南青石水库,林州,43.5,3550,", "A-18,红叶水库,林州,31,3300,", "A-19,黄土,林州,8,12,正常运行")
    row = previewed(world.engineer, header, *lines, ",团结,林州,12,45,", ",团结水库,林州,12,45,")
    page = request.getfixturevalue("visit")(world.engineer.username, language)
    page.set_viewport_size({"width": width, "height": 900})
    page.set_default_timeout(15_000)
    page.goto(row.get_absolute_url())
    page.screenshot(path=tmp_path / "questions.png", full_page=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#apply-to-all").bounding_box()["y"] < page.locator("#question-2").bounding_box()["y"]
    page.locator("[name=answer_2]").first.check()
    page.check("[name=answer_3][value=new]")
    page.check("[name=answer_6-twin][value=row5]")
    page.click("#apply-answers")
    page.wait_for_selector("#waiting", state="detached")
    page.click("#confirm")
    page.wait_for_selector("#imported")
    assert list(Dam.objects.values_list("name", "height_m", "status")) == [
        ("青石", 43.5, "operating"),
        ("白沙水库", 22, "operating"),
        ("黄土", 8, "retired"),
        ("红叶水库", 31, "operating"),
        ("团结", 12, "operating"),
    ]
