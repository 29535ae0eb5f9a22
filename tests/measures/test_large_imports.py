"""Imports that change many measures, and those that run as jobs."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.accounts.models import Membership
from apps.audit import chain
from apps.audit.models import AuditEvent
from apps.core import locks
from apps.core.errors import BusyError
from apps.core.uploads.problems import PlanChanged
from apps.core.writing import current_turn
from apps.jobs.models import Job
from apps.jobs.runs import Run
from apps.measures import services
from apps.measures.models import Measure
from apps.measures.services.imports import import_measures, plan_import
from tests.support.meanwhile import Meanwhile
from tests.support.page_forms import forms_of
from tests.support.signers import words
from tests.support.world import run_jobs

HEADER = "水库编码,措施名称,措施类型,投资(万元),概率系数"
API = "/api/v1/measure-imports/"


def table(*rows, header=HEADER):
    return "\n".join([header, *rows]).encode()


def upload(*rows, **options):
    return SimpleUploadedFile("measures.csv", table(*rows, **options))


def costs():
    return list(Measure.objects.values_list("capital_cost_fen", flat=True))


@pytest.fixture(autouse=True)
def measures(world, monkeypatch):
    monkeypatch.setattr("apps.jobs.uploads.LARGE_BYTES", 0)
    for code in ("001", "002"):
        world.approve(world.assessment(world.dam(code=code), life_loss=10))
    import_measures(
        actor=world.engineer, data=table("001,灌浆,部分加固,1,0.5", "002,灌浆,部分加固,1,0.5"), filename="a"
    )
    return list(Measure.objects.all())


def edit(world, measure, **values):
    services.update_measure(actor=world.engineer, measure=measure, version=measure.current().version, values=values)


@pytest.mark.parametrize(
    ("row", "values"),
    [
        ("001,灌浆,,2,", {"capital_cost_fen": 2_000_000}),
        ("001,灌浆,,,0.1", {"effects": [{"factor": 0.1}]}),
        ("001,灌浆,重建,3,0.2", {"kind": "rebuild", "capital_cost_fen": 3_000_000, "effects": [{"factor": 0.2}]}),
    ],
)
def test_a_change_is_stored_and_logged_as_an_edit_would_be(world, measures, row, values):
    Measure.objects.update(cost_is_estimate=True, standard_work="grout", description="说明")
    import_measures(actor=world.engineer, data=table(row), filename="b")
    edit(world, measures[1], **values)
    imported, edited = Measure.objects.values()
    own = {"id", "dam_id", "assessment_id", "created_at"}
    assert {name for name in imported if imported[name] != edited[name]} <= own
    assert (imported["version"], imported["cost_is_estimate"]) == (2, "capital_cost_fen" not in values)
    first, second = AuditEvent.objects.filter(action=services.CHANGED).order_by("id")
    for name in ("actor_id", "object_label", "region_id", "reason"):
        assert getattr(first, name) == getattr(second, name)
    assert [*first.before.items(), *first.after.items()] == [*second.before.items(), *second.after.items()]
    assert (first.object_id, first.dam_id, chain.verify().fault) == (imported["id"], imported["dam_id"], "")


def test_only_the_regions_that_change_are_locked(world):
    world.approve(world.assessment(world.dam(code="003", region=world.other_county)))
    import_measures(actor=world.engineer, data=table("003,灌浆,部分加固,1,0.5"), filename="a")
    held = {}

    class Watching(Run):
        def leave(self, output):
            held.update(current_turn.get().held)

    import_measures(actor=world.engineer, data=table("001,灌浆,,2,", "003,灌浆,,1,"), filename="b", run=Watching())
    assert held == locks.needed([world.county], {})


@pytest.mark.parametrize("change", ["price", "withdrawn", "name taken", "assessment", "code"])
def test_a_change_between_the_plan_and_the_lock_stops_a_confirmed_import(world, measures, change):
    data, dam = table("001,灌浆,,2,", "002,灌浆,,2,", "001,新措施,重建,5,0.1"), measures[0].dam
    taken = {"name": "新措施", "kind": "warning", "capital_cost_fen": 7, "effects": [{}]}
    changes = {
        "price": lambda: edit(world, measures[0], capital_cost_fen=7),
        "withdrawn": lambda: services.withdraw_measure(actor=world.engineer, measure=measures[0]),
        "name taken": lambda: services.create_measure(actor=world.engineer, dam=dam, values=taken),
        "assessment": lambda: world.approve(world.assessment(dam)),
        "code": lambda: world.change(dam, code="009"),
    }
    shown = plan_import(actor=world.engineer, data=data).fingerprint
    with pytest.raises(PlanChanged):
        import_measures(
            actor=world.engineer, data=data, filename="b", fingerprint=shown, run=Meanwhile(changes[change])
        )
    assert not {2_000_000, 5_000_000} & set(costs())


def test_a_change_that_the_plan_does_not_show_is_kept_and_stops_nothing(world, measures):
    data, run = table("001,灌浆,,2,"), Meanwhile(lambda: edit(world, measures[0], description="新说明"))
    shown = plan_import(actor=world.engineer, data=data).fingerprint
    import_measures(actor=world.engineer, data=data, filename="b", fingerprint=shown, run=run)
    stored = measures[0].current()
    assert (stored.description, stored.capital_cost_fen, stored.version) == ("新说明", 2_000_000, 3)


def previewed(client, *rows, **options):
    waiting = client.post(reverse("measures:import"), {"file": upload(*rows, **options)}, follow=True)
    assert "Waiting for a worker" in waiting.text
    run_jobs()
    return client.get(waiting.redirect_chain[-1][0])


def send(client, page, **typed):
    [form] = forms_of(page)
    return client.post(form.action, form.values() | typed)


def test_a_large_file_is_previewed_and_imported_by_jobs(world, pages):
    client = pages(world.engineer)
    page = previewed(client, "001,灌浆,,2,", "002,加固,重建,3,0.1")
    assert "To be added 1 To be changed 1 Unchanged 0" in words(page.text)
    assert pages(world.admin).get(Job.objects.get().link).context.get("plan") is None
    [form] = forms_of(page)
    first, again = (client.post(form.action, form.values() | {"confirm": ""}) for _click in range(2))
    assert (first.url, costs()) == (again.url, [1_000_000] * 2)
    assert [job.status for job in run_jobs()] == ["succeeded"]
    assert "1 added, 1 changed, 0 unchanged" in client.get(first.url, follow=True).text
    assert costs() == [2_000_000, 1_000_000, 3_000_000]


def test_a_preview_gives_way_to_its_import(world, pages):
    client = pages(world.engineer)
    page, other = previewed(client, "001,灌浆,,2,"), previewed(client, "002,灌浆,,3,")
    link, other_link = Job.objects.order_by("pk").values_list("link", flat=True)
    assert ("The file was checked at" in other.text, "no-store" in page["Cache-Control"]) == (True, True)
    send(client, client.get(send(client, page, confirm="").url))  # cancelled
    page = client.get(link)
    assert "Nothing has been saved yet" in page.text
    send(client, page, confirm="")
    assert "Waiting for a worker" in client.get(link).text
    run_jobs()
    later = client.get(link, follow=True).text
    assert ("“measures.csv” was imported at" in later, "Nothing has been saved yet" in later) == (True, False)
    assert "Nothing has been saved yet" in client.get(other_link).text


def test_a_confirmation_that_got_no_turn_can_be_sent_again(world, pages, monkeypatch):
    def no_turn(*_args, **_kwargs):
        raise BusyError("Busy.")

    client = pages(world.engineer)
    page = previewed(client, "001,灌浆,,2,")
    with monkeypatch.context() as busy:
        busy.setattr("apps.jobs.runs.submit_from", no_turn)
        refused = send(client, page, confirm="")
        assert 'id="confirm"' not in send(client, page).text
    assert (refused.status_code, {"confirm": ""} in forms_of(refused)[0].buttons) == (503, True)
    send(client, refused, confirm="")
    assert ([job.kind for job in run_jobs()], costs()) == (["measures.import"], [2_000_000, 1_000_000])


def test_the_reading_of_a_large_file_can_be_corrected(world, pages):
    client = pages(world.engineer)
    page = previewed(client, "001,灌浆,,2,", header=HEADER.replace("(万元)", ""))
    assert "Nothing can be imported until" in page.text
    waiting = send(client, page, **{"read-unit_3": "万元", "confirm": ""})
    assert [job.kind for job in run_jobs()] == ["measures.check"]
    assert 'id="confirm"' in client.get(waiting.url).text


@pytest.mark.parametrize("cause", ["cancelled", "overtaken"])
def test_an_import_that_stops_says_why_and_keeps_the_file(world, pages, measures, cause):
    client = pages(world.engineer)
    waiting = send(client, previewed(client, "001,灌浆,,2,"), confirm="")
    if cause == "cancelled":
        send(client, client.get(waiting.url))
    else:
        edit(world, measures[0], capital_cost_fen=7)
    run_jobs()
    page = client.get(waiting.url)
    assert ("Nothing was saved." if cause == "cancelled" else "changed since the check") in page.text
    assert 2_000_000 not in costs()
    again = send(client, page)
    run_jobs()
    assert "To be changed 1" in words(client.get(again.url).text)


def test_a_preview_that_has_expired_says_so(world, pages, monkeypatch):
    client = pages(world.engineer)
    previewed(client, "001,灌浆,,2,")
    monkeypatch.setattr("apps.core.files.held", lambda token: None)
    assert "This check has expired" in client.get(Job.objects.get().link, follow=True).text


def test_the_api_runs_a_job_when_asked(world, api):
    client = api(world.engineer)

    def start(row, **values):
        answer = client.post(API, {"file": upload(row), "background": True, **values}, format="multipart")
        assert answer.status_code == 202
        return f"{API}report/?job={answer.json()['id']}"

    dry, faulty, real = start("009,灌浆,,2,", dry_run=True), start("009,灌浆,,2,"), start("001,灌浆,,2,")
    assert client.get(real).status_code == 409
    assert [job.status for job in run_jobs()] == ["succeeded", "failed", "succeeded"]
    assert [error["row"] for error in client.get(dry).json()["errors"]] == [2]
    assert "No such dam" in client.get(faulty).json()["detail"]
    assert client.get(real).json()["counts"] == {"added": 0, "changed": 1, "unchanged": 0}
    assert api(world.outsider).get(real).status_code == 400
    start("001,灌浆,,3,")
    Membership.objects.filter(user=world.engineer).delete()
    assert ([job.status for job in run_jobs()], costs()) == (["failed"], [2_000_000, 1_000_000])
