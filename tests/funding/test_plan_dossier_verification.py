"""Editing dossiers of format version 4. The fixtures are `three_years` of test_plan_dossiers.py, for 2030 to 2034.

They must verify in every release. Dam 2 starts in 2030, and dam 4 in 2032, too late for the deadline of 2031.
"""

import hashlib
import json
from io import StringIO

import pytest
from django.core.management import call_command

from apps.funding.dossier import layout, phases
from apps.funding.dossier.differences import Difference
from apps.funding.dossier.verifying import verify
from tests.funding.test_dossier_verification import ROOT, Copy, assert_caught
from tests.support.budget import WAN

FIXTURES = {kind: ROOT / f"tests/fixtures/dossier-v4-{kind}.zip" for kind in ("plan", "programme")}
FINGERPRINTS = {
    "plan": "aeeaa75deefaf631bef5960978a390776089ecaf7a662e9c27b56dc526fbfccb",
    "programme": "8152fde8b194855d0711a166d0283e591938fc0e5871ea673482f7c2d0e7c5ee",
}
SIGNED, PREVIOUS = layout.PLAN_RECORD.signed, layout.PREVIOUS_RECORD.signed


@pytest.fixture
def plan(tmp_path):
    return Copy(tmp_path / "plan.zip", FIXTURES["plan"])


@pytest.fixture
def programme(tmp_path):
    return Copy(tmp_path / "programme.zip", FIXTURES["programme"])


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("plan", "plan for 2030-2034 is consistent. Its new works cost 800 ×"),
        ("programme", "programme '2030-001' is consistent. It commits 520 ×"),
    ],
)
def test_the_command_verifies_version_4(english_terminal, kind, words):
    call_command(
        "verify_dossier", str(FIXTURES[kind]), "--fingerprint", FINGERPRINTS[kind], stdout=(output := StringIO())
    )
    assert words in output.getvalue()


@pytest.mark.parametrize(
    ("name", "place", "value", "words"),
    [
        ("candidates.jsonl", "1.phasing", [10, 90], "not one that the plan states"),
        ("candidates.jsonl", "3.earliest_year", 2033, "start earlier than"),
        ("candidates.jsonl", "1.earliest_year", 2029, "start earlier than"),
        ("scenario.json", "settings.terms.first_start", 2031, "start earlier than"),
        # 2030 leaves 180 + 350 - 35 - 150 - 250 = 95.
        ("scenario.json", "settings.terms.carried_fen", 85 * WAN - 1, "2030: .* overcommitted by 1 fen"),
        ("scenario.json", "settings.terms.carried_fen", 85 * WAN, r"scenario.json: terms.carried_fen"),
        ("scenario.json", "settings.terms.reserve_percent", 38, "2030: .* overcommitted by 3000000 fen"),
        ("scenario.json", "settings.terms.deadlines", {}, "terms.deadlines"),
        ("scenario.json", "settings.terms", {}, "phasing"),
        ("scenario.json", "settings.whole_life", False, "whole_life"),
        ("scenario.json", "summary.by_year", [500 * WAN, 0, 300 * WAN, 0, 0], "by_year"),
        ("scenario.json", "summary.due.missed", 0, "due.missed"),
        ("clearances.jsonl", "5.is_missed", False, "dam 4 is_missed"),
        ("clearances.jsonl", "5.cleared_in", 2031, "dam 4 cleared_in"),
        ("clearances.jsonl", "5.deadline", 2033, "dam 4 deadline"),
        ("clearances.jsonl", "5.outlook", "planned", "outlook does not follow"),
        ("clearances.jsonl", "5.outlook", "too_slow", r"missed\[2\].outlook"),
        ("clearances.jsonl", "3.cleared_in", 2030, "dam 5 cleared_in"),
        ("clearances.jsonl", "4.cleared_in", 2032, "dam 3 is_missed"),
        ("clearances.jsonl", "0.concern", "class_3", "clearances.jsonl: extreme"),
        (SIGNED, "works.0.year", 2031, r"works\[0\].year"),
        (SIGNED, "works.0.phasing", [100], r"works\[0\].phasing"),
        (SIGNED, "missed", [], "missed is"),
        (SIGNED, "settings.budgets_fen.4", 1, "budgets_fen"),
        (SIGNED, "ranking", "0", "ranking is"),
        (SIGNED, "commitments.1.cost_fen", 300 * WAN + 1, "do not cover its cost"),
        (SIGNED, "commitments.1.by_year.1", 1, r"committed_fen\[1\]"),
        (SIGNED, "other_fen.4", 1, r"committed_fen\[4\]"),
        (SIGNED, "opening.earlier_fen", 1, "earlier_fen is 1, .* 630000000"),
        (SIGNED, "opening.paid_fen", 1, "paid_fen is 1, .* 450000000"),
        (SIGNED, "opening.since", 2029, "since"),
        (SIGNED, "opening.added_fen", 1, "carried_fen"),
        (SIGNED, "previous", None, "opening since"),
        (SIGNED, "previous", 1, "previous is 1"),
        (SIGNED, "commitments.0.why_later", "other", "five-year-plan/about.json: fingerprint"),
        (PREVIOUS, "settings.budgets_fen.0", 1, "previous-plan/about.json: fingerprint"),
        ("five-year-plan/about.json", "id", 2, "five-year-plan/signed.json: (first_year|title|scenario)"),
        ("five-year-plan/approvals.json", "-1.decisions.-1.actor_name", "other", "actor_name"),
        ("five-year-plan/approvals.json", "-1.steps.0.signed_by", 99, "signed_by"),
        ("previous-plan/approvals.json", "-1.decisions.-1.audit_head", "0", "has no event"),
    ],
)
def test_an_edit_to_a_plan_is_caught_in_either_dossier(plan, programme, name, place, value, words):
    for copy in (plan, programme):
        copy.put(name, place, value)
        assert_caught(copy, words)


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("lines.0.phasing", [100], "dam 1 phasing"),
        ("lines.1.phasing", [100], "dam 2 phasing"),
        ("lines.2.phasing", [10, 90], "not one that the plan states"),
        ("lines.2.phasing", [50, 50], "programme.json: fingerprint"),
        ("plan", 2, "programme.json: fingerprint"),
    ],
)
def test_an_edit_to_a_drawn_programme_is_caught(programme, place, value, words):
    programme.put("signed.json", place, value)
    assert_caught(programme, words)


def test_a_plan_with_a_new_fingerprint_is_not_what_was_signed(plan):
    plan.put(SIGNED, "commitments.0.why_later", "other")
    forged = hashlib.sha256(plan[SIGNED]).hexdigest()
    plan.put("five-year-plan/about.json", "fingerprint", forged)
    plan.put("five-year-plan/approvals.json", "-1.fingerprint", forged)
    assert_caught(plan, r"approval \d+ fingerprint")


def test_another_signed_plan_cannot_stand_in(programme):
    for own, other in zip(layout.PLAN_RECORD, layout.PREVIOUS_RECORD, strict=True):
        programme[own] = programme[other]
    assert_caught(programme, "five-year-plan/signed.json: scenario")


@pytest.mark.parametrize("name", [*layout.PLAN_RECORD, *layout.PREVIOUS_RECORD, layout.CLEARANCES])
@pytest.mark.parametrize("content", [None, b"", b"[]", b"{}"])
def test_a_file_removed_or_replaced_is_caught(programme, name, content):
    programme[name] = content
    if content is None:
        del programme[name]
    assert_caught(programme, "missing from" if content is None else "malformed|the rest of the dossier")


def test_calling_it_another_kind_or_version_spares_no_check(plan, programme):
    plan.put("manifest.json", "kind", "programme")
    programme.put("manifest.json", "kind", "plan")
    for copy, words in ((plan, "missing from"), (programme, "approvals.json: id")):
        with pytest.raises(Difference, match=words):
            verify(copy.zipped())
    programme.edit("manifest.json", lambda manifest: manifest.update(kind="programme", format_version=3))
    del programme[layout.CLEARANCES]
    assert_caught(programme, "clearances.jsonl' is missing")


@pytest.mark.parametrize(
    "key", ["year.2030.carried_fen", "opening.paid_fen", "commitment.1.2030", "other.2034", "4.2033", "2.cost_fen"]
)
def test_an_amount_edited_in_a_plans_account_is_caught(plan, key):
    plan["account.en.html"] = plan["account.en.html"].replace(f'"{key}">'.encode(), f'"{key}">1'.encode())
    assert_caught(plan, f"account.en.html: {key} is")


def test_an_instalment_edited_in_a_programmes_account_is_caught(programme):
    programme["account.zh.html"] = programme["account.zh.html"].replace(b'"2.2031">250<', b'"2.2031">25<')
    assert_caught(programme, "account.zh.html: 2.2031 is 25000000")


def test_a_removed_change_of_the_draft_is_caught(plan):
    plan.edit("events.jsonl", lambda rows: rows.remove(next(row for row in rows if row["action"] == "plans.changed")))
    assert_caught(plan, "five-year-plan/signed.json: ")


def test_instalments_round_down_by_each_years_end_and_the_last_year_holds_the_tail(plan):
    assert phases.instalments(2033, 101, [30, 40, 30]) == {2033: 30, 2034: 40, 2035: 31}
    settings = json.loads(plan[SIGNED])["settings"]
    years = phases.check_years(settings, [{"year": 2033, "cost_fen": 101, "phasing": [30, 40, 30]}])
    assert [row["new_fen"] for row in years.values()] == [0, 0, 0, 30, 71]
