"""Submitted assessments under today's criteria, register and method, and what their signers must be told."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

import damrisk
from apps.approvals.signable import Caution
from apps.assessments import labels
from apps.assessments.content import dam_risk
from apps.assessments.models.criteria import CriteriaInForce
from apps.assessments.screened_ranges import Screened, spreads
from apps.assessments.summary import FIGURE_LABELS, RiskSummary
from apps.core.stored_json import fingerprint

Finding = dict[str, Any]
_LOSSES = ("life_loss", "economic_loss_yuan", "social_env_index")


def recalculated(assessments: Sequence[Any]) -> dict[int, RiskSummary]:
    """Return today's figures, by id, of those whose criteria, dam or method are not those of their submission."""
    in_force, stale = CriteriaInForce(), defaultdict(list)
    for row in assessments:
        criteria_set, seen = in_force.at(row.dam.region), row.as_submitted
        facts = {"province": row.dam.region.names[0], "capacity_m3": row.dam.capacity_m3}
        today = {**facts, "criteria_set": criteria_set.pk, "method_version": damrisk.METHOD_VERSION}
        if any(seen.get(name) != value for name, value in today.items()):
            stale[criteria_set].append((row, damrisk.evaluate(dam_risk(row.content, **facts), criteria_set.criteria)))
    found = {}
    for criteria_set, rows in stale.items():
        screened = {
            row.pk: Screened(row.content, row.grade, row.dam.capacity_m3, result)
            for row, result in rows
            if row.is_screened
        }
        spread = dict(zip(screened, spreads(list(screened.values()), criteria_set.criteria), strict=True))
        for row, result in rows:
            values = {name: getattr(result, name) for name in FIGURE_LABELS}
            zone = labels.SCREENED if row.is_screened else result.zone
            found[row.pk] = RiskSummary(values, zone, row.grade, spread.get(row.pk, {}), result.at_least)
    return found


def findings(assessments: Sequence[Any]) -> dict[int, Finding]:
    """By id, what the signers must be told of each, in no language."""
    today, found = recalculated(assessments), {}
    for row in assessments:
        own = _changes(row.submitted_summary, today[row.pk]) if row.pk in today else {}
        if row.dam.status == "retired":
            own["retired"] = True
        modes = [mode for mode in row.content["modes"] if mode.get("probability")]
        if names := [name for name in _LOSSES if any(mode.get(name) is None for mode in modes)]:
            own["missing"] = "-".join(names)
        found[row.pk] = own
    return found


def _changes(old: RiskSummary, new: RiskSummary) -> Finding:
    found: Finding = {}
    if _zones(old) != _zones(new):
        found["zones"] = [_zones(old), _zones(new)]
    if any(old.values.get(name) != value and old.best(name) != new.best(name) for name, value in new.values.items()):
        found["figures"] = fingerprint(new.values)[:12]
    return found


def _zones(summary: RiskSummary) -> list[str]:
    """Its zone, or the two ends of its span."""
    return [
        str(zone or "") for zone in ((summary.zone_low, summary.zone_high) if summary.is_screened else [summary.zone])
    ]


def cautions_from(found: Mapping[int, Finding]) -> Iterator[Caution]:
    yield from _changed_results(found)
    if retired := [pk for pk, own in found.items() if "retired" in own]:
        yield Caution("retired", _("The dam has been retired."), retired)
    yield from _missing_losses(found)


def changed_results(assessments: Sequence[Any]) -> Iterator[Caution]:
    """One caution for each move between zones, which must be acknowledged, and one for all changed figures."""
    return _changed_results(findings(assessments))


def _changed_results(found: Mapping[int, Finding]) -> Iterator[Caution]:
    moves = defaultdict(list)
    for pk, own in found.items():
        if "zones" in own:
            moves[tuple(map(tuple, own["zones"]))].append(pk)
    for (was, now), ids in moves.items():
        words = {"old": _zone_label(was), "new": _zone_label(now), "count": len(ids)}
        text = _("The zone was “%(old)s” when this was submitted. Today it is “%(new)s”.")
        statement = _("I acknowledge that the zone is now “%(new)s”, not “%(old)s” as submitted (dams: %(count)d).")
        yield Caution(f"zone:{'-'.join(was)}:{'-'.join(now)}", text % words, ids, statement % words)
    if figures := {pk: own["figures"] for pk, own in found.items() if "figures" in own}:
        text = _("The figures have changed since this was submitted. Those shown are today's.")
        yield Caution(f"figures:{fingerprint(list(figures.values()))[:12]}", text, list(figures))


def _zone_label(zones: Sequence[str]) -> str:
    return labels.zone_span_label(*zones) if len(zones) == 2 else str(labels.zone_label(*zones))


def _missing_losses(found: Mapping[int, Finding]) -> Iterator[Caution]:
    """One caution for each set of losses that is unknown in some failure mode that can occur."""
    lacking = defaultdict(list)
    for pk, own in found.items():
        if "missing" in own:
            lacking[own["missing"]].append(pk)
    for names, ids in lacking.items():
        text = _("Losses are missing, so the risk may be higher than shown: %(missing)s.")
        yield Caution(f"missing:{names}", text % {"missing": labels.inputs(names.split("-"))}, ids)
