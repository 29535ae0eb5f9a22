"""Submitted assessments under today's criteria, register and method, and what their signers must be told."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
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


def changed_results(assessments: Sequence[Any]) -> Iterator[Caution]:
    """One caution for each move between zones, which must be acknowledged, and one for all changed figures."""
    today, moves, figures = recalculated(assessments), defaultdict(list), {}
    for row in assessments:
        if (new := today.get(row.pk)) is None:
            continue
        old = row.submitted_summary
        if (zones := (_zone_key(old), _zone_key(new)))[0] != zones[1]:
            moves[zones].append((row.pk, old, new))
        if any(
            old.values.get(name) != value and old.best(name) != new.best(name) for name, value in new.values.items()
        ):
            figures[row.pk] = new.values
    for (was, now), moved in moves.items():
        _pk, old, new = moved[0]
        words = {"old": old.zone_label, "new": new.zone_label, "count": len(moved)}
        text = _("The zone was “%(old)s” when this was submitted. Today it is “%(new)s”.")
        statement = _("I acknowledge that the zone is now “%(new)s”, not “%(old)s” as submitted (dams: %(count)d).")
        yield Caution(f"zone:{was}:{now}", text % words, [pk for pk, *_rest in moved], statement % words)
    if figures:
        text = _("The figures have changed since this was submitted. Those shown are today's.")
        yield Caution(f"figures:{fingerprint(list(figures.values()))[:12]}", text, list(figures))


def _zone_key(summary: RiskSummary) -> str:
    return f"{summary.zone_low or ''}-{summary.zone_high or ''}" if summary.is_screened else str(summary.zone or "")


def missing_losses(assessments: Sequence[Any]) -> Iterator[Caution]:
    """One caution for each set of losses that is unknown in some failure mode that can occur."""
    lacking = defaultdict(list)
    for row in assessments:
        modes = [mode for mode in row.content["modes"] if mode.get("probability")]
        if names := tuple(name for name in _LOSSES if any(mode.get(name) is None for mode in modes)):
            lacking[names].append(row.pk)
    for names, ids in lacking.items():
        text = _("Losses are missing, so the risk may be higher than shown: %(missing)s.")
        yield Caution(f"missing:{'-'.join(names)}", text % {"missing": labels.inputs(names)}, ids)
