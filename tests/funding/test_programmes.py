import random

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import DatabaseError, transaction

from apps.approvals import services as approvals
from apps.approvals.services.chains import create_chain
from apps.audit.models import AuditEvent
from apps.core import files
from apps.core.errors import ConflictError, StaleVersionError
from apps.funding import cost_shares
from apps.funding.dossier.verifying import verify
from apps.funding.models import Project
from apps.funding.overview import Overview
from apps.funding.services import programmes
from apps.portfolio.services import start_ranking
from tests.support.budget import WAN, official_run, solved
from tests.support.programme import approved, drafted, drop, fund, sign, submitted
from tests.support.world import PASSWORD, run_jobs


def test_shares_add_up_to_the_fen():
    assert list(cost_shares.split(101, [30, 40, 15, 15]).values()) == [30, 41, 15, 15]
    rng = random.Random(1)
    for amount in (rng.randrange(10**12) for _ in range(200)):
        shares = list(cost_shares.split(amount, [33, 33, 34, 0]).values())
        assert (sum(shares), shares[3]) == (amount, 0)
        assert abs(100 * shares[0] - 33 * amount) < 100


def test_a_programme_starts_as_the_plan(world, dams):
    programme = drafted(world)
    rows = programme.lines.values_list("entry__name", "amount_fen", "central_fen", "provincial_fen", "is_mandatory")
    assert list(rows) == [
        ("extreme", 300 * WAN, 90 * WAN, 120 * WAN, True),
        ("cheap", 200 * WAN, 60 * WAN, 80 * WAN, False),
    ]
    assert not programme.lines.departures()
    with pytest.raises(ConflictError):
        programmes.create_programme(actor=world.engineer, scenario=programme.scenario)


def test_a_working_ranking_is_refused(world, dams):
    run = start_ranking(actor=world.engineer, region=world.city, basis="working")
    run_jobs()
    run.refresh_from_db()
    with pytest.raises(ValidationError, match="official"):
        programmes.create_programme(actor=world.engineer, scenario=solved(world, run, 600))


def test_a_departure_needs_a_reason_and_shows_its_cost(world, dams):
    programme = drafted(world)
    with pytest.raises(ValidationError, match="Give the reason"):
        drop(world, programme, dams["cheap"])
    with pytest.raises(ValidationError, match="200 × 10,000 yuan over the budget"):
        fund(world, programme, dams["fair"], reason="r")
    assert (programme.current().version, programme.lines.count()) == (1, 2)
    dropped, added = drop(world, programme, dams["cheap"], reason="r"), fund(world, programme, dams["fair"], reason="r")
    assert dropped.given_up == pytest.approx({"life_risk": 0.027, "economic_risk": 2700, "freed_fen": 200 * WAN})
    assert added.given_up == pytest.approx({"life_risk": -0.018, "economic_risk": -1800, "freed_fen": -300 * WAN})
    assert set(programme.lines.departures()) == {dropped, added}
    with pytest.raises(ValidationError, match="add up"):
        fund(world, programme, dams["fair"], reason="r", shares=dict.fromkeys(cost_shares.SHARE_FIELDS, 1))
    with pytest.raises(StaleVersionError):
        programmes.leave_unfunded(actor=world.engineer, programme=programme, version=1, dam=dams["fair"])


def test_an_unfunded_mandatory_dam_needs_a_control_and_an_acknowledgement(world, dams):
    programme = drafted(world, 250)
    fund(world, programme, dams["cheap"], reason="r")
    with pytest.raises(ValidationError, match="interim control: extreme"):
        submitted(world, programme)
    drop(world, programme, dams["extreme"], interim_control="lower_level", interim_note="限蓄")
    approval = submitted(world, programme)
    with pytest.raises(ValidationError, match="must confirm"):
        approvals.sign(actor=world.reviewer, approval=approval, version=1, reason="r", password=PASSWORD)
    assert "left unfunded (1)" in sign(world.reviewer, approval).decisions.last().detail


def test_signing_asks_for_the_password_again(world, dams, api, pages):
    approval = submitted(world, drafted(world))
    address, body = f"/api/v1/approvals/{approval.pk}/sign/", {"version": 1, "reason": "r"}
    assert list(api(world.reviewer).post(address, body | {"password": "wrong"}).json()) == ["password"]
    assert AuditEvent.objects.first().action == "approvals.wrong_password"
    assert api(world.reviewer).post(address, body | {"password": PASSWORD}).status_code == 200
    typed = {"verb": "sign", "version": 2, "reason": "r"}
    assert pages(world.approver).post(approval.get_absolute_url(), typed).status_code == 400
    assert pages(world.approver).post(approval.get_absolute_url(), typed | {"password": PASSWORD}).status_code == 302


@pytest.mark.parametrize(("threshold", "steps"), [(500 * WAN, 2), (500 * WAN - 1, 3)])
def test_the_chain_depends_on_the_amount(world, dams, threshold, steps):
    chain = [{"role": "reviewer"}, {"role": "approver"}, {"role": "approver", "above_fen": threshold}]
    create_chain(actor=world.admin, region=world.province, kind="funding.programme", steps=chain)
    assert submitted(world, drafted(world)).steps.count() == steps


def test_an_absent_approvers_step_is_reassigned_on_the_record(world, dams, pages):
    deputy = world.user("deputy", "approver")
    create_chain(
        actor=world.admin,
        region=world.province,
        kind="funding.programme",
        steps=[{"role": "approver", "username": "approver"}],
    )
    approval = submitted(world, drafted(world))
    with pytest.raises(PermissionDenied):
        sign(deputy, approval)
    address, typed = f"/approvals/{approval.pk}/reassign/", {"version": 1, "position": 1, "reason": "出差"}
    assert pages(deputy).post(address, typed | {"username": "deputy"}).status_code == 403
    assert pages(world.admin).post(address, typed | {"username": "viewer"}).status_code == 400
    pages(world.admin).post(address, typed | {"username": "deputy"})
    with pytest.raises(PermissionDenied):
        sign(world.approver, approval)
    assert sign(deputy, approval).status == "approved"
    assert approval.decisions.values_list("detail", "reason").get(verb="reassign") == ("deputy", "出差")


def test_an_approved_programme_is_numbered_frozen_and_changed_by_amendment(world, dams):
    original = approved(world, drafted(world))
    signed = original.signed_content()
    assert (original.number, Project.objects.count()) == ("2027-001", 2)
    with pytest.raises(ConflictError):
        drop(world, original, dams["cheap"], reason="r")
    for change in (lambda: original.lines.update(life_risk=0), lambda: type(original).objects.update(number="x")):
        with pytest.raises(DatabaseError, match="frozen"), transaction.atomic():
            change()

    amendment = programmes.amend_programme(actor=world.engineer, programme=original, reason="调整")
    drop(world, amendment, dams["cheap"], reason="r")
    fund(world, amendment, dams["fair"], reason="r")
    assert approved(world, amendment).number == "2027-001-A1"
    assert (original.current().status, original.current().signed_content()) == ("superseded", signed)
    assert dict(Project.objects.values_list("dam__name", "stage")) == {
        "extreme": "funded",
        "cheap": "cancelled",
        "fair": "funded",
    }
    assert {project.line.programme for project in Project.objects.live()} == {amendment}


def test_a_dam_is_not_funded_twice_for_the_same_work(world, dams):
    stale = solved(world, official_run(world), 600, first_year=2029)
    this_year, next_year = drafted(world), drafted(world, first_year=2028)
    approved(world, this_year)
    with pytest.raises(ValidationError, match="extreme is already in the programme of 安阳市 for 2027"):
        submitted(world, next_year)
    later = programmes.create_programme(actor=world.engineer, scenario=stale)
    assert not later.lines.funded()
    assert later.lines.get(dam=dams["extreme"]).interim_control == "elsewhere"
    with pytest.raises(ConflictError, match="already in"):
        fund(world, later, dams["cheap"], reason="r")


def test_a_dam_that_another_programme_funds_is_not_counted_as_given_up(world, dams):
    stale = solved(world, official_run(world), 600, first_year=2029)
    this_year, drafted_before = drafted(world), drafted(world, first_year=2028)
    approved(world, this_year)
    dropped = drop(world, drafted_before, dams["cheap"], reason="r")
    assert dropped.given_up == {"life_risk": 0, "economic_risk": 0, "freed_fen": 200 * WAN}

    later = programmes.create_programme(actor=world.engineer, scenario=stale)
    fund(world, later, dams["fair"], reason="r")
    expected = {"life_risk": -0.018, "economic_risk": -1800, "freed_fen": (300 + 200 - 300) * WAN}
    assert Overview(later).given_up == pytest.approx(expected)
    approved(world, later)
    run_jobs()
    assert verify(files.path_of(later.dossier.sha256))["amount_fen"] == 300 * WAN


def test_a_dam_is_given_up_after_all_if_the_other_programme_is_withdrawn(world, dams):
    stale = solved(world, official_run(world), 600, first_year=2028)
    approval = submitted(world, drafted(world))
    later = programmes.create_programme(actor=world.engineer, scenario=stale)
    fund(world, later, dams["fair"], reason="r")
    approvals.withdraw(actor=world.engineer, approval=approval, version=1, reason="r")
    with pytest.raises(ValidationError, match="give a new reason: cheap"):
        submitted(world, later)
    assert drop(world, later, dams["cheap"], reason="r").given_up["life_risk"] == pytest.approx(0.027)
    assert submitted(world, later).status == "pending"
