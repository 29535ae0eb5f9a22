"""Editing a dossier in every way. The fixture is `eventful` of test_dossiers.py, and must verify in every release."""

import hashlib
import json
import os
import subprocess
import sys
from io import StringIO
from pathlib import Path
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import pytest
from django.core.management import CommandError, call_command

import damrisk
from apps.audit.chain import HASHED_FIELDS, event_hash
from apps.core.stored_json import canonical_json, to_json
from apps.funding.dossier import layout
from apps.funding.dossier.differences import Difference, Unreadable
from apps.funding.dossier.verifying import verify

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests/fixtures/dossier-v1.zip"
FINGERPRINT = "3aea3de831f68019f901c43c70f74ae25357a3857edd1054b47520046a62bfd8"


class Copy(dict):
    """The fixture's files by name, to be edited and zipped again."""

    def __init__(self, path, original=FIXTURE):
        with ZipFile(original) as zipped:
            super().__init__({name: zipped.read(name) for name in zipped.namelist()})
        self.path = path

    def edit(self, name, change):
        content = [json.loads(line) for line in self[name].splitlines()]
        change(content if name.endswith(".jsonl") else content[0])
        self[name] = "\n".join(map(canonical_json if name == "signed.json" else to_json, content)).encode()

    def put(self, name, place, value):
        def change(content):
            *way, last = (int(key) if key.lstrip("-").isdigit() else key for key in place.split("."))
            for key in way:
                content = content[key]
            content[last] = value

        self.edit(name, change)

    def zipped(self, *, mend=True, method=ZIP_DEFLATED):
        if mend:
            hashes = {name: hashlib.sha256(data).hexdigest() for name, data in self.items() if name != "manifest.json"}
            self.put("manifest.json", "files", hashes)
        with ZipFile(self.path, "w", method) as zipped:
            for name, data in self.items():
                zipped.writestr(name, data)
        return self.path


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path / "dossier.zip")


def assert_caught(copy, words):
    with pytest.raises(Difference, match=r"manifest lists|missing from|does not belong"):
        verify(copy.zipped(mend=False))
    with pytest.raises(Difference, match=words):
        verify(copy.zipped())


def test_the_command_verifies_version_1_without_a_database(tmp_path):
    command = [sys.executable, ROOT / "manage.py", "verify_dossier", FIXTURE, "--fingerprint", FINGERPRINT.upper()]
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    environment["DAMPLATFORM_HOME"] = str(tmp_path / "home")
    done = subprocess.run([*command, "--format", "json"], env=environment, capture_output=True, check=True)
    result = json.loads(done.stdout)
    assert (result["verified"], result["number"], result["amount_fen"]) == (True, "2027-001", 550_000_000)
    assert not (tmp_path / "home").exists()


@pytest.mark.parametrize(
    ("name", "place", "value", "words"),
    [
        ("dams.jsonl", "0.inputs.modes.0.probability", 0.5, r"dams.jsonl: dam \d+ life_risk"),
        ("dams.jsonl", "0.evaluation.life_risk", 9.0, "life_risk is 9.0"),
        ("dams.jsonl", "0.evaluation.zone", "acceptable", "zone is 'acceptable'"),
        ("dams.jsonl", "0.rank_life_risk", 7, "rank_life_risk is 7"),
        ("dams.jsonl", "0.inputs.modes.0.name", "other", "ranking.json: fingerprint"),
        ("dams.jsonl", "0.inputs.modes.0.probability", 2, "malformed"),
        ("criteria.json", "lines", {}, "dams.jsonl"),
        ("ranking.json", "fingerprint", "0", "ranking.json: fingerprint"),
        ("candidates.jsonl", "0.life_risk", 1.0, r"candidates.jsonl: dam \d+ life_risk"),
        ("candidates.jsonl", "0.cost_fen", 1, "cost_fen"),
        ("plan.json", "0.year", 2028, r"plan.json\[0\].year"),
        ("scenario.json", "settings.budgets_fen", [1], "over the budget"),
        ("scenario.json", "settings.budgets_fen", [10**10], "budgets_fen"),
        ("scenario.json", "summary.after.removed.life_risk", 5.0, "removed.life_risk"),
        ("signed.json", "lines.0.amount_fen", 1, "shares must add up"),
        ("signed.json", "lines.0.life_risk", 1.0, r"signed.json: dam \d+ life_risk"),
        ("signed.json", "lines.1.departure_reason", "", "has no reason"),
        ("signed.json", "lines.-1.interim_control", "", "no interim control"),
        ("signed.json", "lines.-1.is_mandatory", False, "is_mandatory"),
        ("signed.json", "budget_fen", 1, "over the budget"),
        ("signed.json", "title", "other", "programme.json: fingerprint"),
        ("signed.json", "lines", None, "malformed"),
        ("programme.json", "number", "2027-009", "number"),
        ("programme.json", "totals.central_fen", 1, "totals.central_fen"),
        ("departures.json", "0.life_risk", 0.0, r"departures.json\[0\].life_risk"),
        ("approvals.json", "-1.decisions.-1.actor_name", "other", "actor_name"),
        ("approvals.json", "-1.decisions.-1.at", "2001-01-01T00:00:00Z", "at is '2001"),
        ("approvals.json", "-1.decisions.-1.audit_head", "0", "has no event"),
        ("approvals.json", "-1.steps.0.signed_by", 99, "signed_by"),
        ("approvals.json", "0.decisions", [], "not listed"),
        ("assessments.jsonl", "0.signed.content.summary", "other", r"assessment \d+ fingerprint"),
        ("assessment-approvals.jsonl", "-1.items.1.1", "0", r"approval \d+ fingerprint"),
        ("events.jsonl", "3.reason", "other", "has been altered"),
    ],
)
def test_an_edit_is_caught_with_the_manifest_mended_or_not(copy, name, place, value, words):
    copy.put(name, place, value)
    assert_caught(copy, words)


@pytest.mark.parametrize("name", layout.REQUIRED)
@pytest.mark.parametrize("content", [None, b"", b"[]", b"\xff", b'{"a":1,"a":2}'])
def test_a_file_removed_or_replaced_is_named(copy, name, content):
    copy[name] = content
    if content is None:
        del copy[name]
    with pytest.raises(Difference, match=name):
        verify(copy.zipped(mend=False))
    with pytest.raises(Difference):
        verify(copy.zipped())


def test_an_extra_file_is_caught(copy):
    copy["attachments/9-added.pdf"] = b"added"
    assert_caught(copy, "9-added.pdf' does not belong")


def test_a_file_given_twice_is_caught(copy):
    with ZipFile(copy.zipped(), "a") as zipped, pytest.warns(UserWarning, match="Duplicate"):
        zipped.writestr("signed.json", copy["signed.json"])
    with pytest.raises(Difference, match="twice"):
        verify(copy.path)


def test_a_replaced_attachment_is_caught(copy):
    copy[next(name for name in copy if name.startswith("attachments/"))] = b"other"
    assert_caught(copy, "attachments.sha256")


def test_an_amount_edited_in_the_account_is_caught(copy):
    copy["account.zh.html"] = copy["account.zh.html"].replace(b">550<", b">450<")
    assert_caught(copy, "account.zh.html: total.amount_fen is 450000000")


def test_content_with_a_new_fingerprint_is_not_what_was_signed(copy):
    copy.put("signed.json", "title", "other")
    forged = hashlib.sha256(copy["signed.json"]).hexdigest()
    copy.put("programme.json", "fingerprint", forged)
    assert_caught(copy, "approvals.json: fingerprint")
    copy.put("approvals.json", "-1.fingerprint", forged)
    assert_caught(copy, r"approval \d+ fingerprint")


def test_an_event_that_is_hashed_again_breaks_its_link(copy):
    def forge(events):
        event = next(event for event in events if event["action"] == "approvals.signed")
        event["reason"] = "other"
        event["hash"] = event_hash([event[name] for name in HASHED_FIELDS])

    copy.edit("events.jsonl", forge)
    assert_caught(copy, "does not follow")


@pytest.mark.parametrize(
    "action", ["approvals.signed", "rankings.finished", "scenarios.started", "programmes.numbered"]
)
def test_a_removed_event_is_caught(copy, action):
    copy.edit("events.jsonl", lambda rows: rows.remove(next(row for row in rows if row["action"] == action)))
    copy.put("programme.json", "events", len(copy["events.jsonl"].splitlines()))
    assert_caught(copy, "has no event|exactly one event")


def test_what_no_signature_covers_shows_only_against_the_fingerprint(copy):
    copy.put("dams.jsonl", "0.name", "other")
    assert verify(copy.zipped())["fingerprint"] != FINGERPRINT
    with pytest.raises(Difference, match=f"not {FINGERPRINT}"):
        verify(copy.path, FINGERPRINT)


def test_another_machines_last_digits_are_tolerated(monkeypatch):
    monkeypatch.setattr(damrisk.index, "INDEX_SCALE", damrisk.index.INDEX_SCALE * (1 + 1e-12))
    assert verify(FIXTURE)["fingerprint"] == FINGERPRINT
    monkeypatch.setattr(damrisk.index, "INDEX_SCALE", damrisk.index.INDEX_SCALE * (1 + 1e-8))
    with pytest.raises(Difference, match="risk_index"):
        verify(FIXTURE)


def test_a_newer_format_is_refused_by_name(copy):
    copy["manifest.json"] = b'{"format_version": 99}'
    with pytest.raises(Unreadable, match="format version 99"):
        verify(copy.zipped(mend=False))


def test_zip_bombs_are_refused(copy):
    with pytest.raises(Unreadable, match="compressed in a way"):
        verify(copy.zipped(method=ZIP_BZIP2))
    copy["dams.jsonl"] = bytes(40 * 2**20)
    with pytest.raises(Unreadable, match="unpacks to far more"):
        verify(copy.zipped())


def test_a_damaged_member_is_named(copy):
    copy.path.write_bytes(copy.zipped(method=0).read_bytes().replace(b"synthetic report", b"synthetic rep0rt"))
    with pytest.raises(Difference, match=r"attachments/.* is damaged"):
        verify(copy.path)


def test_exit_codes(copy, tmp_path):
    def run(*arguments):
        output = StringIO()
        try:
            call_command("verify_dossier", *map(str, arguments), stdout=output)
        except CommandError as error:
            return error.returncode, output.getvalue()
        return 0, output.getvalue()

    code, text = run(FIXTURE)
    assert (code, FINGERPRINT in text) == (0, True)
    copy.put("signed.json", "budget_fen", 1)
    code, text = run(copy.zipped(), "--format", "json")
    assert (code, "over the budget" in json.loads(text)["difference"]) == (1, True)
    copy.path.write_bytes(FIXTURE.read_bytes()[:1000])
    for arguments in ([copy.path], [tmp_path], [tmp_path / "absent.zip"], [FIXTURE, "--fingerprint", ""]):
        assert run(*arguments) == (2, "")
