"""The flow that uploads share, tried with a kind of its own and then on each real page."""

from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import include, path, reverse

from apps.core import files
from apps.core.tables import Field, Number, read_table, units
from apps.core.uploads.flow import Upload
from apps.core.uploads.forms import TableFileField
from apps.core.uploads.problems import MAX_LISTED, PlanChanged
from apps.fmeca.models import Mode, Score
from apps.measures.models import Measure
from tests.support.scoring_panel import Panel

STORED = {}


class CostForm(forms.Form):
    file = TableFileField(required=False)


@dataclass
class CostUpload(Upload):
    request: object
    fields = (Field("name", "Name", required=True), Field("cost", "Cost", parse=Number(units.MONEY)))
    previews = True

    def plan(self, data, options):
        table = read_table(data, self.fields, options)
        costs = {row.values["name"]: row.values["cost"] for row in table.rows}
        return SimpleNamespace(**vars(table), table=table, costs=costs, has_work=True, fingerprint=str([STORED, costs]))

    def confirm(self):
        plan = self.check()
        if plan.fingerprint != self.file.fingerprint:
            raise PlanChanged("Look again.")
        STORED.update(plan.costs)
        return "/"


urlpatterns = [
    path("<int:number>/costs/", lambda request, number: CostUpload(request).page(CostForm, title="Costs")),
    path("", include("damplatform.urls")),
]
URL = "/1/costs/"


@pytest.fixture
def client(world, pages, settings):
    settings.ROOT_URLCONF = __name__
    STORED.clear()
    return pages(world.engineer)


def csv(*lines):
    return SimpleUploadedFile("table.csv", "\n".join(lines).encode())


def kept(response):
    return {"token": response.context["upload"].token}


def corrected(response, **answers):
    shown = {field.html_name: field.value() or "" for field in response.context["upload"].columns_form}
    return shown | kept(response) | {f"read-{name}": value for name, value in answers.items()}


def test_a_new_kind_is_previewed_corrected_and_confirmed(client):
    assert client.get(URL).status_code == 200
    asked = client.post(URL, {"file": csv("Title,Cost", "a,2")})
    assert (asked.status_code, 'id="errors"' in asked.text, 'id="confirm"' in asked.text) == (400, True, False)
    assert "--unit" not in asked.text
    shown = client.post(URL, corrected(asked, meaning_0="name", unit_1="万元"))
    assert (shown.status_code, 'id="confirm"' in shown.text, STORED) == (200, True, {})
    assert client.post(URL, kept(shown) | {"confirm": ""}).status_code == 302
    assert STORED == {"a": 20_000}


def test_only_what_was_shown_is_confirmed(client):
    assert client.post(URL, {"file": csv("Name,Cost (元)", "a,2"), "confirm": ""}).status_code == 409
    shown = client.post(URL, {"file": csv("Name,Cost (元)", "a,2")})
    assert client.post(URL, corrected(shown, unit_1="万元") | {"confirm": ""}).status_code == 409
    STORED["b"] = 1
    again = client.post(URL, kept(shown) | {"confirm": ""})
    assert (again.status_code, "Look again." in again.text, STORED) == (409, True, {"b": 1})
    assert client.post(URL, kept(again) | {"confirm": ""}).status_code == 302


def test_contradictory_corrections_stay_on_the_page(client):
    shown = client.post(URL, {"file": csv("Name,Cost (元)", "a,2")})
    refused = client.post(URL, corrected(shown, meaning_1="name"))
    assert (refused.status_code, "Only one column can be" in refused.text) == (400, True)
    assert "Correct the choices below." in refused.text
    assert client.post(URL, corrected(refused, meaning_1="cost")).status_code == 200


def test_a_new_file_drops_the_corrections_to_the_old_one(client):
    shown = client.post(URL, {"file": csv("Name,Cost (元)", "a,2")})
    other = client.post(URL, corrected(shown, unit_1="万元") | {"file": csv("Name,Cost (元)", "b,3")})
    assert other.context["plan"].costs == {"b": 3}


def test_a_file_is_kept_for_one_user_and_one_page(client, world, pages):
    token = kept(client.post(URL, {"file": csv("Name", "a")}))
    assert "has expired" in client.post("/2/costs/", token).text
    assert "has expired" in pages(world.outsider).post(URL, token).text
    assert "Choose a file." in client.post(URL).text


def test_a_file_stays_out_of_the_store_and_goes_after_a_day(client, settings, monkeypatch):
    stored = set(settings.FILES_ROOT.glob("*/*"))
    token = kept(client.post(URL, {"file": csv("Name", "sent by mistake")}))
    assert set(settings.FILES_ROOT.glob("*/*")) == stored
    monkeypatch.setattr(files, "_DRAFT_SECONDS", -1)
    files.remove_abandoned_drafts()
    assert "has expired" in client.post(URL, token).text


@pytest.mark.parametrize("page", ["measures", "worksheet", "sheet"])
def test_every_page_refuses_unreadable_and_large_files_alike(world, pages, settings, page):
    panel = Panel(world)
    user, url, values = {
        "measures": (world.engineer, reverse("measures:import"), {}),
        "worksheet": (world.engineer, reverse("fmeca:open", args=[panel.review.dam_id]), {"source": "worksheet"}),
        "sheet": (panel.experts[0], reverse("fmeca:score_upload", args=[panel.review.pk]), {"round": 1}),
    }[page]
    client = pages(user)
    refused = client.post(url, values | {"file": SimpleUploadedFile("a.xlsx", b"PK\x03\x04 cut short")})
    assert (refused.status_code, list(refused.context["form"].errors)) == (400, ["file"])
    assert 'name="read-encoding"' in refused.text
    settings.MAX_UPLOAD_BYTES = 4
    assert client.post(url, values | {"file": csv("Name", "a")}).status_code == 413


def test_an_experts_sheet_names_its_cells_and_can_be_corrected(world, pages):
    panel = Panel(world)
    client, url = pages(panel.experts[0]), reverse("fmeca:score_upload", args=[panel.review.pk])
    key = f"FMECA-{panel.review.pk}-1-{panel.review.modes.first().pk}"
    refused = client.post(url, {"round": 1, "file": csv("row_key,Severity,Mine", f"{key},9,4")})
    assert refused.context["form"].errors["file"][1].startswith("B2 · ")
    assert client.post(url, corrected(refused, meaning_1="", meaning_2="severity") | {"round": 1}).status_code == 302
    assert Score.objects.get().severity == 4


def test_the_api_takes_the_same_options(world, api):
    dam = world.dam(code="007")
    world.approve(world.assessment(dam))

    def post(name, *lines, **values):
        return api(world.engineer).post(f"/api/v1/{name}/", {"file": csv(*lines), **values}, format="multipart")

    header, answers = "水库编码,做法,措施类型,投资", {"columns": '{"measure": "做法"}'}
    answers["units"] = '{"capital_cost_yuan": "万元"}'
    faults = post("measure-imports", header, *["007,灌浆,部分加固,多"] * (MAX_LISTED + 2), **answers).json()["file"]
    assert (faults[0][:5], len(faults)) == ("row 2", MAX_LISTED + 2)  # all of them, as in the first release
    post("measure-imports", header, "007,灌浆,部分加固,0.07", **answers)
    assert Measure.objects.get().capital_cost_fen == 70_000
    lines = "风险要素,破坏模式,破坏模式可能性,后果可能性,丙", "坝顶,漫顶,2,3,4"
    post("fmeca-sessions", *lines, dam=dam.pk, columns='{"severity": "丙"}')
    assert Mode.objects.get().levels == (2, 3, 4)
