"""Funded works, where a region requires signed decisions on a dam's status."""

import pytest
from django.utils import timezone, translation

from apps.approvals.briefing import Briefing
from apps.dams.services import update_dam
from apps.funding.models import Line, Project
from apps.retirement.services.policies import create_policy
from tests.approvals.steps import submit
from tests.funding.test_delivery import accept
from tests.retirement.steps import propose
from tests.support.budget import dam_with_measure
from tests.support.programme import approved, drafted


@pytest.fixture
def draft(world):
    dam_with_measure(world, "extreme", 2e-2, 300)
    return drafted(world)


def decommission(world, draft):
    Line.objects.update(measure_kind="decommission", departure_reason="改变措施")
    approved(world, draft)
    return accept(world, Project.objects.get(), timezone.localdate()).dam.current()


def ways(client):
    return [row["way"] for row in client.get("/api/v1/status-changes/").json()["results"]]


def test_accepted_works_still_retire_the_dam(world, draft, api):
    create_policy(actor=world.admin, region=world.province)
    assert decommission(world, draft).status == "retired"
    assert ways(api(world.viewer)) == ["works"]


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_works_that_an_earlier_release_accepted_are_known_as_such(world, draft, api, monkeypatch, language):
    monkeypatch.setattr("apps.funding.services.delivery.update_dam", lambda authority, **rest: update_dam(**rest))
    with translation.override(language):
        decommission(world, draft)
    assert ways(api(world.viewer)) == ["works"]


def test_the_signers_of_a_retirement_are_told_of_unfinished_works(world, draft):
    approved(world, draft)
    project = Project.objects.get()
    decision = propose(world, project.dam)
    submit(world, decision)
    texts = [caution.text for caution in Briefing.of([decision.current()]).cautions]
    assert any("not finished" in text and project.line.measure_name in text for text in texts)
