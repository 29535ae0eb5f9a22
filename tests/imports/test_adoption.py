"""Adopting the values that earlier imports kept as text."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied

from apps.dams.services import update_dam
from apps.imports import services
from apps.imports.models import LedgerImport
from tests.imports.ledgers import messages, outcome, settled

OFFER = "/imports/adopt/"


def adopted(actor, **more):
    row = settled(services.start_adoption(actor=actor, **more))
    return settled(services.confirm_import(actor=actor, ledger_import=row))


def test_readable_texts_move_and_the_rest_stay(world):
    stay = {"序号": "1", "校核水位": "待测", "坝顶高程": "99", "死库容": "4"}
    texts = {"死水位(m)": "230", "库容（万m³） 兴利": "80", "安全鉴定时间": "2019.6", "裂缝": "无", "保护人口": "800"}
    first = world.dam(crest_elevation_m=312.5, crest_length_m=180, extra=texts | stay | {"坝长": "180"})
    namesake = world.dam(extra={"死水位(ft)": "100"})
    row = adopted(world.engineer)
    assert (row.status, outcome(row)) == ("imported", (0, 2, 0))
    dam = first.current()
    assert (dam.dead_level_m, dam.active_storage_m3, dam.appraised_on) == (230, 800_000, date(2019, 6, 1))
    assert (dam.cracks, dam.population_at_risk, dam.crest_elevation_m, dam.extra) == ("good", 800, 312.5, stay)
    assert (namesake.current().dead_level_m, namesake.current().extra) == (30.48, {})
    assert {warning["column"] for warning in row.details["warnings"]} == {"校核水位", "坝顶高程", "死库容"}

    assert outcome(adopted(world.engineer))[1] == 0
    assert first.current().version == dam.version


def test_rival_texts(world):
    dam = world.dam(extra={"死水位": "1", "死水位(m)": "2", "防洪库容(m3)": "5", "调洪库容(m3)": "7"})
    assert "both stay as text" in messages(adopted(world.engineer), "warnings")
    assert (dam.current().dead_level_m, dam.current().flood_storage_m3, len(dam.current().extra)) == (None, 7, 3)


def test_the_start_of_unfinished_works_is_not_taken_for_their_end(world):
    dam = world.dam(extra={"除险加固时间": "2024", "完工时间": "未完工", "死水位": "230"})
    assert "may be the start of the reinforcement" in messages(adopted(world.engineer), "warnings")
    assert (dam.current().reinforced_on, dam.current().extra["除险加固时间"]) == (None, "2024")


def test_only_dams_that_the_user_may_edit(world):
    ours, theirs = (world.dam(region=r, extra={"死水位": "230"}) for r in (world.other_county, world.county))
    for actor, region in ((world.viewer, None), (world.outsider, world.county)):
        with pytest.raises(PermissionDenied):
            services.start_adoption(actor=actor, region=region)
    adopted(world.outsider)
    assert (ours.current().dead_level_m, theirs.current().dead_level_m) == (230, None)


def test_an_edit_after_the_preview_is_not_overwritten(world):
    dam = world.dam(extra={"死水位": "230"})
    row = settled(services.start_adoption(actor=world.engineer))
    update_dam(actor=world.engineer, dam=dam, version=1, values={"dead_level_m": 228})
    row = settled(services.confirm_import(actor=world.engineer, ledger_import=row))
    assert (row.status, dam.current().dead_level_m) == ("outdated", 228)


def test_the_pages_offer_it_only_while_there_is_something_to_adopt(world, pages):
    client = pages(world.engineer)
    world.dam("无可采用", dead_level_m=1, extra={"序号": "1", "死水位": "2", "校核水位": "待测", "坝坡": "1:2"})
    assert OFFER not in client.get("/dams/").text
    dam = world.dam(extra={"死库容": "4", "底水位": "230"})
    assert OFFER in client.get("/dams/").text
    assert OFFER not in pages(world.outsider).get("/dams/").text

    url = client.post(OFFER).url
    row = settled(LedgerImport.objects.get())
    assert 'id="nothing-to-adopt"' in client.get(url).text
    columns = {column["header"]: column for column in row.preview["columns"]}
    form = {f"meaning_{column['index']}": column["field"] or "" for column in columns.values()}
    form |= {f"unit_{columns['死库容']['index']}": "万m³", f"meaning_{columns['底水位']['index']}": "dead_level_m"}
    client.post(f"{url}options/", form | {"version": row.version})
    client.post(f"{url}confirm/", {"version": settled(row).version})
    assert settled(row).status == "imported"
    assert (dam.current().dead_storage_m3, dam.current().dead_level_m, dam.current().extra) == (40_000, 230, {})
    assert OFFER not in client.get("/dams/").text
    assert [client.get(f"{url}{page}/").status_code for page in ("report", "file", "marked")] == [200, 404, 404]


def test_the_api(world, api):
    dam, client = world.dam(extra={"死库容": "4"}), api(world.engineer)
    made = client.post("/api/v1/imports/adopt/", {"columns": {"死库容": "nonsense"}}, "json").json()
    row, url = LedgerImport.objects.get(pk=made["id"]), f"/api/v1/imports/{made['id']}/"
    assert (made["adopts_texts"], settled(row).status) == (True, "blocked")
    client.post(f"{url}options/", {"columns": {}, "units": {"死库容": "万m3"}}, "json")
    assert ["dead_storage_m3", None, 40_000] in settled(row).preview["changed"][0]["changes"]
    client.post(f"{url}confirm/", {}, "json")
    assert (settled(row).status, dam.current().dead_storage_m3) == ("imported", 40_000)


def test_the_page_speaks_of_texts_and_doubts_a_vague_header(world, pages):
    world.dam(extra={"除险加固时间": "2015"})
    client, row = pages(world.engineer), settled(services.start_adoption(actor=world.engineer))
    assert "reinforcement was completed" in messages(row, "warnings")
    assert "Confirm the adoption" in client.get(row.get_absolute_url()).text
    settled(services.confirm_import(actor=world.engineer, ledger_import=row))
    assert "The texts have been adopted as values." in client.get(row.get_absolute_url()).text
