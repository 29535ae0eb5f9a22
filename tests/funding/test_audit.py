from datetime import datetime
from io import StringIO
from zoneinfo import ZoneInfo

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from apps.audit import verification
from apps.audit.models import AuditEvent, NightlyCheck
from apps.core import guards
from apps.funding.models import Project
from apps.funding.services.delivery import record_payment
from apps.funding.services.programmes import leave_unfunded
from tests.support.budget import WAN, four_dams, solved
from tests.support.programme import approved, drafted


@pytest.fixture
def programme(world):
    four_dams(world)
    programme = approved(world, drafted(world))
    project = Project.objects.get(dam__name="extreme")
    record_payment(
        actor=world.engineer,
        project=project,
        source="central",
        amount_fen=10 * WAN,
        made_on=timezone.localdate(),
        key="k",
    )
    world.assessment(world.dam("draft"))
    return programme


def tamper(sql):
    """As the database's owner could."""
    connection.check_constraints()  # PostgreSQL drops no trigger while checks are pending
    guards.remove()
    with connection.cursor() as cursor:
        cursor.execute(sql)


def test_an_untouched_installation_verifies(programme):
    output = StringIO()
    call_command("audit_verify", stdout=output)
    assert "intact" in output.getvalue()


@pytest.mark.parametrize(
    ("sql", "fault"),
    [
        (
            "UPDATE funding_line SET amount_fen = amount_fen + 1, city_fen = city_fen + 1",
            "programme .* differs from what was signed",
        ),
        ("UPDATE funding_programme SET budget_fen = 1", "differs from what was signed"),
        ("UPDATE funding_programme SET number = '2027-009'", "number of programme"),
        ("UPDATE funding_payment SET amount_fen = 1", "Payment .* differs"),
        ("DELETE FROM funding_payment", "missing from the accounts"),
        ("DELETE FROM audit_auditevent WHERE action = 'payments.recorded'", "Event .* is missing"),
        ("UPDATE assessments_assessment SET status = 'approved' WHERE status = 'draft'", "status of risk assessment"),
        (
            "UPDATE assessments_assessment SET content = '{\"modes\":[]}'",
            "risk assessment .* differs from what was signed",
        ),
        ("UPDATE approvals_decision SET reason = 'x'", "decision or its fingerprint"),
        ("DELETE FROM approvals_decision WHERE verb = 'sign'", "decision that is missing"),
        ("UPDATE approvals_item SET fingerprint = 'x'", "list of subjects"),
    ],
)
def test_a_change_by_sql_is_caught(programme, sql, fault):
    tamper(sql)
    with pytest.raises(CommandError, match=fault) as failure:
        call_command("audit_verify")
    assert failure.value.returncode == 1


def test_the_nightly_check_runs_once_a_day_and_anchors_the_next(world, programme, pages, monkeypatch):
    def at(day, hour):
        monkeypatch.setattr(
            "django.utils.timezone.now", lambda: datetime(2030, 1, day, hour, tzinfo=ZoneInfo("Asia/Shanghai"))
        )
        verification.verify_if_due()
        monkeypatch.undo()
        return list(NightlyCheck.objects.values_list("fault", flat=True))

    assert (at(1, 1), at(1, 2), at(1, 3)) == ([], [""], [""])
    tamper(f"DELETE FROM audit_auditevent WHERE id = {AuditEvent.objects.first().pk}")
    assert "anchor" in at(2, 9)[0]
    assert "The nightly audit check failed" in pages(world.auditor).get("/").text


def test_auditors_filter_by_programme_and_dam(world, programme, api, pages):
    def actions(query):
        return {
            event["action"]
            for event in api(world.auditor).get(f"/api/v1/audit-events/?page_size=500&{query}").json()["results"]
        }

    own = actions(f"programme={programme.pk}")
    assert own >= {
        "rankings.finished",
        "programmes.created",
        "approvals.signed",
        "projects.funded",
        "payments.recorded",
    }
    assert "dams.created" not in own
    assert "payments.recorded" in actions("dam_name=extreme") - actions("dam_name=cheap")
    assert "2027-001" in pages(world.viewer).get(f"/programmes/{programme.pk}/log/").text


def test_the_log_shows_money_in_wan_and_no_codes(world, programme, pages):
    solved(world, programme.scenario.run, 600, 50, limits=[{"region": world.other_county.pk, "min_fen": 7 * WAN}])
    text = pages(world.admin).get("/audit/").text
    for words in ("Amount: 10 × 10,000 yuan", "Budgets: 600 × 10,000 yuan; 50 × 10,000 yuan", "Minimum: 7 × 10,000"):
        assert words in text
    assert "_fen" not in text


def test_a_countys_log_of_its_dam_keeps_the_provinces_draft_to_the_province(world, api, pages):
    four_dams(world)
    draft = drafted(world)
    dam = draft.lines.get(dam__name="cheap").dam
    leave_unfunded(actor=world.engineer, programme=draft, version=draft.version, dam=dam, reason="not yet decided")
    for reader, sees in ((world.viewer, True), (world.user("county", "auditor", region=dam.region), False)):
        for answer in (pages(reader).get(f"/dams/{dam.pk}/log/"), api(reader).get(f"/api/v1/dams/{dam.pk}/events/")):
            assert (answer.status_code, "not yet decided" in answer.text) == (200, sees)
