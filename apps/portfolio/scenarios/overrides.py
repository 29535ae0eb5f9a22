"""A scenario's pins and exclusions as departures from the free plan, each with its reason and its price."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from apps.portfolio.models import RankingEntry, Scenario
from apps.portfolio.scenarios.notices import entries_of
from apps.portfolio.scenarios.rules import Rule


class Override(NamedTuple):
    """`price` is the plan without it, less the scenario's. It is empty if that was not computed."""

    entry: RankingEntry | None  # None for the total of all pins, or of all exclusions
    is_pin: bool
    reason: str
    price: dict[str, Any]


def overrides_of(scenario: Scenario, stated: Mapping[int, str] | None = None) -> list[Override]:
    """`stated` has reasons that were given after the scenario was made, by dam id."""
    reasons, rows = {**(stated or {}), **scenario.reason_by_dam}, []
    prices, totals = scenario.summary.get("prices", {}), scenario.summary.get("rules", {})
    for rule, dams in ((Rule.PINS, [pin["dam"] for pin in scenario.pinned]), (Rule.EXCLUSIONS, scenario.excluded)):
        is_pin = rule == Rule.PINS
        entries = entries_of(scenario, dams)
        rows += [Override(one, is_pin, reasons.get(one.dam_id, ""), prices.get(str(one.dam_id), {})) for one in entries]
        if len(dams) > 1:
            rows.append(Override(None, is_pin, "", totals.get(rule, {})))
    return rows
