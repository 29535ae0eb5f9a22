"""The signed decision, from its draft to its effect."""

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile

from apps.approvals import services as approvals
from apps.approvals.briefing import Briefing
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.dams.services.attachments import store_attachment
from apps.retirement.models import StatusDecision
from tests.approvals.steps import act, roles_of, set_chain, submit
from tests.retirement.steps import CASE, decide, patch, propose, sign
from tests.support.signers import read


@pytest.mark.parametrize("status", ["retired", "downgraded", "under_construction"])
def test_only_the_last_signature_changes_the_status(world, policy, status):
    set_chain(world, world.province, "approver")  # of another kind, as an earlier release left it
    dam = world.dam()
    approval = submit(world, propose(world, dam, status))
    assert roles_of(approval) == ["reviewer", "approver"]
    sign(approval, world.reviewer)
    assert dam.current().status == "operating"
    sign(approval, world.approver)
    assert (dam.current().status, dam.current().version) == (status, 2)
    assert Dam.objects.standing().exists() == (status != "retired")
    assert not verify_everything().fault


@pytest.mark.parametrize(
    ("status", "values", "field"),
    [
        ("retired", {"grounds": []}, "grounds"),
        ("retired", {"grounds": ["silted"]}, "grounds"),
        ("downgraded", {"grounds": ["function_lost"]}, "grounds"),
        ("retired", {"obstacle": ""}, "obstacle"),
        ("downgraded", {"obstacle": ""}, "obstacle"),
        ("retired", {"lost_benefits": " "}, "lost_benefits"),
        ("retired", {"lost_benefit_fen": -1}, "lost_benefit_fen"),
        ("under_construction", {"grounds": ["silted"]}, "grounds"),
        ("operating", {}, "new_status"),
    ],
)
def test_a_decision_needs_the_grounds_of_its_kind(world, status, values, field):
    with pytest.raises(ValidationError) as refusal:
        propose(world, world.dam(), status, **values)
    assert list(refusal.value.message_dict) == [field]


def test_a_lost_function_is_ground_enough_and_a_dam_has_one_open_decision(world):
    dam = world.dam()
    assert propose(world, dam, grounds=["function_lost"], obstacle="").is_draft
    with pytest.raises(ConflictError, match="already has an open decision"):
        propose(world, dam, "downgraded")


def test_a_signer_sees_the_risk_and_what_has_changed_since(world, pages):
    dam = world.dam(safety_class=2)
    world.approve(world.assessment(dam, 1e-3, life_loss=20))
    decision = propose(world, dam)
    approval = submit(world, decision)
    seen = Briefing.of([decision.current()]).seen
    assert "Expected life loss (people per year) 0.02" in read(pages(world.reviewer), approval).replace(
        "2×10⁻²", "0.02"
    )
    world.change(dam, safety_class=3)
    text = read(pages(world.reviewer), approval)
    assert "Changed since this was submitted: Safety class: Class 2 → Class 3." in text
    with pytest.raises(ConflictError, match="has changed since you opened it"):
        sign(approval, world.reviewer, seen=seen)
    with pytest.raises(ValidationError, match="class 3 dam will no longer be ranked"):
        sign(approval, world.reviewer, acknowledged=False)
    sign(approval, world.reviewer, world.approver)
    assert "Safety class Class 2" in read(pages(world.viewer), decision)


def test_a_dam_with_no_assessment_shows_its_screening(world, pages):
    decision = propose(world, world.dam(capacity_m3=5e5, height_m=12))
    submit(world, decision)
    risk = decision.current().as_submitted["risk"]
    assert risk["grade"] == "register"
    assert 0 < risk["spread"]["ranges"]["life_risk"][0] < risk["values"]["life_risk"]
    assert Briefing.of([decision.current()]).cautions == []


@pytest.mark.parametrize("change", [{"status": "retired"}, {"removal": "voided"}])
def test_a_decision_that_was_overtaken_is_not_carried_out(world, change):
    dam = world.dam()
    approval = submit(world, propose(world, dam, "downgraded"))
    Dam.objects.update(**change)
    sign(approval, world.reviewer)
    with pytest.raises(ConflictError, match="Return it"):
        sign(approval, world.approver)
    assert approval.current().is_pending
    assert Dam.with_removed.get().status != "downgraded"


def test_without_the_rule_an_edit_takes_a_decision_back_and_its_page_says_so(world, api, pages, clerk):
    dam = world.dam()
    decision = decide(world, dam)
    assert patch(api(clerk), dam, status="operating").status_code == 200
    assert "It is now “Operating”" in read(pages(clerk), decision)


def test_the_pages_draft_and_correct_a_decision_with_its_files(world, pages, clerk):
    dam, client = world.dam(), pages(clerk)
    body = CASE | {"lost_benefit_fen": "1.5", "file": SimpleUploadedFile("论证报告.txt", b"x")}
    assert client.post(f"/dams/{dam.pk}/status/propose/?to=retired", body).status_code == 302
    decision = StatusDecision.objects.get()
    assert (decision.lost_benefit_fen, [file["name"] for file in decision.attachments]) == (1_500_000, ["论证报告.txt"])
    assert client.get(f"/dams/{dam.pk}/status/").url == decision.get_absolute_url()
    act(approvals.return_for_changes, world.reviewer, submit(world, decision, clerk))
    body = CASE | {"grounds": ["function_lost"], "version": decision.current().version}
    assert client.post(f"/status-decisions/{decision.pk}/edit/", body).status_code == 302
    text = read(pages(world.reviewer), submit(world, decision, clerk))
    assert "It is seriously defective and dangerous It has all but lost its function" in text
    assert decision.current().attachments == []


def test_the_api_drafts_a_decision_and_refuses_another_dams_file(world, api):
    dam, other, client = world.dam(), world.dam("别库"), api(world.engineer)
    own, foreign = (
        store_attachment(actor=world.engineer, dam=each, file=SimpleUploadedFile("a.txt", b"x"))
        for each in (dam, other)
    )
    body = {"dam": dam.pk, "new_status": "retired", **CASE}
    assert (
        "attachments" in client.post("/api/v1/status-decisions/", body | {"attachments": [foreign.pk]}, "json").json()
    )
    row = client.post("/api/v1/status-decisions/", body | {"attachments": [own.pk]}, "json").json()
    row = client.patch(f"/api/v1/status-decisions/{row['id']}/", {"version": 1, "replacement": "打井"}, "json").json()
    assert (row["replacement"], row["grounds"], row["attachments"]) == ("打井", ["dangerous"], [own.reference()])
    assert api(world.viewer).post("/api/v1/status-decisions/", body | {"dam": other.pk}, "json").status_code == 403
