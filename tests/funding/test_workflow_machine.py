"""Random walks through the whole workflow, by people who often try what they may not."""

from collections import Counter
from contextlib import suppress

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from apps.approvals import services as approvals
from apps.approvals.models import Approval
from apps.audit.models import AuditEvent
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.funding.cost_shares import SHARE_FIELDS, Source
from apps.funding.models import Payment, Programme, Project
from apps.funding.services import delivery, programmes
from tests.support.budget import WAN, four_dams, official_run, solved
from tests.support.programme import sign, submitted

any_one = st.integers(0, 11)


@pytest.mark.slow
@pytest.mark.sqlite_too
def test_the_money_is_sound_after_any_sequence_of_steps(world):  # noqa: C901 - it holds the machine
    dams = list(four_dams(world).values())
    scenario = solved(world, official_run(world), 600, 600)
    by = {"actor": world.engineer}
    done = Counter()

    class Workflow(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.savepoint = transaction.savepoint()
            self.signed, self.paid, self.keys = {}, Counter(), set()
            programmes.create_programme(scenario=scenario, **by)

        def teardown(self):
            try:
                assert not verify_everything().fault
            finally:
                transaction.savepoint_rollback(self.savepoint)

        def attempt(self, name, rows, pick, step):
            """A refused step leaves no event."""
            rows, events = list(rows), AuditEvent.objects.count()
            with suppress(ValidationError, ConflictError, PermissionDenied):
                if rows:
                    result = step(rows[pick % len(rows)])
                    done[name] += 1
                    return result
            assert AuditEvent.objects.count() == events
            return None

        @rule(year=st.sampled_from([2027, 2028]))
        def draft(self, year):
            self.attempt("draft", [scenario], 0, lambda row: programmes.create_programme(scenario=row, year=year, **by))

        @rule(pick=any_one, dam=st.sampled_from(dams), wan=st.sampled_from([None, 0, 50, 100, 400]))
        def change_line(self, pick, dam, wan):
            def step(programme):
                common = {"programme": programme, "version": programme.version, "reason": "r", **by}
                if wan is None:
                    return programmes.leave_unfunded(dam=dam, interim_control="warning", interim_note="n", **common)
                return programmes.fund_dam(measure=dam.measures.get(), amount_fen=wan * WAN, **common)

            self.attempt("change", Programme.objects.all(), pick, step)

        @rule(
            pick=any_one,
            signers=st.sampled_from(
                [[], ["engineer"], ["reviewer"], ["reviewer", "approver"]] + [["reviewer", "approver"]] * 3
            ),
        )
        def submit_and_sign(self, pick, signers):
            self.attempt("submit", Programme.objects.filter(status="draft"), pick, lambda row: submitted(world, row))
            for name in signers:
                self.attempt(
                    name,
                    Approval.objects.filter(status="pending"),
                    pick,
                    lambda row, name=name: sign(getattr(world, name), row),
                )

        @rule(pick=any_one, service=st.sampled_from([approvals.return_for_changes, approvals.reject]))
        def refuse(self, pick, service):
            pending = Approval.objects.filter(status="pending")
            self.attempt(
                "refuse",
                pending,
                pick,
                lambda row: service(actor=world.reviewer, approval=row, version=row.version, reason="r"),
            )

        @rule(pick=any_one)
        def amend(self, pick):
            self.attempt(
                "amend",
                Programme.objects.all(),
                pick,
                lambda row: programmes.amend_programme(programme=row, reason="r", **by),
            )

        @rule(
            pick=any_one,
            source=st.sampled_from(Source.values),
            wan=st.sampled_from([10, 40, 70]),
            key=st.sampled_from("abcdef"),
        )
        def pay(self, pick, source, wan, key):
            values = {"source": source, "amount_fen": wan * WAN, "made_on": timezone.localdate(), "key": key, **by}
            payment = self.attempt(
                "pay", Project.objects.all(), pick, lambda row: delivery.record_payment(project=row, **values)
            )
            if payment and (payment.project_id, key) not in self.keys:
                self.keys.add((payment.project_id, key))
                self.paid[payment.project_id, source] += wan * WAN

        @rule(pick=any_one)
        def reverse(self, pick):
            if undone := self.attempt(
                "reverse",
                Payment.objects.all(),
                pick,
                lambda row: delivery.reverse_payment(payment=row, reason="r", **by),
            ):
                self.paid[undone.project_id, undone.source] -= undone.reverses.amount_fen

        @rule(pick=any_one)
        def advance(self, pick):
            def step(project):
                stage = {"funded": "design", "design": "works"}.get(project.stage, "accepted")
                return delivery.advance_project(
                    project=project, version=project.version, stage=stage, on=timezone.localdate(), **by
                )

            self.attempt("advance", Project.objects.all(), pick, step)

        @invariant()
        def programmes_keep_their_budget_and_their_signed_content(self):
            funded = Counter()
            for programme in Programme.objects.all():
                content = programme.signed_content()
                assert sum(line["amount_fen"] for line in content["lines"]) <= programme.budget_fen
                assert all(sum(line[name] for name in SHARE_FIELDS) == line["amount_fen"] for line in content["lines"])
                if programme.number:
                    assert self.signed.setdefault(programme.pk, content) == content
                if programme.status == "approved":
                    funded.update(line["dam"] for line in content["lines"] if line["measure"])
            assert set(funded.values()) <= {1}
            assert funded == Counter(Project.objects.live().values_list("dam", flat=True))

        @invariant()
        def payments_are_those_made_and_within_the_shares(self):
            for project in Project.objects.select_related("line"):
                for source, fen in project.net("payment").items():
                    limit = 0 if project.stage == "cancelled" else getattr(project.line, f"{source}_fen")
                    assert 0 <= fen == self.paid[project.pk, source] <= limit

    options = {"max_examples": 14, "stateful_step_count": 35, "deadline": None, "derandomize": True, "database": None}
    run_state_machine_as_test(Workflow, settings=settings(suppress_health_check=list(HealthCheck), **options))
    assert done.keys() >= {"change", "approver", "amend", "pay", "reverse", "advance"}, done
