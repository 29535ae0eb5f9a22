"""Real threads and real commits, on whichever database the suite runs on."""

from functools import partial

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.audit.models import AuditEvent
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError, StaleVersionError
from apps.funding.models import Line, Payment, Programme, Project
from apps.funding.services import programmes
from apps.funding.services.delivery import record_payment
from apps.funding.services.delivery_imports import import_delivery
from tests.support.budget import WAN, dam_with_measure, four_dams, ranked, solved
from tests.support.programme import approved, drafted, sign, submitted
from tests.support.threads import at_once

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def dams(world):
    yield four_dams(world)
    assert not verify_everything().fault


def refusals(results):
    errors = [result for result in results if isinstance(result, Exception)]
    assert all(isinstance(error, ValidationError | ConflictError) for error in errors), errors
    return errors


def pay(world, wan, key):
    project = Project.objects.get(dam__name="extreme")  # its central share is 90 万元
    return record_payment(
        actor=world.engineer,
        project=project,
        source="central",
        amount_fen=wan * WAN,
        made_on=timezone.localdate(),
        key=key,
    )


def test_the_budget_is_never_overcommitted(world, dams):
    extras = [dam_with_measure(world, f"extra{number}", 2e-3, 60) for number in range(4)]
    programme = drafted(world, excluded=[dam.pk for dam in extras])  # 100 万元 is left

    def add(dam):
        while True:
            try:
                version, measure = programme.current().version, dam.measures.get()
                return programmes.fund_dam(
                    actor=world.engineer, programme=programme, version=version, measure=measure, reason="r"
                )
            except StaleVersionError:
                continue

    assert len(refusals(at_once(*(partial(add, dam) for dam in extras)))) == 3
    assert programme.amount_fen == 560 * WAN


def test_a_dam_is_not_funded_twice(world, dams):
    rivals = [drafted(world, first_year=year) for year in (2027, 2028, 2029)]
    assert len(refusals(at_once(*(partial(submitted, world, programme) for programme in rivals)))) == 2
    assert Line.objects.filter(dam=dams["extreme"], programme__status="submitted").count() == 1


def test_two_last_signatures_make_one_set_of_projects(world, dams):
    approval, deputy = submitted(world, drafted(world)), world.user("deputy", "approver")
    sign(world.reviewer, approval)
    assert len(refusals(at_once(partial(sign, world.approver, approval), partial(sign, deputy, approval)))) == 1
    assert Project.objects.count() == 2


def test_a_double_click_or_a_retried_call_pays_once(world, dams, api):
    approved(world, drafted(world))
    body = {
        "project": Project.objects.get(dam__name="extreme").pk,
        "source": "central",
        "amount_fen": WAN,
        "made_on": str(timezone.localdate()),
        "key": "k",
    }
    answers = at_once(*(partial(api(world.engineer).post, "/api/v1/payments/", body) for _ in range(6)))
    assert {answer.json()["id"] for answer in answers} == {Payment.objects.get().pk}
    assert AuditEvent.objects.filter(action="payments.recorded").count() == 1


def test_payments_at_once_never_exceed_the_share(world, dams):
    approved(world, drafted(world))
    assert len(refusals(at_once(*(partial(pay, world, 20, str(key)) for key in range(8))))) == 4
    assert sum(Payment.objects.values_list("amount_fen", flat=True)) == 80 * WAN


def test_a_payment_and_an_amendment_that_cuts_its_share_cannot_both_pass(world, dams):
    amendment = programmes.amend_programme(actor=world.engineer, programme=approved(world, drafted(world)), reason="r")
    measure = dams["extreme"].measures.get()
    programmes.fund_dam(
        actor=world.engineer, programme=amendment, version=1, measure=measure, amount_fen=100 * WAN, reason="r"
    )
    approval = submitted(world, amendment)
    sign(world.reviewer, approval)
    assert len(refusals(at_once(partial(sign, world.approver, approval), partial(pay, world, 80, "k")))) == 1


@pytest.mark.parametrize(
    "failing", ["apps.funding.services.enacting.order_dossier", "apps.audit.appending.insert_rows"]
)
def test_a_failure_half_way_leaves_neither_the_change_nor_its_event(world, dams, monkeypatch, failing):
    programme = drafted(world)
    approval = submitted(world, programme)
    sign(world.reviewer, approval)
    events = AuditEvent.objects.count()

    def fail(*args, **kwargs):
        raise OSError("the disk is full")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="disk"):  # noqa: PT012
        patch.setattr(failing, fail)
        sign(world.approver, approval)
    assert (programme.current().status, programme.current().number) == ("reviewed", "")
    assert (Project.objects.count(), AuditEvent.objects.count(), approval.decisions.count()) == (0, events, 2)
    assert sign(world.approver, approval).status == "approved"


def county_programmes(world, dams):
    """A draft for each county. Each funds its county's first dam."""
    scenarios = [solved(world, ranked(world, county, "official"), 300) for county in (world.county, world.other_county)]
    return [programmes.create_programme(actor=world.engineer, scenario=scenario) for scenario in scenarios]


def test_two_counties_that_sign_at_once_get_different_numbers(world, dams):
    approvals = [submitted(world, programme) for programme in county_programmes(world, dams)]
    for approval in approvals:
        sign(world.reviewer, approval)
    assert not refusals(at_once(*(partial(sign, world.approver, approval) for approval in approvals)))
    assert sorted(Programme.objects.values_list("number", flat=True)) == ["2027-001", "2027-002"]


def test_a_dam_that_has_moved_is_not_funded_by_both_its_counties(world, dams):
    first = county_programmes(world, dams)[0]
    world.change(dams["extreme"], region=world.other_county)
    scenario = solved(world, ranked(world, world.other_county, "official"), 300, first_year=2028)
    rivals = [first, programmes.create_programme(actor=world.engineer, scenario=scenario)]
    assert all(rival.lines.filter(dam=dams["extreme"], amount_fen=300 * WAN).exists() for rival in rivals)
    assert refusals(at_once(*(partial(submitted, world, rival) for rival in rivals)))
    assert Line.objects.filter(dam=dams["extreme"], programme__status="submitted").count() == 1


def test_one_table_sent_by_several_at_once_pays_once(world, dams):
    approved(world, drafted(world))
    data = f"Dam code,Source,Paid (yuan),Date,Progress\nextreme,central,5,{timezone.localdate()},20".encode()
    results = at_once(*[partial(import_delivery, actor=world.engineer, data=data, filename="t.csv")] * 4)
    assert sorted(plan.counts["added"] for plan in results) == [0, 0, 0, 2]
    assert Payment.objects.get().amount_fen == 500
