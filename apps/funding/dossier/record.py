"""Checking a dossier's audit events, and the signatures against them."""

import hashlib
import json
from collections import defaultdict
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from apps.core.stored_json import to_json
from apps.funding.dossier.archive import Archive
from apps.funding.dossier.differences import Difference, expect, expect_fields, reading, require
from apps.funding.dossier.layout import EVENT_FIELDS, EVENTS, Record

Row = dict[str, Any]
_DECIDED = {
    "approvals.submitted": "submit",
    "approvals.signed": "sign",
    "approvals.returned": "return",
    "approvals.rejected": "reject",
    "approvals.withdrawn": "withdraw",
    "approvals.commented": "comment",
    "approvals.reassigned": "reassign",
}
_APPROVAL = "approvals.approval"
_KEPT = (_APPROVAL, "funding.programme", "funding.plan", "portfolio.rankingrun", "portfolio.scenario")
# A decision and its event each read the clock, in one transaction.
_SAME_MOMENT = timedelta(minutes=5)


class Events:
    """Checked as they are read. Only those that other files are held against stay in memory."""

    def __init__(self, archive: Archive) -> None:
        self.count = 0
        self._about: dict[tuple[str, int], list[Row]] = defaultdict(list)
        last_number, last_hash = 0, "0" * 64
        for event in archive.rows(EVENTS):
            words = {"number": event["id"]}
            # The audit chain's hash, whose module cannot be imported without a database.
            if hashlib.sha256(to_json([event[name] for name in EVENT_FIELDS]).encode()).hexdigest() != event["hash"]:
                raise Difference(_("Event %(number)d has been altered.") % words)
            if event["id"] <= last_number or (event["id"] == last_number + 1 and event["previous_hash"] != last_hash):
                raise Difference(_("Event %(number)d does not follow from the one before it.") % words)
            last_number, last_hash = event["id"], event["hash"]
            self.count += 1
            if event["object_type"] in _KEPT:
                self._about[event["object_type"], event["object_id"]].append(
                    event | {"after": json.loads(event["after"])}
                )

    def about(self, kind: str, pk: int) -> list[Row]:
        return self._about.get((kind, pk), [])

    def approvals(self) -> set[int]:
        return {pk for kind, pk in self._about if kind == _APPROVAL}

    def logged(self, kind: str, pk: int, action: str) -> Row:
        """What the one event of this action recorded."""
        found: list[Row] = [event["after"] for event in self.about(kind, pk) if event["action"] == action]
        require(len(found) == 1, EVENTS, _("There must be exactly one event “%(action)s”.") % {"action": action})
        return found[0]


class Signed(NamedTuple):
    """A programme or a plan whose signatures have been checked."""

    about: Row
    content: Row
    approvals: list[Row]
    approved_in: int  # the number of the event


def check_signatures(archive: Archive, files: Record, kind: str, events: Events) -> Signed:
    archive.claim(files)
    about, approvals, place = archive.document(files.about), archive.document(files.approvals), files.approvals
    with reading(files.about):
        expect_fields(f"{files.about}:", about, fingerprint=archive.hashes[files.signed])
        closing = [event for event in events.about(kind, about["id"]) if _is_approving(event)]
    with reading(place):
        for approval in approvals:
            _check_decisions(place, approval, events)
        last = approvals[-1]
        expect_fields(f"{place}:", last, status="approved", fingerprint=about["fingerprint"])
        signers = [step["signed_by"] for step in last["steps"]]
        is_complete = signers and None not in signers and len(set(signers)) == len(signers)
        require(is_complete, place, _("Each step needs the signature of a different person."))
        # The last signature, and nothing else, is followed by the change to "approved".
        signed = [event for event in events.about(_APPROVAL, last["id"]) if event["action"] == "approvals.signed"]
        expect(f"{place}: signed_by", [signed[-1]["actor_id"]], [event["actor_id"] for event in closing])
    return Signed(about, archive.document(files.signed), approvals, closing[0]["id"])


def _is_approving(event: Row) -> bool:
    return bool(event["action"] == "approvals.status_changed" and event["after"]["status"] == "approved")


def _check_decisions(name: str, approval: Row, events: Events) -> None:
    place = f"{name}: approval {approval['id']:d}"
    logged = {event["hash"]: event for event in events.about(_APPROVAL, approval["id"]) if event["action"] in _DECIDED}
    steps = {step["id"]: step for step in approval["steps"]}
    for decision in approval["decisions"]:
        require(decision["audit_head"] in logged, place, _("A decision has no event in the audit log."))
        event = logged.pop(decision["audit_head"])
        after = event["after"]
        expect_fields(place, approval, fingerprint=after["fingerprint"])
        same = {name: event[name] for name in ("actor_id", "actor_name", "reason")}
        expect_fields(place, decision, verb=_DECIDED[event["action"]], detail=after.get("detail", ""), **same)
        if abs(datetime.fromisoformat(decision["at"]) - datetime.fromisoformat(event["at"])) > _SAME_MOMENT:
            expect_fields(place, decision, at=event["at"])
        if decision["step"] and (step := steps[decision["step"]]["name"]):
            expect(f"{place} step", step, after["step"])
    require(not logged, place, _("The audit log has a decision that is not listed."))
    expect(
        f"{place} signed_by",
        {pk: step["signed_by"] for pk, step in steps.items() if step["signed_by"]},
        {decision["step"]: decision["actor_id"] for decision in approval["decisions"] if decision["verb"] == "sign"},
    )
