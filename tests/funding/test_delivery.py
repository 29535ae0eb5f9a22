"""One small dam: Pf 2e-2, 10 deaths, 100 万元 lost; 300 万元 of works promise a tenth of that Pf.

The shares are 90, 120, 45 and 45 万元.
"""

import re
from datetime import date, timedelta
from functools import partial

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError, StaleVersionError
from apps.dams.services import update_dam
from apps.demo import clock
from apps.funding import project_outcomes
from apps.funding.balances import ledger_of
from apps.funding.models import Line, Payment, Project
from apps.funding.services import delivery, programmes
from tests.support.budget import WAN, dam_with_measure
from tests.support.programme import approved, drafted

APPROVED_ON, DAY = date(2024, 2, 1), date(2024, 3, 1)
ENGLISH = {"HTTP_ACCEPT_LANGUAGE": "en"}


@pytest.fixture
def draft(world):
    dam_with_measure(world, "extreme", 2e-2, 300)
    return drafted(world)


@pytest.fixture
def project(world, draft):
    with clock.on(APPROVED_ON):
        approved(world, draft)
    return Project.objects.get()


def pay(world, project, fen, key="a", **values):
    values = {"actor": world.engineer, "source": "central", "made_on": DAY, **values}
    return delivery.record_payment(project=project, amount_fen=fen, key=key, **values)


def advance(world, project, stage, on=DAY):
    version = project.current().version
    return delivery.advance_project(actor=world.engineer, project=project, version=version, stage=stage, on=on)


def accept(world, project, on=DAY):
    return [advance(world, project, stage, on) for stage in ("design", "works", "accepted")][-1]


def reassess(world, project, probability):
    losses = {"life_loss": 10, "economic_loss_yuan": 1e6, "social_env_index": 1}
    return world.approve(world.assessment(project.dam, probability, **losses))


def link(world, project):
    return delivery.record_outcome(actor=world.engineer, project=project, version=project.current().version)


def test_stages_and_their_dates_go_in_order(world, project):
    with pytest.raises(ConflictError, match="In design"):
        advance(world, project, "works")
    with pytest.raises(ValidationError, match="future"):
        advance(world, project, "design", timezone.localdate() + timedelta(1))
    advance(world, project, "design")
    with pytest.raises(StaleVersionError):
        delivery.advance_project(actor=world.engineer, project=project, version=1, stage="works", on=DAY)
    with pytest.raises(ValidationError, match="2024-03-01"):
        advance(world, project, "works", DAY - timedelta(1))
    advance(world, project, "works")
    assert advance(world, project, "accepted", date(2024, 9, 1)).dam.current().reinforced_on == date(2024, 9, 1)
    with pytest.raises(ConflictError, match="already"):
        advance(world, project, "accepted")


@pytest.mark.parametrize("day", [date(2014, 2, 1), date(2024, 1, 31)])
def test_nothing_is_dated_before_the_approval(world, project, day):
    refused = partial(pytest.raises, ValidationError, match=r"before the project was approved \(2024-02-01\)")
    for kind in ("payment", "receipt"):
        with refused():
            pay(world, project, 1, kind=kind, made_on=day)
    for stage in ("design", "works", "accepted"):
        with refused():
            advance(world, project, stage, day)
        project = advance(world, project, stage, APPROVED_ON)
    with refused():
        delivery.correct_date(
            actor=world.engineer, project=project, version=project.version, stage="design", on=day, reason="笔误"
        )


def test_an_amendment_does_not_move_the_day_of_approval(world, project):
    amendment = programmes.amend_programme(actor=world.engineer, programme=project.line.programme, reason="调整")
    approved(world, amendment)
    assert project.current().line.programme == amendment
    assert pay(world, project, 1, made_on=APPROVED_ON).made_on == APPROVED_ON


def test_dates_stored_before_the_approval_are_flagged_and_can_be_mended(world, project, pages):
    early = date(2014, 3, 1)
    Project.objects.update(stage="accepted", design_on=early, works_on=early, accepted_on=early)
    values = {"source": "central", "amount_fen": 1, "made_on": early, "key": "a", "recorded_by": world.engineer}
    payment = Payment.objects.create(project=project, **values)
    assert pages(world.viewer).get(project.get_absolute_url(), **ENGLISH).text.count("Before the approval") == 4
    assert pay(world, project, 1, made_on=early) == payment  # a retry still gets its answer
    delivery.reverse_payment(actor=world.engineer, payment=payment, reason="笔误")
    for stage in ("accepted", "works", "design"):
        version = project.current().version
        delivery.correct_date(actor=world.engineer, project=project, version=version, stage=stage, on=DAY, reason="误")


@pytest.mark.parametrize(
    ("kind", "status"), [("downgrade", "downgraded"), ("decommission", "retired"), ("warning", "operating")]
)
def test_other_works_are_no_reinforcement(world, draft, kind, status):
    Line.objects.update(measure_kind=kind, departure_reason="改变措施")
    approved(world, draft)
    dam = accept(world, Project.objects.get(), timezone.localdate()).dam.current()
    assert (dam.status, dam.reinforced_on) == (status, None)
    assert project_outcomes.awaiting_assessment(Project.objects.all()).exists() == (status != "retired")


def test_a_corrected_date_needs_a_reason_and_reaches_the_register(world, project):
    project, later = accept(world, project), date(2024, 5, 1)
    values = {"actor": world.engineer, "project": project, "version": project.version, "on": later}
    with pytest.raises(ValidationError, match="reason"):
        delivery.correct_date(stage="accepted", reason=" ", **values)
    with pytest.raises(ValidationError, match="order"):
        delivery.correct_date(stage="design", reason="笔误", **values)
    delivery.correct_date(stage="accepted", reason="笔误", **values)
    assert project.dam.current().reinforced_on == later
    assert AuditEvent.objects.get(action="projects.corrected").reason == "笔误"


@pytest.mark.parametrize("kind", ["payment", "receipt"])
def test_a_share_is_never_exceeded_and_a_reversal_frees_it(world, project, kind):
    first = pay(world, project, 90 * WAN - 1, kind=kind)
    with pytest.raises(ValidationError, match=r"0\.000001 is left"):
        pay(world, project, 2, "b", kind=kind)
    pay(world, project, 1, "b", kind=kind)
    reversal = delivery.reverse_payment(actor=world.engineer, payment=first, reason="记错")
    for done in (first, reversal):
        with pytest.raises(ConflictError):
            delivery.reverse_payment(actor=world.engineer, payment=done, reason="再来")
    assert project.net(kind)["central"] == 1
    assert AuditEvent.objects.get(action="payments.reversed").after["amount_fen"] == 1 - 90 * WAN
    pay(world, project, 90 * WAN - 1, "c", kind=kind)


def test_a_key_pays_once_even_when_the_share_is_used_up(world, project):
    assert pay(world, project, 90 * WAN) == pay(world, project, 90 * WAN)
    with pytest.raises(ConflictError, match="key"):
        pay(world, project, 90 * WAN, source="provincial")
    assert AuditEvent.objects.filter(action="payments.recorded").count() == project.payments.count() == 1


def test_bad_payments_name_their_field(world, project):
    bad = [("amount_fen", 0), ("amount_fen", 1.5), ("source", "bank"), ("kind", "gift"), ("key", "")]
    for name, value in [*bad, ("made_on", date(2999, 1, 1)), ("reference", "x" * 501)]:
        values = {"source": "central", "amount_fen": 1, "made_on": DAY, "key": "a", name: value}
        with pytest.raises(ValidationError) as refusal:
            delivery.record_payment(actor=world.engineer, project=project, **values)
        assert list(refusal.value.message_dict) == [name]
    for actor in (world.viewer, world.outsider):
        with pytest.raises(PermissionDenied):
            pay(world, project, 1, actor=actor)


def test_an_amendment_binds_a_caller_who_read_the_project_before_it(world, project, pages):
    amendment = programmes.amend_programme(actor=world.engineer, programme=project.line.programme, reason="调整")
    values = {"reason": "缓建", "interim_control": "warning", "interim_note": "预警"}
    programmes.leave_unfunded(
        actor=world.engineer, programme=amendment, version=amendment.current().version, dam=project.dam, **values
    )
    approved(world, amendment)
    with pytest.raises(ConflictError, match="cancelled"):
        pay(world, project, 1)
    assert ledger_of(project.current()).total.approved_fen == 0
    assert 'id="pay"' not in pages(world.engineer).get(project.get_absolute_url()).text


@pytest.mark.parametrize(("probability", "step"), [(1e-8, "done"), (5e-5, "alarp"), (4e-3, "queue")])
def test_the_outcome_sets_achieved_beside_promised(world, project, pages, probability, step):
    accept(world, project)
    client = pages(world.engineer)
    assert "?waiting=assessment" in client.get("/").text
    reassess(world, project, probability)
    client.post(reverse("funding:project_outcome", args=[project.pk]), {"version": project.current().version})
    found = project_outcomes.outcome_of(project.current())
    assert (found.life_risk.promised, found.life_risk.achieved) == pytest.approx((0.18, 0.2 - 10 * probability))
    assert found.economic_risk.achieved == pytest.approx(2e4 - 1e6 * probability)
    assert found.risk_index.share_of_promise == pytest.approx((2e-2 - probability) / 1.8e-2)
    assert found.next_step == step
    assert str(project_outcomes.NEXT_STEPS[step]) in client.get(project.get_absolute_url(), **ENGLISH).text
    home = client.get("/").text
    assert ("?waiting=assessment" in home, "?waiting=queue" in home) == (False, step == "queue")
    dam = project.dam.current()
    update_dam(actor=world.engineer, dam=dam, version=dam.version, values={"capacity_m3": 5e8})
    assert project_outcomes.outcome_of(project.current()) == found


def test_the_outcome_needs_an_assessment_begun_after_acceptance(world, project):
    with pytest.raises(ConflictError, match="not been accepted"):
        link(world, project)
    accept(world, project)
    with pytest.raises(ConflictError, match="begun after"):
        link(world, project)  # the ranked one, though it is dated later
    reassess(world, project, 1e-5)
    Project.objects.update(accepted_on=timezone.localdate() + timedelta(1))
    with pytest.raises(ConflictError, match="begun after"):
        link(world, project)


def test_unknown_consequences_give_an_unknown_reduction(world, project, pages):
    accept(world, project)
    world.approve(world.assessment(project.dam, 1e-5))
    found = project_outcomes.outcome_of(link(world, project))
    assert (found.life_risk.achieved, found.life_risk.share_of_promise) == (None, None)
    assert "may understate" in pages(world.viewer).get(project.get_absolute_url(), **ENGLISH).text


def test_a_double_click_pays_once_and_the_gap_offers_partial_works(world, project, pages):
    client, url = pages(world.engineer), reverse("funding:project_pay", args=[project.pk])

    def key(page):
        return re.search(r'name="key" value="(\w+)"', page.text)[1]

    page = client.get(project.get_absolute_url())
    assert 'id="gap"' not in page.text
    form = {"kind": "receipt", "source": "central", "amount_fen": "80.5", "made_on": "2024-03-01", "key": key(page)}
    assert [client.post(url, form).status_code for _click in range(2)] == [302, 302]
    page = client.get(project.get_absolute_url(), **ENGLISH)
    assert "219.5 × 10,000 yuan of the approved" in page.text
    assert "?money_fen=80500000" in page.text
    refused = client.post(url, form | {"amount_fen": "1"})
    assert (refused.status_code, project.payments.count()) == (409, 1)
    assert client.post(url, form | {"amount_fen": "1", "key": key(refused)}).status_code == 302


def test_a_county_sees_its_project_but_not_the_citys_programme(world, project, pages):
    client, programme = pages(world.user("county", "engineer", region=world.county)), project.line.programme
    assert programme.number in pages(world.viewer).get(project.get_absolute_url()).text
    for url in (project.get_absolute_url(), "/projects/", "/projects/?export=csv"):
        shown = client.get(url).getvalue().decode()
        assert "extreme" in shown
        assert programme.number not in shown
        assert f"/programmes/{programme.pk}/" not in shown


def test_the_api_delivers_a_project(world, project, api):
    client, url = api(world.engineer), f"/api/v1/projects/{project.pk}/"
    body = {"project": project.pk, "source": "city", "amount_fen": 5, "made_on": "2024-03-01"}
    assert client.post("/api/v1/payments/", body, format="json").status_code == 400
    first = client.post("/api/v1/payments/", body, format="json", headers={"Idempotency-Key": "k"}).json()
    assert client.post("/api/v1/payments/", body | {"key": "k"}, format="json").json() == first
    assert client.get(url).json()["money"]["sources"]["city"]["paid_fen"] == 5
    reversal = client.post(f"/api/v1/payments/{first['id']}/reverse/", {"reason": "错"}, format="json")
    assert reversal.json()["amount_fen"] == -5
    for _twice in range(2):
        shown = client.post(f"{url}attach/", {"file": SimpleUploadedFile("设计.txt", b"x")}, format="multipart").json()
    assert [(document["name"], document["stage"]) for document in shown["documents"]] == [("设计.txt", "funded")]
    for stage in ("design", "works", "accepted"):
        step = {"version": shown["version"], "stage": stage, "on": "2024-03-01"}
        shown = client.post(f"{url}advance/", step, format="json").json()
    reassess(world, project, 4e-3)
    shown = client.post(f"{url}outcome/", {"version": shown["version"]}, format="json").json()
    assert (shown["outcome"]["life_risk"]["achieved"], shown["outcome"]["next_step"]) == (pytest.approx(0.16), "queue")
