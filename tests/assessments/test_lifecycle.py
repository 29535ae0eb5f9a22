from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from apps.approvals import services as approvals
from apps.assessments import selectors, services
from apps.assessments.models import Assessment, CriteriaSet
from apps.core.errors import ConflictError, StaleVersionError
from apps.dams.models import Dam
from apps.imports.services import import_ledger
from apps.portfolio.services import start_ranking
from tests.support.world import run_jobs

LOSSES = {"life_loss": 100, "economic_loss_yuan": 1e8, "social_env_index": 100}


def content(probability):
    return {"modes": [{"name": "漫顶", "probability": probability, **LOSSES}]}


def load(world, rows):
    data = "code,name,failure_probability,life_loss\n" + "".join(f"{code},{code}库,{p},10\n" for code, p in rows)
    import_ledger(actor=world.engineer, data=data.encode(), filename="a.csv", region=world.county)


def test_a_second_tab_cannot_overwrite_the_first(world):
    draft = world.assessment(world.dam())
    services.update_assessment(actor=world.engineer, assessment=draft, version=1, content=content(0.1))
    with pytest.raises(StaleVersionError):
        services.update_assessment(actor=world.engineer, assessment=draft, version=1, content=content(0.2))
    assert draft.current().content["modes"][0]["probability"] == 0.1


def test_whoever_edits_becomes_an_author_and_cannot_sign(world):
    both = world.user("both", "engineer", "reviewer")
    draft = services.update_assessment(
        actor=both, assessment=world.assessment(world.dam()), version=1, content=content(0.1)
    )
    approval = approvals.submit(actor=world.engineer, subject=draft, version=2, reason="r")
    with pytest.raises(PermissionDenied, match="wrote"):
        approvals.sign(actor=both, approval=approval, version=1, reason="r")


def test_nothing_approved_changes_through_page_api_import_or_sql(world, pages, api):
    load(world, [("A", 0.001)])
    approved = world.approve(Assessment.objects.get())
    before, address = approved.signed_content(), f"/api/v1/assessments/{approved.pk}/"

    assert api(world.engineer).patch(address, {"version": approved.version, "content": content(0.5)}).status_code == 409
    assert api(world.engineer).patch(address, {"version": approved.version, "status": "draft"}).status_code == 400
    for step in ("attach", "discard", "submit"):
        data = {"file": SimpleUploadedFile("a.txt", b"a"), "version": approved.version, "reason": "r"}
        assert pages(world.engineer).post(f"/assessments/{approved.pk}/{step}/", data).status_code == 409
    for change in ({"content": content(0.5)}, {"status": "draft"}):
        with pytest.raises(DatabaseError, match="frozen"), transaction.atomic():
            Assessment.objects.update(**change)
    load(world, [("A", 0.5)])

    assert approved.current().signed_content() == before
    assert list(Assessment.objects.values_list("number", "status")) == [(2, "draft"), (1, "approved")]


def test_an_import_leaves_pending_and_written_assessments_alone(world):
    load(world, [("A", 0.001), ("B", 0.001)])
    pending, written = Assessment.objects.order_by("pk")
    approvals.submit(actor=world.engineer, subject=pending, version=1, reason="r")
    services.update_assessment(actor=world.engineer, assessment=written, version=1, content=content(0.002))
    load(world, [("A", 0.5), ("B", 0.5)])
    assert [row.content["modes"][0]["probability"] for row in Assessment.objects.order_by("pk")] == [0.001, 0.002]


def test_a_new_version_starts_from_the_last_and_supersedes_it(world, api, pages):
    dam = world.dam()
    first = services.attach(
        actor=world.engineer, assessment=world.assessment(dam, 0.004, **LOSSES), file=SimpleUploadedFile("r.txt", b"r")
    )
    with pytest.raises(ConflictError):
        services.create_assessment(actor=world.engineer, dam=dam)
    world.approve(first)
    second = services.create_assessment(actor=world.engineer, dam=dam, from_last=True)
    assert (second.number, second.content, second.attachments) == (2, first.content, first.attachments)
    world.approve(
        services.update_assessment(actor=world.engineer, assessment=second, version=1, content=content(0.002))
    )
    assert first.current().status == "superseded"
    [change] = api(world.viewer).get(f"/api/v1/assessments/{second.pk}/compare/?other={first.pk}").json()
    assert "probability" in change["field"]
    assert change["after"] in pages(world.viewer).get(f"/assessments/{second.pk}/compare/").text


def test_an_incomplete_draft_cannot_be_submitted(world):
    draft = world.assessment(world.dam(), None)
    with pytest.raises(ValidationError, match="漫顶 has no probability"):
        approvals.submit(actor=world.engineer, subject=draft, version=1, reason="r")


def test_it_can_be_viewed_under_other_criteria(world, api, pages):
    draft = world.assessment(world.dam(), 5e-5, life_loss=100)  # F·N = 0.005: under 0.01, over 0.001
    address = f"/api/v1/assessments/{draft.pk}/evaluation/"
    hong_kong = CriteriaSet.objects.get(key="hong-kong")
    assert api(world.viewer).get(address).json()["zones"]["societal"] == "tolerable"
    assert api(world.viewer).get(f"{address}?criteria={hong_kong.pk}").json()["zones"]["societal"] == "unacceptable"
    page = pages(world.viewer).get(f"{draft.get_absolute_url()}?criteria={hong_kong.pk}")
    assert page.context["explanation"].result.zone == "unacceptable"


def test_a_batch_is_signed_once_in_a_fixed_number_of_queries(world, api):
    def approve_batch(codes):
        load(world, [(code, 0.001) for code in codes])
        with CaptureQueriesContext(connection) as queries:
            body = {"region": world.province.pk, "reason": "r"}
            [batch] = api(world.engineer).post("/api/v1/assessments/submit-imported/", body).json()
            for version, signer in enumerate((world.reviewer, world.approver), start=1):
                api(signer).post(f"/api/v1/approvals/{batch['id']}/sign/", {"version": version, "reason": "r"})
        assert batch["size"] == len(codes)
        return len(queries)

    load(world, [("no probability", "")])
    assert approve_batch(["A", "B"]) == approve_batch([f"C{number}" for number in range(30)])
    assert (Assessment.objects.approved().count(), Assessment.objects.open().count()) == (32, 1)


def test_an_official_ranking_uses_approved_assessments_and_lists_the_rest(world, pages):
    signed, unsigned = world.dam("signed"), world.dam("unsigned")
    world.approve(world.assessment(signed, 0.001, **LOSSES))
    world.assessment(signed, 0.5, **LOSSES)
    world.assessment(unsigned, 0.1, **LOSSES)
    official, working = (
        start_ranking(actor=world.engineer, region=world.city, basis=basis) for basis in ("official", "working")
    )
    run_jobs()
    assert dict(official.entries.values_list("name", "failure_probability")) == {
        "signed": pytest.approx(0.001),
        "unsigned": None,
    }
    assert dict(working.entries.values_list("name", "failure_probability")) == pytest.approx(
        {"signed": 0.5, "unsigned": 0.1}
    )
    page = pages(world.viewer).get(f"{official.get_absolute_url()}?assessed=no")
    assert [entry.name for entry in page.context["listing"].rows] == ["unsigned"]


def test_unsafe_dams_without_a_current_assessment_are_work_to_do(world):
    today = timezone.localdate()
    world.dam("safe", safety_class=1)
    world.assessment(world.dam("only a draft", safety_class=3))
    for name, appraised_on in (
        ("current", today),
        ("class from a ledger", None),
        ("appraised since", today + timedelta(1)),
    ):
        dam = world.dam(name, safety_class=2)
        world.approve(world.assessment(dam))
        Dam.objects.filter(pk=dam.pk).update(appraised_on=appraised_on)
    assert [dam.name for dam in selectors.needing_assessment(Dam.objects.all())] == ["only a draft", "appraised since"]
