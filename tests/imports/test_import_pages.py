import io
import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse
from python_calamine import CalamineWorkbook

from apps.core.exports import Sheet, xlsx_bytes
from apps.dams.models import Dam
from apps.imports import services
from apps.imports.models import LedgerImport
from apps.imports.preview import SHOWN
from apps.imports.ui import waiting_previews
from tests.imports.ledgers import PLACED, as_file, csv, imported, outcome, previewed, settled
from tests.support.world import run_jobs


def sheets_of(content):
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]


def read_again(client, row, **changes):
    form = client.get(row.get_absolute_url()).context["form"]
    values = {field.name: field.value() or "" for field in form}
    return client.post(reverse("imports:options", args=[row.pk]), values | changes)


def test_upload_answer_and_confirm(world, pages):
    client = pages(world.engineer)
    client.post(reverse("imports:upload"), {"file": as_file("叫法,库容,坝高", "甲,125,30")})
    row = settled(LedgerImport.objects.get())
    assert 'id="confirm"' not in client.get(row.get_absolute_url()).text
    assert next(waiting_previews(world.engineer)).count == 1

    assert read_again(client, row, meaning_0="height_m").status_code == 400
    read_again(client, row, meaning_0="name", unit_1="万m³", unit_2="ft")
    row = settled(row)
    assert 'id="confirm"' in client.get(row.get_absolute_url()).text
    for _ in range(2):
        assert client.post(reverse("imports:confirm", args=[row.pk]), {"version": row.version}).status_code == 302
    run_jobs()
    assert list(Dam.objects.values_list("name", "capacity_m3", "height_m")) == [("甲", 1_250_000, 9.144)]
    assert reverse("portfolio:start") in client.get(row.get_absolute_url()).text
    assert "台账.csv" in client.get(reverse("imports:list")).text
    assert next(waiting_previews(world.engineer)).count == 0


def test_another_sheet_can_be_chosen(world, pages):
    book = xlsx_bytes(Sheet("一", ["名称", "坝高"], [["甲", 9]]), Sheet("二", ["名称", "坝高"], [["乙", 9]]))
    row = settled(services.upload_ledger(actor=world.engineer, file=SimpleUploadedFile("a.xlsx", book)))
    read_again(pages(world.engineer), row, sheet="二")
    assert settled(row).preview["new"][0]["name"] == "乙"


def test_long_lists_are_capped_on_the_page_and_whole_in_the_report(world, pages):
    row = previewed(world.engineer, "名称,坝高", *(f"坝{n},高{n}" for n in range(SHOWN + 5)))
    client = pages(world.engineer)
    assert f"高{SHOWN + 4}" not in client.get(row.get_absolute_url()).text
    assert len(sheets_of(client.get(reverse("imports:report", args=[row.pk])).content)[0]) == SHOWN + 6


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_every_column_of_the_template_is_recognised(world, pages, language):
    response = pages(world.engineer).get(reverse("imports:template"), headers={"accept-language": language})
    (headers,), notes = sheets_of(response.content)
    examples = {note[0]: note[1] for note in notes}
    book = xlsx_bytes(Sheet("a", headers, [[examples.get(h) for h in headers]]), Sheet("b", notes[0], notes[1:]))
    row = services.import_ledger(actor=world.engineer, data=book, filename="a.xlsx")
    assert all(column["field"] for column in row.preview["columns"])
    assert (outcome(row), row.details["warnings"]) == ((1, 0, 0), [])


@pytest.mark.parametrize("language", ["en", "zh-hans"])
@pytest.mark.parametrize("extension", ["xlsx", "csv"])
def test_the_export_imports_again_unchanged(world, pages, language, extension):
    for n, status in enumerate(Dam.Status.values):
        values = {"status": status, "safety_class": n % 3 + 1, "capacity_m3": 10 ** (5 + n) / 0.3, "height_m": 10 / 3}
        world.dam("红旗", latitude=36.1, longitude=114.2, extra={"备注": f"=1+{n}"}, **values)
    world.dam("-甲", code="007", region=world.province, year_completed=1958, capacity_m3=2e9)
    imported(world.engineer, "名称,市,溃坝概率,经济损失(元)", "乙,安阳,0.00123,1234567.89")
    url = reverse("imports:export")
    response = pages(world.viewer).get(url, {"export": extension}, headers={"accept-language": language})
    row = services.import_ledger(actor=world.engineer, data=response.content, filename="a")
    assert (outcome(row), row.counts["drafts"]) == ((0, 0, 6), 0)
    assert {warning["field"] for warning in row.details["warnings"]} <= {"name", "capacity_m3"}
    assert [column["header"] for column in row.preview["columns"] if not column["field"]] == ["备注"]


def test_the_export_follows_filter_and_scope(world, pages):
    world.dam("甲")
    world.dam("乙", region=world.other_county)
    for user, query in ((world.outsider, {}), (world.viewer, {"search": "乙"})):
        response = pages(user).get(reverse("imports:export"), {"export": "xlsx", **query})
        assert [row[1] for row in sheets_of(response.content)[0][1:]] == ["乙"]


def test_the_api(world, api):
    client = api(world.engineer)
    body = {"file": as_file("叫法,库容", "甲,125"), "region": world.county.pk, "columns": '{"name": "叫法"}'}
    created = client.post("/api/v1/imports/", body, format="multipart")
    assert created.status_code == 201
    url = f"/api/v1/imports/{created.data['id']}/"
    run_jobs()
    assert client.post(url + "confirm/").status_code == 409
    assert client.post(url + "options/", {"units": ["万m3"]}).status_code == 400
    assert client.post(url + "options/", {"units": {"capacity_m3": "万m3"}}).status_code == 200
    run_jobs()
    assert api(world.outsider).get(url).status_code == 404
    assert api(world.viewer).post(url + "confirm/").status_code == 403
    assert client.post(url + "confirm/", {"version": client.get(url).data["version"]}).data["status"] == "importing"
    run_jobs()
    assert client.get(url + "details/").data["new"][0]["name"] == "甲"
    assert client.post(url + "discard/").status_code == 409
    assert Dam.objects.get().region == world.county


@pytest.mark.parametrize("excess", [1, 2**21])
def test_a_file_over_the_limit_is_413(world, api, pages, settings, excess):
    settings.MAX_UPLOAD_BYTES = 1000
    content = "a" * (1000 + excess)
    assert (
        api(world.engineer).post("/api/v1/imports/", {"file": as_file(content)}, format="multipart").status_code == 413
    )
    assert pages(world.engineer).post(reverse("imports:upload"), {"file": as_file(content)}).status_code == 413
    assert not LedgerImport.objects.exists()


def command(tmp_path, lines, *flags):
    path, output = tmp_path / "a.csv", io.StringIO()
    path.write_bytes(csv(*lines))
    call_command("import_dams", str(path), *flags, stdout=output)
    return output.getvalue()


def test_a_dry_run_needs_no_database(tmp_path):
    lines = ("名称,库容(万m³)", "甲,1327")
    (dam,) = json.loads(command(tmp_path, lines, "--dry-run", "--format=json"))["dams"]
    assert (dam["capacity_m3"], dam["size_class"]) == (13_270_000, "medium")
    assert "1,327" in command(tmp_path, lines, "--dry-run")


def test_the_command_imports_with_its_users_rights(world, tmp_path):
    for flags in (["--user=outsider"], ["--user=viewer"], ["--user=nobody"], ["--region=999999"]):
        with pytest.raises(CommandError) as refusal:
            command(tmp_path, (PLACED, "A,甲,河南,安阳,林州,9"), *flags)
        assert refusal.value.returncode == 2
    command(tmp_path, ("名称,坝高", "甲,9"), "--region=410581", "--user=engineer")
    assert Dam.objects.get().region == world.county
