import hashlib

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.core import files
from apps.returns.catalogue import SECTIONS
from apps.returns.models import FilledReturn, ReturnTemplate
from tests.support.return_templates import document, filled, taken, uploaded, workbook
from tests.support.world import run_jobs

ROOT = "/api/v1/return-templates/"


def file(content):
    return SimpleUploadedFile("月报.xlsx", content)


def test_a_clerk_uploads_takes_fills_and_downloads(world, pages):
    admin, engineer = pages(world.admin), pages(world.engineer)
    form = {"region": world.province.pk, "name": "月报", "language": "en"}
    refused = admin.post(reverse("returns:upload"), form | {"file": file(workbook({"B3": "{{ totl.paid }}"}))})
    assert (refused.status_code, "B3" in refused.text, ReturnTemplate.objects.count()) == (400, True, 0)
    example = admin.get(reverse("returns:monthly_example")).content
    assert engineer.post(reverse("returns:upload"), form | {"file": file(example)}).status_code == 403
    assert admin.post(reverse("returns:upload"), form | {"file": file(example)}).status_code == 302

    page = engineer.post(reverse("returns:take"), {"region": world.city.pk, "year": "2025年", "month": 2}).url
    run_jobs()
    assert f"{page}fill/" in engineer.get(page).text
    made = engineer.post(f"{page}fill/", {"template": ReturnTemplate.objects.get().pk}).url
    run_jobs()
    response = engineer.get(f"{made}content/")
    assert hashlib.sha256(response.getvalue()).hexdigest() == FilledReturn.objects.get().sha256
    assert response["Content-Disposition"].endswith("2025-02.xlsx")


def test_a_template_serves_its_region_and_those_below(world, api):
    above, beside = uploaded(world.admin, world.province), uploaded(world.admin, world.county)
    client, snapshot = api(world.outsider), taken(world.outsider, world.other_county, 2025)
    assert [row["id"] for row in client.get(ROOT).json()["results"]] == [above.pk]
    assert client.post("/api/v1/returns/", {"snapshot": snapshot.pk, "template": above.pk}).status_code == 202
    refused = api(world.engineer).post("/api/v1/returns/", {"snapshot": snapshot.pk, "template": beside.pk})
    assert "does not serve" in refused.json()["template"][0]
    local = api(world.user("local", "administrator", region=world.other_county))
    assert local.post(f"{ROOT}{above.pk}/withdraw/", {"reason": "不用"}).status_code == 403


def test_old_returns_keep_a_template_that_is_replaced_or_withdrawn(world, api):
    old, snapshot, client = (
        uploaded(world.admin, world.province),
        taken(world.engineer, world.city, 2025),
        api(world.admin),
    )
    filed = filled(world.engineer, snapshot, old)

    def send(path, content, **body):
        return client.post(f"{ROOT}{path}", {"file": file(content), **body}, format="multipart")

    sound = document("{{ 地区 }}")
    assert send("", sound, region=world.province.pk, name="月报").json().keys() == {"name"}
    assert send(f"{old.pk}/replace/", document("{{ 地 }}")).status_code == 400
    assert ReturnTemplate.objects.serving(world.city).get() == old
    new = send(f"{old.pk}/replace/", sound).json()
    assert (new["name"], new["kind"], new["replaces"]) == ("月报", "docx", old.pk)
    assert send(f"{old.pk}/replace/", sound).status_code == 409
    assert client.post(f"{ROOT}{new['id']}/withdraw/", {"reason": "停报"}).json()["withdrawn_at"]
    assert not ReturnTemplate.objects.serving(world.city)
    assert client.post("/api/v1/returns/", {"snapshot": snapshot.pk, "template": old.pk}).status_code == 400
    for path, row in ((f"{ROOT}{old.pk}", old), (f"/api/v1/returns/{filed.pk}", filed)):
        assert hashlib.sha256(client.get(f"{path}/content/").getvalue()).hexdigest() == row.sha256
    files.path_of(filed.sha256).unlink()
    assert client.get(f"/api/v1/returns/{filed.pk}/content/").status_code == 409


def test_replacing_and_withdrawing_name_the_template_and_are_offered_once(world, pages):
    template, admin = uploaded(world.admin, world.city, name="进展月报"), pages(world.admin)
    urls = [reverse(f"returns:{action}", args=[template.pk]) for action in ("replace", "withdraw")]
    assert all("进展月报" in admin.get(url).text for url in urls)
    admin.post(urls[1], {"reason": "停报"})
    assert [admin.get(url).url for url in urls] == [template.get_absolute_url()] * 2
    assert admin.post(urls[1], {"reason": "停报"}).status_code == 409


def test_the_fields_are_listed_with_their_meaning_and_unit(world, api, pages):
    listed = api(world.viewer).get(f"{ROOT}fields/").json()
    assert listed["count"] == sum(len(fields) for _title, fields in SECTIONS.values())
    assert listed["results"][0] == {
        "section": "heading",
        "name": "region",
        "chinese": "地区",
        "meaning": "Name of the region",
        "unit": "text",
    }
    assert "本期中央到位" in pages(world.viewer).get(reverse("returns:fields")).text
