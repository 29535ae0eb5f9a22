"""The catalogue's works as measures on dams' approved assessments."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.assessments.models import Assessment
from apps.assessments.selectors import repeats_screening
from apps.core.db import read_snapshot
from apps.core.text import in_every_language
from apps.dams.models import Dam
from apps.measures.models import Measure
from apps.measures.models.measure import AS_CATALOGUED
from apps.measures.services import build_measure
from apps.screening import wording
from apps.screening.funded import Funded
from apps.screening.selectors import SetsInForce, as_estimates, facts_by_province
from damrisk.life_loss import dekay_mcclelland
from damrisk.screening import MODES, Offer, Work, offers, screen

# The screened modes that stand for an assessed mode of each load.
_MODES_OF_LOAD = {"flood": ("flood",), "normal": ("seepage", "structure"), "earthquake": ("structure",)}


def missing_measures(region: Region, works: Collection[str], progress: Callable[[float], None]) -> Iterator[Measure]:
    """Unsaved measures, for each work that the dam's facts call for and that it has not had, even withdrawn."""
    dams = Dam.objects.under(region)
    approved = Assessment.objects.approved().filter(dam__in=dams)
    # An edited measure may hold a design's cost, so it waits to be carried over.
    edited = Measure.objects.outdated().filter(dam__in=dams).exclude(AS_CATALOGUED)
    with read_snapshot():
        assessments = {row.dam_id: row for row in approved.select_related("dam").defer("as_submitted").order_by()}
        had = {
            *Measure.objects.filter(assessment__in=approved).order_by().values_list("dam", "standard_work"),
            *edited.values_list("dam", "standard_work"),
        }
        funded, constants = Funded(), SetsInForce().constants(region.lineage[0])
        listed, closed = facts_by_province(dams)[region.lineage[0]], funded.closed_dams()
    progress(0.05)
    rows = [(facts, assessments[pk]) for facts, pk in listed if pk in assessments and pk not in closed]
    facts = [row[0] for row in rows]
    screened = screen(facts, constants)
    probabilities, estimates = screened.mode_probabilities.T.tolist(), list(as_estimates(screened))
    adopted = {name: (mode,) for mode, label in wording.MODE_NAMES.items() for name in in_every_language(label)}
    for done, offered in enumerate(offers(facts, constants, works=works, today=timezone.localdate())):
        progress(0.1 + 0.7 * done / len(rows))
        assessment, weights = rows[done][1], dict(zip(MODES, probabilities[done], strict=True))
        today, then = estimates[done], assessment.as_screened
        if repeats_screening(assessment.content, then) and not (today and repeats_screening(today.content, then)):
            continue  # today's factors would not fit the figures of an earlier screening
        for offer in funded.without_built(assessment.dam_id, facts[done], offered, constants.works):
            if (assessment.dam_id, offer.work.key) in had:
                continue
            effects = [_effect(mode, offer, weights, adopted) for mode in assessment.content["modes"]]
            if any(effects):
                yield _measure(assessment, offer, effects)


def _effect(
    mode: dict[str, Any], offer: Offer, weights: dict[str, float], adopted: dict[str, tuple[str]]
) -> dict[str, float]:
    """An assessed mode falls by the factor by which the screened modes of its kind do."""
    kinds = adopted.get(mode.get("name", "")) or _MODES_OF_LOAD.get(mode.get("load", ""), MODES)
    factors = dict(zip(MODES, offer.mode_factors, strict=True))
    factor = sum(weights[kind] * factors[kind] for kind in kinds) / sum(weights[kind] for kind in kinds)
    effect = {"factor": factor} if factor < 1 and mode.get("probability") else {}
    if offer.work.warning_hours and (deaths := mode.get("life_loss")):
        left = deaths * offer.life_loss_factor
        if (basis := mode.get("life_loss_basis", {})).get("method") == "dekay_mcclelland":
            # The engineer's own warning time is better evidence than the register's.
            hours = max(basis["warning_hours"], offer.work.warning_hours)
            left = dekay_mcclelland(basis["population"], hours, basis["high_force"])
        effect |= {"life_loss": left} if left < deaths else {}
    return effect


def _kind(work: Work) -> str:
    if work.removes_dam:
        return Measure.Kind.DECOMMISSION
    if work.restores_class:
        return Measure.Kind.REINFORCE
    return Measure.Kind.PARTIAL if work.mends else Measure.Kind.WARNING


def _measure(assessment: Assessment, offer: Offer, effects: list[dict[str, float]]) -> Measure:
    values = {
        "name": wording.work_name(offer.work.name),
        "kind": str(_kind(offer.work)),
        "description": _("Made from the catalogue of standard works, whose costs and effects are judgement."),
        "capital_cost_fen": offer.cost_yuan * 100,
        "effects": effects,
    }
    measure = build_measure(assessment, values)
    measure.standard_work, measure.cost_is_estimate = offer.work.key, True
    return measure
