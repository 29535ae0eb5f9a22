from functools import partial

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, connection, transaction

from apps.accounts.models import Membership
from apps.approvals import services
from apps.approvals.models import Approval, Decision, Item, Step
from apps.assessments.models import Assessment
from apps.audit.models import AuditEvent
from apps.core import guards
from apps.core.errors import ConflictError
from apps.dams.services import update_dam
from tests.approvals.steps import act, draft, sign, submit
from tests.support.threads import at_once
from tests.support.world import World

DECISIONS = (services.sign, services.return_for_changes, services.reject)


def test_the_whole_chain_in_order(world):
    subject = draft(world)
    approval = submit(world, subject)
    assert subject.current().status == "submitted"
    with pytest.raises(PermissionDenied, match="not yours"):
        sign(approval, world.approver)
    sign(approval, world.reviewer)
    assert subject.current().status == "reviewed"
    assert sign(approval, world.approver).status == subject.current().status == "approved"
    assert [(row.verb, row.actor_name) for row in approval.decisions.all()] == [
        ("submit", "engineer"),
        ("sign", "reviewer"),
        ("sign", "approver"),
    ]
    signed = AuditEvent.objects.filter(action="approvals.signed", dam_id=subject.dam_id)
    assert [event.after["fingerprint"] for event in signed] == [approval.fingerprint] * 2
    with pytest.raises(ConflictError):
        act(services.withdraw, world.engineer, approval)


def test_a_return_needs_every_signature_anew(world):
    subject = draft(world)
    first = act(services.return_for_changes, world.approver, sign(submit(world, subject), world.reviewer))
    assert (first.status, subject.current().status) == ("returned", "draft")
    second = submit(world, subject)
    assert not second.steps.exclude(signed_by=None).exists()
    assert sign(second, world.reviewer, world.approver).status == "approved"


def test_a_rejection_is_final(world):
    subject = draft(world)
    act(services.reject, world.reviewer, submit(world, subject))
    with pytest.raises(ConflictError, match="Rejected"):
        submit(world, subject)
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
        Assessment.objects.update(status="draft")


def test_only_the_submitter_or_an_administrator_withdraws(world):
    subject, colleague = draft(world), world.user("colleague", "engineer")
    for allowed in (world.engineer, world.admin):
        approval = submit(world, subject)
        for user in (colleague, world.reviewer):
            with pytest.raises(PermissionDenied):
                act(services.withdraw, user, approval)
        assert (act(services.withdraw, allowed, approval).status, subject.current().status) == ("withdrawn", "draft")


def test_a_comment_does_not_get_in_a_signers_way(world):
    approval = submit(world, draft(world))
    services.comment(actor=world.approver, approval=approval, reason="请补充依据")
    for user in (world.viewer, world.outsider):
        with pytest.raises(PermissionDenied):
            services.comment(actor=user, approval=approval, reason="x")
    services.sign(actor=world.reviewer, approval=approval, version=1, reason="长" * services.MAX_REASON)
    assert [row.verb for row in approval.decisions.all()] == ["submit", "comment", "sign"]


@pytest.mark.parametrize("reason", [" \n", "x" * 4001])
def test_every_action_needs_a_reason(world, reason):
    subject = draft(world)
    for service in (services.submit, services.discard):
        with pytest.raises(ValidationError, match="Give a reason"):
            service(actor=world.engineer, subject=subject, version=1, reason=reason)
    approval = submit(world, subject)
    for service in (*DECISIONS, services.withdraw):
        with pytest.raises(ValidationError, match="Give a reason"):
            act(service, world.reviewer if service in DECISIONS else world.engineer, approval, reason)
    with pytest.raises(ValidationError, match="Give a reason"):
        services.comment(actor=world.reviewer, approval=approval, reason=reason)
    assert approval.decisions.count() == 1


@pytest.mark.parametrize("part", ["author", "editor", "submitter"])
@pytest.mark.parametrize("is_superuser", [False, True])
def test_nobody_signs_their_own_work(world, part, is_superuser):
    user = world.admin if is_superuser else world.user("all", "engineer")
    for role in ("reviewer", "approver"):
        Membership.objects.create(user=user, role=role, region=world.province)
    user.forget_grants()
    subject = draft(world, actor=user if part == "author" else None)
    if part == "editor":
        Assessment.objects.update(author_ids=subject.with_author(user))
    approval = submit(world, subject, user if part == "submitter" else None)
    for signer in (world.reviewer, world.approver):
        assert not Approval.objects.waiting_for(user).exists()
        for service in DECISIONS:
            with pytest.raises(PermissionDenied, match="You wrote or submitted"):
                act(service, user, approval)
        sign(approval, signer)


def test_signing_needs_the_role_in_the_region(world):
    approval = submit(world, draft(world))
    for user in (world.admin, world.viewer, world.user("far", "reviewer", region=world.other_county)):
        with pytest.raises(PermissionDenied, match="not yours"):
            sign(approval, user)


def test_nobody_signs_two_steps(world):
    both = world.user("both", "reviewer", "approver")
    approval = sign(submit(world, draft(world)), both)
    assert not Approval.objects.waiting_for(both).exists()
    with pytest.raises(PermissionDenied, match="signed one step"):
        sign(approval, both)


@pytest.mark.parametrize("second_service", [services.sign, services.reject])
def test_two_approvers_at_once_give_one_decision_and_one_conflict(transactional_db, second_service):
    world = World()
    approval = sign(submit(world, draft(world)), world.reviewer)
    seen = {"approval": approval, "version": approval.current().version, "reason": "同时"}
    results = at_once(
        partial(services.sign, actor=world.approver, **seen),
        partial(second_service, actor=world.user("second", "approver"), **seen),
    )
    [conflict] = [result for result in results if isinstance(result, ConflictError)]
    decision = approval.decisions.get(reason="同时")
    assert decision.actor_name in str(conflict)
    assert Assessment.objects.get().status == {"sign": "approved", "reject": "rejected"}[decision.verb]


def test_content_changed_behind_the_guards_cannot_be_signed(transactional_db):
    world = World()
    approval = sign(submit(world, draft(world)), world.reviewer)
    guards.remove()
    try:
        with connection.cursor() as cursor:
            cursor.execute("UPDATE assessments_assessment SET content = REPLACE(content, '0.001', '0.0001')")
    finally:
        guards.install()
    with pytest.raises(ConflictError, match="no longer what was submitted"):
        sign(approval, world.approver)
    assert act(services.return_for_changes, world.approver, approval).status == "returned"


def test_a_dam_that_has_moved_is_not_signed_in_its_old_region(world):
    subject = draft(world)
    approval = submit(world, subject)
    update_dam(actor=world.engineer, dam=subject.dam, version=1, values={"region": world.other_county})
    with pytest.raises(ConflictError, match="moved to another region"):
        sign(approval, world.user("local", "reviewer", region=world.county))


def test_an_approval_supersedes_the_last_of_the_same_dam_only(world):
    first, other = draft(world), draft(world)
    for subject in (first, other):
        sign(submit(world, subject), world.reviewer, world.approver)
    second = draft(world, first.dam)
    approval = sign(submit(world, second), world.reviewer)
    assert first.current().status == "approved"
    sign(approval, world.approver)
    assert [row.current().status for row in (first, second, other)] == ["superseded", "approved", "approved"]


def test_the_database_keeps_what_is_signed(world):
    sign(submit(world, draft(world)), world.reviewer, world.approver)
    for model, change in [
        (Assessment, {"content": {}}),
        (Assessment, {"status": "draft"}),
        (Approval, {"status": "pending"}),
        (Step, {"signed_by": None}),
        (Item, {"fingerprint": ""}),
        (Decision, {"reason": ""}),
    ]:
        with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
            model.objects.update(**change)
