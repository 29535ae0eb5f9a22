"""Preparing a review through the pages and the API."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from openpyxl import Workbook

from apps.fmeca.models import Review
from apps.fmeca.services import preparing, rounds, tree

HEADER = "code,element,mode,likelihood,consequence_likelihood,severity,criticality"


def csv(row):
    return SimpleUploadedFile("sheet.csv", f"{HEADER}\n{row}\n".encode())


@pytest.fixture
def upload(world, pages):
    client, url = pages(world.engineer), reverse("fmeca:open", args=[world.dam().pk])
    return lambda file, **values: client.post(url, {"source": "worksheet", "file": file, **values}, follow=True)


@pytest.fixture
def review(world):
    return preparing.open_review(actor=world.engineer, dam=world.dam(), template="gravity")


def test_only_the_chosen_source_counts(upload):
    page = upload("", source="template", template="arch", language="zh-hans").text
    assert "拱圈压碎" in page
    assert "model-written starting point" in page
    assert "The tree is empty" in upload("", source="blank", template="arch").text
    assert "file" in upload("").context["form"].errors


def test_an_uploads_errors_name_their_cells(upload):
    response = upload(csv("1010101,坝顶,漫顶,也许,3,3,"), title="汛前")
    (error,) = response.context["form"].errors["file"]
    assert error.startswith("D2")
    assert "极有可能" in error
    assert 'value="汛前"' in response.text
    assert not Review.objects.exists()


def test_an_open_vocabulary_is_asked_for_and_warnings_follow(upload):
    row = "1010101,坝顶,漫顶,不可能,可能,严重,1"
    assert list(upload(csv(row)).context["form"].errors) == ["vocabulary"]
    page = upload(csv(row), vocabulary="worksheet").text
    assert Review.objects.get().modes.get().levels == (3, 3, 3)
    assert "give a criticality of 12" in page


def test_the_sheet_is_asked_for_only_when_several_hold_data(upload):
    def book(*names):
        workbook, content = Workbook(), io.BytesIO()
        for name in names:
            sheet = workbook.create_sheet(name)
            sheet.append(HEADER.split(","))
            sheet.append(["01010101", "坝顶", name, 1, 1, 1, 1])
        workbook.save(content)
        return SimpleUploadedFile("book.xlsx", content.getvalue())

    asked = upload(book("主坝", "副坝"))
    assert "主坝, 副坝" in asked.context["form"].non_field_errors()[0]
    answers = {"token": asked.context["upload"].token, "read-sheet": "副坝", "read-decimal": ""}
    assert upload("", **answers).context["review"].modes.get().name == "副坝"
    assert upload(book("主坝")).context["review"].modes.get().name == "主坝"


def test_a_tree_is_built_by_forms(world, pages):
    client, review = pages(world.engineer), preparing.open_review(actor=world.engineer, dam=world.dam())
    client.post(reverse("fmeca:subsystem_add", args=[review.pk]), {"name": "大坝"})
    for values in ({"name": "坝体"}, {"name": "坝顶", "module": "上部"}, {"name": "<b>漫顶</b>"}):
        client.post(reverse("fmeca:child_add", args=[review.nodes.last().pk]), values)
    client.post(reverse("fmeca:screen_out", args=[review.nodes.last().pk]), {"version": 1, "reason": "已加高"})
    client.post(reverse("fmeca:rename", args=[review.pk]), {"version": review.current().version, "title": "汛前"})
    page = client.get(reverse("fmeca:tree", args=[review.pk])).text
    for text in ("01010101", "&lt;b&gt;漫顶", "上部", "已加高", "汛前"):
        assert text in page


def test_a_conflict_shows_the_links_by_name(world, pages, review):
    mode, client = review.modes.first(), pages(world.engineer)
    url, target = reverse("fmeca:mode_edit", args=[mode.pk]), review.modes.last()
    assert client.get(url).text.count(" checked") == mode.triggers.count() == 2
    tree.update_mode(actor=world.engineer, mode=mode, version=1, values={"triggers": [target]})
    response = client.post(url, {"version": 1, "name": "x"})
    assert response.status_code == 409
    assert ("Can trigger", str(target), "—") in response.context["conflicts"]


def test_an_outside_expert_reads_the_tree_but_cannot_change_it(world, pages, api, review):
    expert, mode = world.user("expert", "expert", region=world.other_county), review.modes.first()
    rounds.invite(actor=world.engineer, review=review, username="expert")
    page, edit = (
        pages(expert).get(reverse("fmeca:tree", args=[review.pk])).text,
        reverse("fmeca:mode_edit", args=[mode.pk]),
    )
    assert mode.name in page
    assert edit not in page
    assert pages(expert).get(edit).status_code == 403
    assert api(expert).patch(f"/api/v1/fmeca-modes/{mode.pk}/", {"version": 1, "name": "x"}).status_code == 403


def test_the_api_opens_a_review_and_edits_its_tree(world, api, review):
    client, body = api(world.engineer), {"dam": review.dam_id, "file": csv("1010101,坝顶,漫顶,3,3,3,1")}
    opened = client.post("/api/v1/fmeca-sessions/", body, format="multipart").json()
    assert "criticality of 12" in opened["warnings"][0]
    renamed = client.patch(f"/api/v1/fmeca-sessions/{opened['id']}/", {"version": 1, "title": "汛前"})
    assert renamed.json()["title"] == "汛前"
    (first,) = client.get("/api/v1/fmeca-modes/", {"review": opened["id"]}).json()["results"]
    section = client.get("/api/v1/fmeca-nodes/", {"review": opened["id"]}).json()["results"][1]
    node = client.post("/api/v1/fmeca-nodes/", {"review": opened["id"], "parent": section["id"], "name": "坝坡"}).json()
    mode = client.post(
        "/api/v1/fmeca-modes/", {"element": node["id"], "name": "滑坡", "triggers": [first["id"]]}
    ).json()
    assert (mode["code"], mode["triggers"], mode["criticality"]) == ("01010201", [first["id"]], None)
    assert "severity" in client.patch(f"/api/v1/fmeca-modes/{mode['id']}/", {"version": 1, "severity": 5}).json()
    assert client.post(f"/api/v1/fmeca-nodes/{node['id']}/remove/", {"version": 1}).status_code == 204
    astray = client.post("/api/v1/fmeca-nodes/", {"review": review.pk, "parent": section["id"], "name": "x"})
    assert "parent" in astray.json()
