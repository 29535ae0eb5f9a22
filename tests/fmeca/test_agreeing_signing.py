"""The panel signs through the approval mechanism, which freezes the review."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, connection, transaction

from apps.approvals import services as approvals
from apps.core.errors import ConflictError
from apps.fmeca.services import agreeing, preparing, rounds, tree
from tests.support.panel import Panel


@pytest.fixture
def panel(world):
    panel = Panel(world).revealed()
    panel.accept(include_disputed=True)
    panel.agree(panel.unscored, (1, 1, 1), "From the design report")
    agreeing.add_remark(actor=panel.experts[2], mode=panel.split, text="Too low", is_dissent=True)
    return panel


def submit(panel):
    review = panel.review.current()
    return approvals.submit(actor=panel.facilitator, subject=review, version=review.version, reason="Please sign")


def sign(actor, approval):
    return approvals.sign(actor=actor, approval=approval, version=approval.version, reason="Agreed")


@pytest.fixture(params=["submitted", "approved"])
def frozen(request, panel):
    approval = submit(panel)
    for expert in panel.experts if request.param == "approved" else ():
        sign(expert, approval)
    assert panel.review.current().status == request.param
    return panel


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_each_panelist_signs_in_any_order(panel, order):
    approval, statuses = submit(panel), []
    for index in order:
        sign(panel.experts[index], approval)
        statuses.append(panel.review.current().status)
    assert statuses == ["submitted", "submitted", "approved"]
    assert [remark["text"] for remark in panel.review.signed_content()["remarks"]] == ["Too low"]


def test_nobody_else_signs_and_nobody_twice(panel, world):
    approval = submit(panel)
    sign(panel.experts[0], approval)
    for actor in (panel.facilitator, world.approver, world.admin, panel.experts[0]):
        with pytest.raises(PermissionDenied):
            sign(actor, approval)


def test_a_mode_without_a_consensus_holds_up_the_submission(world):
    panel = Panel(world).revealed()
    panel.accept()
    with pytest.raises(ValidationError, match="without a consensus: 2"):
        submit(panel)


def test_an_outside_expert_signs_and_sees_nothing_else(panel, world, pages, api):
    dam, expert = panel.review.dam, panel.experts[0]
    other = preparing.open_review(actor=world.engineer, dam=dam)
    assessment = world.approve(world.assessment(dam))
    approval, client = submit(panel), pages(expert)
    assert 'value="sign"' in client.get(approval.get_absolute_url()).text
    client.post(approval.get_absolute_url(), {"verb": "sign", "version": approval.version, "reason": "Agreed"})
    assert approval.steps.get(assignee=expert).signed_by == expert
    assert {client.get(row.get_absolute_url()).status_code for row in (dam, other, assessment)} == {404}
    counts = {"approvals": 1, "fmeca-sessions": 1, "dams": 0, "assessments": 0}
    assert {name: api(expert).get(f"/api/v1/{name}/").json()["count"] for name in counts} == counts


def test_no_service_changes_a_frozen_review(frozen):
    actor, review = frozen.facilitator, frozen.review
    for change in (
        lambda: frozen.agree(frozen.split, (1, 1, 1), "Later"),
        frozen.accept,
        lambda: agreeing.add_remark(actor=actor, mode=frozen.split, text="Later"),
        lambda: agreeing.add_remark(actor=frozen.experts[0], mode=frozen.split, text="Later"),
        lambda: rounds.open_round(actor=actor, review=review),
        lambda: rounds.uninvite(actor=actor, panelist=review.panelists.first(), reason="Later"),
        lambda: tree.add_mode(actor=actor, element=frozen.element, name="Later"),
        lambda: frozen.score(1, frozen.split, (2, 2, 2)),
    ):
        with pytest.raises(ConflictError):
            change()


def test_the_api_does_not_change_a_frozen_review(frozen, api):
    mode = frozen.split.current()
    levels = {"likelihood": 1, "consequence_likelihood": 1, "severity": 1}
    for url, body in (
        (f"{frozen.api_url}consensus/", {"mode": mode.pk, "version": mode.version, "reason": "Later", **levels}),
        (f"{frozen.api_url}accept-medians/", {}),
        (f"{frozen.api_url}open-round/", {}),
        ("/api/v1/fmeca-remarks/", {"mode": mode.pk, "text": "Later"}),
    ):
        assert api(frozen.facilitator).post(url, body).status_code == 409


def test_sql_does_not_change_a_frozen_review(frozen):
    for statement in (
        "UPDATE fmeca_review SET title = 'Later'",
        "UPDATE fmeca_node SET name = 'Later'",
        "UPDATE fmeca_mode SET severity = 1",
        "UPDATE fmeca_score SET severity = 1",
        "UPDATE fmeca_round SET closed_at = NULL",
        "UPDATE fmeca_remark SET text = 'Later'",
        "DELETE FROM fmeca_remark",
        "DELETE FROM fmeca_score",
        "DELETE FROM fmeca_panelist",
    ):
        with pytest.raises(IntegrityError, match="frozen"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(statement)


def test_a_row_added_past_the_services_stops_the_signing(panel):
    approval = submit(panel)
    panel.review.remarks.create(mode=panel.calm, user=panel.experts[0], text="Slipped in")
    with pytest.raises(ConflictError, match="no longer what was submitted"):
        sign(panel.experts[0], approval)
