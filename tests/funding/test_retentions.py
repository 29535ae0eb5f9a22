"""Pf = 1e-4 with 10 deaths is 1e-3 lives a year: tolerable."""

from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.utils import timezone

from apps.core.errors import ConflictError, StaleVersionError
from apps.funding.models import Retention
from apps.funding.services.retentions import propose_retention, update_retention
from apps.measures.services import create_measure
from tests.support.budget import dam_with_measure
from tests.support.programme import sign, submitted


@pytest.fixture
def dam(world):
    return dam_with_measure(world, "kept", 1e-4, 50_000)


def grounds(days=365):
    return {"benefit": "灌溉", "control": "巡查", "alarp": "过贵", "review_on": timezone.localdate() + timedelta(days)}


def propose(world, dam, days=365):
    return propose_retention(actor=world.engineer, dam=dam, values=grounds(days))


def reassess(world, dam, probability):
    return world.approve(world.assessment(dam, probability, life_loss=10))


def test_what_a_proposal_needs(world, dam):
    with pytest.raises(PermissionDenied):
        propose_retention(actor=world.outsider, dam=dam, values=grounds())
    with pytest.raises(ValidationError, match="has none"):
        propose(world, world.dam())
    for probability, zone in ((5e-3, "Unacceptable"), (1e-7, "Acceptable")):
        with pytest.raises(ValidationError, match=zone):
            propose(world, dam_with_measure(world, zone, probability, 1))
    for days in (0, 3654):
        with pytest.raises(ValidationError, match="within ten years"):
            propose(world, dam, days)
    with pytest.raises(ValidationError, match="alarp"):
        propose_retention(actor=world.engineer, dam=dam, values=grounds() | {"alarp": " "})
    propose(world, dam, 3652)
    with pytest.raises(ConflictError):
        propose(world, dam)


def test_a_draft_must_be_saved_again_on_a_newer_assessment(world, dam, pages):
    draft = propose(world, dam)
    newer = reassess(world, dam, 2e-4)
    assert 'id="outdated"' in pages(world.viewer).get(draft.get_absolute_url()).text
    with pytest.raises(ValidationError, match="newer assessment"):
        submitted(world, draft)
    assert update_retention(actor=world.engineer, retention=draft, version=1, values={}).assessment == newer
    with pytest.raises(StaleVersionError):
        update_retention(actor=world.engineer, retention=draft, version=1, values={})
    assert world.approve(draft).status == "approved"


def test_the_last_signature_checks_the_zone_again(world, dam):
    draft = propose(world, dam)
    approval = submitted(world, draft)
    sign(world.reviewer, approval)
    reassess(world, dam, 5e-3)
    with pytest.raises(ValidationError, match="Unacceptable"):
        sign(world.approver, approval)
    assert (draft.current().status, approval.current().status) == ("reviewed", "pending")


def test_the_review_date_brings_it_back_until_it_is_renewed(world, dam, pages):
    client = pages(world.engineer)
    first = world.approve(propose(world, dam, 90))
    assert "Kept risks due for review" in client.get("/").text
    assert first.get_absolute_url() in client.get("/retentions/?review=due").text
    world.approve(propose(world, dam, 91))
    assert first.current().status == "superseded"
    assert not Retention.objects.due()
    assert "Kept risks due for review" not in client.get("/").text


@pytest.mark.parametrize(("probability", "is_due"), [(1e-7, False), (2e-4, True), (5e-3, False)])
def test_a_review_is_due_only_while_the_risk_is_tolerable(world, dam, pages, api, probability, is_due):
    kept, client = world.approve(propose(world, dam, 30)), pages(world.engineer)
    reassess(world, dam, probability)
    assert ("Kept risks due for review" in client.get("/").text) == is_due
    assert ("no longer applies" in client.get(kept.get_absolute_url()).text) != is_due
    assert kept.current().is_due == is_due
    assert [row["is_due"] for row in api(world.engineer).get("/api/v1/retentions/").json()["results"]] == [is_due]


def test_author_and_signers_are_warned_of_a_worthwhile_measure(world, dam, pages):
    draft, client = propose(world, dam), pages(world.reviewer)
    assert 'id="worthwhile"' not in client.get(draft.get_absolute_url()).text
    # It avoids 90 yuan of loss a year, and costs 10 yuan once.
    values = {"name": "清淤", "kind": "reinforce", "capital_cost_fen": 1000, "effects": [{"factor": 0.1}]}
    create_measure(actor=world.engineer, dam=dam, values=values)
    for row in (draft, submitted(world, draft)):
        assert "清淤" in client.get(row.get_absolute_url()).text


def test_through_the_pages_and_the_api(world, dam, pages, api):
    page = pages(world.engineer).post(f"/dams/{dam.pk}/funding/keep/", grounds(-1))
    assert (page.status_code, "灌溉" in page.text) == (400, True)
    client = api(world.engineer)
    row = client.post("/api/v1/retentions/", grounds() | {"dam": dam.pk}, format="json").json()
    address = f"/api/v1/retentions/{row['id']}/"
    assert client.patch(address, {"version": 1, "alarp": "不成比例"}, format="json").json()["version"] == 2
    assert pages(world.engineer).post(f"/retentions/{row['id']}/edit/", grounds() | {"version": 1}).status_code == 409
    assert client.post(f"{address}submit/", {"version": 2, "reason": "报审"}, format="json").status_code == 201
    assert client.patch(address, {"version": 3, "alarp": "x"}, format="json").status_code == 409
