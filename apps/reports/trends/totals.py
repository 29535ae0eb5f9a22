"""A ranking's totals for a region, by today's method whichever one made it, so that years can be compared."""

from math import fsum
from typing import Any, NamedTuple

from django.db.models import Q

import damrisk
from apps.assessments.labels import SCREENED, Zone
from apps.core.among import among
from apps.portfolio.models import EntryQuerySet, RankingEntry
from apps.portfolio.overview import Overview
from damrisk.expected import expected_loss

# The name of each total, with that of a mode's loss.
_LOSSES = {"life": "life_loss", "economic": "economic_loss_yuan"}


class Loss(NamedTuple):
    """A dam's expected loss as far as it is known."""

    value: float | None
    is_part: bool

    def counts_as(self, state: str) -> bool:
        return self.is_part if state == "partial" else self.value is None


class Figures(NamedTuple):
    life: Loss
    economic: Loss
    zone: str

    @classmethod
    def stored(cls, zone: str, bounds: str, life: float | None, economic: float | None) -> "Figures":
        return cls(Loss(life, "life_risk" in bounds), Loss(economic, "economic_risk" in bounds), zone)


#: By an entry's id, its stored figures and today's.
Restated = dict[int, tuple[Figures, Figures]]


def restated(seen: Overview) -> Restated:
    """The entries for which today's method gives other figures than the stored ones."""
    return seen.kept("restated", lambda: _restate(seen))


def _restate(seen: Overview) -> Restated:
    run, found = seen.run, {}
    doubtful = seen.entries if run.has_earlier_method else seen.entries.flagged().filter(failure_probability=None)
    rows = doubtful.exclude(assessment=None, grade="").order_by()
    columns = ("pk", "inputs", "zone", "lower_bounds", "life_risk", "economic_risk")
    for pk, inputs, *kept in rows.values_list(*columns).iterator(chunk_size=2000):
        old = Figures.stored(*kept)
        # The method's versions agree on the losses of a single mode, and on a zone without a probability of death.
        may_rezone = run.has_earlier_method and inputs["death_probability"] is not None and old.zone != SCREENED
        if may_rezone or len(inputs["modes"]) > 1:
            risk = damrisk.DamRisk.from_dict(inputs)
            zone = str(damrisk.evaluate(risk, run.criteria_used).zone or "") if may_rezone else old.zone
            life, economic = (_known_part(risk, field) for field in _LOSSES.values())
            if (new := Figures(life, economic, zone)) != old:
                found[pk] = old, new
    return found


def figures_today(entry: RankingEntry, changed: Restated) -> Figures:
    if entry.pk in changed:
        return changed[entry.pk][1]
    return Figures.stored(entry.zone, entry.lower_bounds, entry.life_risk, entry.economic_risk)


def totals(seen: Overview) -> dict[str, Any]:
    """Return the fields of a `trends.Year`. The counts per zone are the stored ones, as in the ranking's list."""
    tally, changed = seen.tally, restated(seen)
    dams = tally.zones.total()
    found: dict[str, Any] = {zone: tally.zones[zone] for zone in (*Zone.values, SCREENED)}
    for kind in _LOSSES:
        pairs = [(getattr(old, kind), getattr(new, kind)) for old, new in changed.values()]
        stored = {"unknown": dams - tally.ranked[f"{kind}_risk"], "partial": tally.bounded[f"{kind}_risk"]}
        for state, count in stored.items():
            found[f"{kind}_{state}"] = count + sum(new.counts_as(state) - old.counts_as(state) for old, new in pairs)
        moves = (part for old, new in pairs for part in (new.value or 0, -(old.value or 0)))
        total = max(fsum([tally.sums[f"{kind}_risk"], *moves]), 0.0)
        found[f"{kind}_loss"] = total if found[f"{kind}_unknown"] < dams else None
    return found | {"dams": dams, "not_evaluated": tally.zones[""], "rezoned": len(_rezoned(changed))}


def counted_in(count: str, entries: EntryQuerySet, changed: Restated) -> EntryQuerySet:
    """The entries behind one of the counts of `totals`: "rezoned", or such as "life_unknown" and "life_partial"."""
    if count == "rezoned":
        return entries.filter(among("pk", _rezoned(changed)))
    kind, state = count.split("_")
    stored = Q(lower_bounds__contains=f"{kind}_risk") if state == "partial" else Q(**{f"rank_{kind}_risk": None})
    today = (pk for pk, (_old, new) in changed.items() if getattr(new, kind).counts_as(state))
    return entries.filter(stored & ~among("pk", changed) | among("pk", today))


def _rezoned(changed: Restated) -> list[int]:
    return [pk for pk, (old, new) in changed.items() if old.zone != new.zone]


def _known_part(risk: damrisk.DamRisk, field: str) -> Loss:
    losses = [getattr(mode, field) for mode in risk.modes]
    total = expected_loss(risk, losses)
    if risk.modes and all(
        mode.probability == 0 or None not in (mode.probability, getattr(mode, field)) for mode in risk.modes
    ):
        return Loss(total, is_part=False)
    return Loss(total or None, bool(total))
