import pytest

from apps.core.tables import ReadOptions
from apps.imports.services.mappings import save_mapping
from tests.imports.ledgers import previewed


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
