"""A ranking's totals for a region, by today's method whichever one made it, so that years can be compared."""

from collections import Counter
from math import fsum
from typing import Any

import damrisk
from apps.assessments.labels import SCREENED, Zone
from apps.portfolio.models import EntryQuerySet, RankingRun
from damrisk.expected import expected_loss

# The name of each total, with that of a mode's loss.
_LOSSES = {"life": "life_loss", "economic": "economic_loss_yuan"}

# A dam's expected loss as far as it is known, and whether that is only a part.
_Known = tuple[float | None, bool]


def totals(run: RankingRun, entries: EntryQuerySet) -> dict[str, Any]:
    """Return the fields of a `trends.Year`. The counts per zone are the stored ones, as in the ranking's list."""
    rows: list[Any] = list(entries.order_by().values_list("pk", "zone", "lower_bounds", "life_risk", "economic_risk"))
    known: dict[str, dict[int, _Known]] = {
        kind: {row[0]: (row[3 + at], f"{kind}_risk" in row[2]) for row in rows} for at, kind in enumerate(_LOSSES)
    }
    doubtful = entries if run.has_earlier_method else entries.filter(failure_probability=None)
    rezoned = 0
    for pk, zone, inputs in doubtful.order_by().values_list("pk", "zone", "inputs").iterator(chunk_size=2000):
        # The method's versions agree on the losses of a single mode, and on a zone without a probability of death.
        may_rezone = run.has_earlier_method and inputs["death_probability"] is not None and zone != SCREENED
        if may_rezone or len(inputs["modes"]) > 1:
            risk = damrisk.DamRisk.from_dict(inputs)
            rezoned += may_rezone and (damrisk.evaluate(risk, run.criteria_used).zone or "") != zone
            for kind, field in _LOSSES.items():
                known[kind][pk] = _known_part(risk, field)
    zones = Counter(row[1] for row in rows)
    found: dict[str, Any] = {zone: zones[zone] for zone in (*Zone.values, SCREENED)}
    for kind, dams in known.items():
        values = [value for value, _is_part in dams.values() if value is not None]
        found[f"{kind}_loss"] = fsum(values) if values else None
        found[f"{kind}_unknown"] = len(dams) - len(values)
        found[f"{kind}_partial"] = sum(is_part for _value, is_part in dams.values())
    return found | {"dams": len(rows), "not_evaluated": zones[""], "rezoned": rezoned}


def _known_part(risk: damrisk.DamRisk, field: str) -> _Known:
    losses = [getattr(mode, field) for mode in risk.modes]
    total = expected_loss(risk, losses)
    if risk.modes and all(
        mode.probability == 0 or None not in (mode.probability, getattr(mode, field)) for mode in risk.modes
    ):
        return total, False
    return total or None, bool(total)
