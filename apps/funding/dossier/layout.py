"""The names in a dossier. They are the stored format, so they are spelt out here and do not follow the models."""

import re
from collections.abc import Mapping
from typing import Any

FORMAT_VERSION = 3  # 2 gave each dam its evidence, and 3 the ranking and the scenario their method's version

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
REQUIRED = (
    *ACCOUNTS.values(),
    *(PROGRAMME, SIGNED, DEPARTURES, APPROVALS, CRITERIA, RANKING, DAMS, SCENARIO, CANDIDATES, PLAN),
    *(ASSESSMENTS, ASSESSMENT_APPROVALS, EVENTS),
)

REGISTER_GRADE = "register"
SCREENED_GRADES = (REGISTER_GRADE, "surveyed")
SCREENED_ZONE = "screened"
QUANTITIES = ("risk_index", "life_risk", "economic_risk")
RANKS = tuple(f"rank_{quantity}" for quantity in QUANTITIES)
SHARES = ("central_fen", "provincial_fen", "city_fen", "county_fen")
AMOUNTS = ("amount_fen", *SHARES)
PLAN_FIELDS = ("id", "dam", "measure", "year", "cost_fen")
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
