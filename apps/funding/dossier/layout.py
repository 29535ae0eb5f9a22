"""The names in a dossier. They are the stored format, so they are spelt out here and do not follow the models."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

# 2 gave each dam its evidence, 3 the ranking and the scenario their method's version, and 4 added five-year plans.
FORMAT_VERSION = 4
OF_PROGRAMME, OF_PLAN = "programme", "plan"  # the manifest's `kind`

MANIFEST = "manifest.json"
ACCOUNTS = {"zh-hans": "account.zh.html", "en": "account.en.html"}
PROGRAMME = "programme.json"
SIGNED = "signed.json"
DEPARTURES = "departures.json"
APPROVALS = "approvals.json"
CRITERIA = "criteria.json"
RANKING = "ranking.json"
DAMS = "dams.jsonl"
SCENARIO = "scenario.json"
CANDIDATES = "candidates.jsonl"
PLAN = "plan.json"
ASSESSMENTS = "assessments.jsonl"
ASSESSMENT_APPROVALS = "assessment-approvals.jsonl"
EVENTS = "events.jsonl"
ATTACHMENTS = "attachments/"
CLEARANCES = "clearances.jsonl"
COMMON = (*ACCOUNTS.values(), CRITERIA, RANKING, DAMS, SCENARIO, CANDIDATES, PLAN, EVENTS)
#: In a programme's dossier of any version.
REQUIRED = (*COMMON, PROGRAMME, SIGNED, DEPARTURES, APPROVALS, ASSESSMENTS, ASSESSMENT_APPROVALS)


class Record(NamedTuple):
    """The three files of something that was signed."""

    about: str
    signed: str
    approvals: str


PROGRAMME_RECORD = Record(PROGRAMME, SIGNED, APPROVALS)
PLAN_RECORD, PREVIOUS_RECORD = (
    Record(f"{folder}/about.json", f"{folder}/{SIGNED}", f"{folder}/{APPROVALS}")
    for folder in ("five-year-plan", "previous-plan")
)

REGISTER_GRADE = "register"
SCREENED_GRADES = (REGISTER_GRADE, "surveyed")
SCREENED_ZONE = "screened"
QUANTITIES = ("risk_index", "life_risk", "economic_risk")
RANKS = tuple(f"rank_{quantity}" for quantity in QUANTITIES)
SHARES = ("central_fen", "provincial_fen", "city_fen", "county_fen")
AMOUNTS = ("amount_fen", *SHARES)
PLAN_FIELDS = ("id", "dam", "measure", "year", "cost_fen")
WORK_FIELDS = ("id", "dam", "measure", "name", "year", "cost_fen", "phasing")
MISS_FIELDS = ("entry", "concern", "deadline", "cleared_in", "outlook", "cost_fen")
YEAR_AMOUNTS = ("carried_fen", "budget_fen", "reserve_fen", "committed_fen", "new_fen", "left_fen")
OPENING_SIGNS = {"earlier_fen": 1, "brought_fen": 1, "added_fen": 1, "paid_fen": -1, "lapsed_fen": -1}
EVENT_FIELDS = (
    *("id", "at", "actor_id", "actor_name", "action", "object_type", "object_id", "object_label"),
    *("region_id", "dam_id", "before", "after", "reason", "previous_hash"),
)


def attachment_name(reference: Mapping[str, Any]) -> str:
    """Safe to unpack anywhere. The id keeps it unique, and clear of the names that Windows reserves."""
    plain = re.sub(r"[^\w.-]+|\.{2,}", "_", reference["name"])[-50:].strip(".")
    return f"{ATTACHMENTS}{reference['id']}-{plain}"


def totals(lines: list[dict[str, Any]]) -> dict[str, int]:
    return {name: sum(line[name] for line in lines) for name in AMOUNTS}
