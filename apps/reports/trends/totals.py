"""A ranking's totals for a region, by today's method whichever one made it, so that years can be compared."""

from math import fsum
from typing import Any

import damrisk
from apps.assessments.labels import SCREENED, Zone
from apps.portfolio.overview import Overview
from damrisk.expected import expected_loss

# The name of each total, with that of a mode's loss.
_LOSSES = {"life": "life_loss", "economic": "economic_loss_yuan"}

# A dam's expected loss as far as it is known, and whether that is only a part.
_Known = tuple[float | None, bool]


def totals(seen: Overview) -> dict[str, Any]:
    """Return the fields of a `trends.Year`. The counts per zone are the stored ones, as in the ranking's list."""
    run, tally = seen.run, seen.tally
    parts = {kind: [tally.sums[f"{kind}_risk"]] for kind in _LOSSES}
    known = {kind: tally.ranked[f"{kind}_risk"] for kind in _LOSSES}
    partial = {kind: tally.bounded[f"{kind}_risk"] for kind in _LOSSES}
    doubtful = seen.entries if run.has_earlier_method else seen.entries.flagged().filter(failure_probability=None)
    rows = doubtful.exclude(assessment=None, grade="").order_by()
    columns = ("zone", "inputs", "lower_bounds", "life_risk", "economic_risk")
    rezoned = 0
    for zone, inputs, bounds, *stored in rows.values_list(*columns).iterator(chunk_size=2000):
        # The method's versions agree on the losses of a single mode, and on a zone without a probability of death.
        may_rezone = run.has_earlier_method and inputs["death_probability"] is not None and zone != SCREENED
        if may_rezone or len(inputs["modes"]) > 1:
            risk = damrisk.DamRisk.from_dict(inputs)
            rezoned += may_rezone and (damrisk.evaluate(risk, run.criteria_used).zone or "") != zone
            for (kind, field), old in zip(_LOSSES.items(), stored, strict=True):  # today's figure for the stored one
                new, is_part = _known_part(risk, field)
                parts[kind] += [new or 0, -(old or 0)]
                known[kind] += (new is not None) - (old is not None)
                partial[kind] += is_part - (f"{kind}_risk" in bounds)
    dams = tally.zones.total()
    found: dict[str, Any] = {zone: tally.zones[zone] for zone in (*Zone.values, SCREENED)}
    for kind in _LOSSES:
        found[f"{kind}_loss"] = max(fsum(parts[kind]), 0.0) if known[kind] else None
        found[f"{kind}_unknown"], found[f"{kind}_partial"] = dams - known[kind], partial[kind]
    return found | {"dams": dams, "not_evaluated": tally.zones[""], "rezoned": rezoned}


def _known_part(risk: damrisk.DamRisk, field: str) -> _Known:
    losses = [getattr(mode, field) for mode in risk.modes]
    total = expected_loss(risk, losses)
    if risk.modes and all(
        mode.probability == 0 or None not in (mode.probability, getattr(mode, field)) for mode in risk.modes
    ):
        return total, False
    return total or None, bool(total)
