"""The values that a programme's line takes from the plan or from a measure."""

from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.core.stored_json import as_stored
from apps.funding import cost_shares, programme_checks
from apps.funding.models import Line, Programme
from apps.funding.rule_checks import Hold
from apps.funding.selectors import other_works
from apps.measures.models import Measure
from apps.portfolio.models import Candidate, Quantity
from apps.portfolio.phasing import percents_for
from apps.portfolio.scenarios.candidates import Standing
from apps.portfolio.scenarios.commitments import Commitments, Obstacle, costs_today

Values = dict[str, Any]
_NO_EFFECT: Values = {**dict.fromkeys(Quantity.values), "at_least": [], "zone_after": "", "inputs_after": {}}
UNFUNDED: Values = {
    **_NO_EFFECT,
    **dict.fromkeys(("measure_name", "measure_kind", "interim_control", "interim_note"), ""),
    **dict.fromkeys(("amount_fen", "short_fen", *cost_shares.SHARE_FIELDS), 0),
    "measure": None,
    "phasing": [],
    "leaves_unresolved": False,
}


def as_planned(programme: Programme) -> list[Line]:
    """Return a line for each of the year's works and each mandatory dam. Works that have been overtaken get nothing."""
    scenario, others = programme.scenario, other_works(programme)
    of_year = scenario.candidates.filter(year=programme.year)
    chosen, obstacles = (
        {row.dam_id: row for row in of_year},
        others.obstacles(of_year.values_list("measure", flat=True)),
    )
    entries = scenario.run.entries.ranked_by(scenario.objective).select_related("dam").defer("inputs", "evaluation")
    lines, hold = [], Hold(programme, chosen)
    for entry in entries.filter(dam__in=of_year.values("dam")) | entries.mandatory(scenario.mandatory_zones):
        planned, is_mandatory = chosen.get(entry.dam_id), entry.is_mandatory(scenario.mandatory_zones)
        line = Line(programme=programme, dam=entry.dam, entry=entry, planned=planned, is_mandatory=is_mandatory)
        values = dealt_with(line, others)
        if obstacle := obstacles.get(entry.dam_id):
            values["departure_reason"] = obstacle.sentence(entry)
        elif planned:
            weights = hold.weights(line, planned.measure_id, planned.kind)
            values = _of_candidate(line, planned) | cost_shares.split(planned.cost_fen, weights)
            values |= {"measure_id": planned.measure_id, "amount_fen": planned.cost_fen}
        for name, value in values.items():
            setattr(line, name, value)
        lines.append(line)
    return lines


def dealt_with(line: Line, others: Commitments) -> Values:
    """Return the interim control that an unfunded dam has by itself: works elsewhere, retirement or removal."""
    if line.dam_id in others.removed:
        note = Obstacle(Candidate.Bar.REMOVED).sentence(line)
        return {"interim_control": Line.Control.OTHER, "interim_note": note} if line.is_mandatory else {}
    if work := others.holding.get(line.dam_id):
        return {
            "interim_control": Line.Control.FUNDED_ELSEWHERE,
            "interim_note": Obstacle(Candidate.Bar.COMMITTED, work).sentence(line),
            "leaves_unresolved": line.is_mandatory and not work.resolves(line.programme.scenario, line.entry),
        }
    if line.is_mandatory and line.dam_id in others.retired:
        return {"interim_control": Line.Control.OTHER, "interim_note": Obstacle(Candidate.Bar.RETIRED).sentence(line)}
    return {}


def funding(line: Line, measure: Measure, amount_fen: int | None) -> Values:
    """Return the line's values if it gives this amount, by default the usual one, for the measure as it is today."""
    is_same, cost = measure.pk == line.measure_id, costs_today([measure.pk])[measure.pk]
    if measure.pk not in known_measures(line) and (
        measure.is_withdrawn or measure.assessment_id != line.entry.assessment_id
    ):
        raise ValidationError(
            {"measure": _("The measure must be a live one, stated against the assessment that was ranked.")}
        )
    amount = (line.amount_fen if is_same else cost) if amount_fen is None else amount_fen
    if cost and not amount:
        message = _("These works cannot be done for nothing. To give no money, drop the dam.")
        raise ValidationError({"amount_fen": message})
    values: Values = {"amount_fen": amount}
    project = programme_checks.own_projects(line.programme).filter(dam=line.dam_id).first()
    if is_same and programme_checks.is_accepted(project) and not line.short_fen:  # whole, whatever they came to
        return values | {"leaves_unresolved": _stays(line, line)}
    return values | effect_of(line, measure, max(cost - amount, 0))


def effect_of(line: Line, measure: Measure, short_fen: int) -> Values:
    """Return what the line says of the measure, if its amount lacks this much of the cost."""
    values: Values = {"measure_name": measure.name, "measure_kind": measure.kind, "short_fen": short_fen}
    values["phasing"] = _phasing(line, measure)
    if short_fen:
        return values | _NO_EFFECT | {"leaves_unresolved": line.is_mandatory}
    effect = Standing(line.programme.scenario, line.entry).effect(measure.content_after)[0]
    # The same inputs keep their stored figures, so that a last digit on another machine makes no departure.
    for stored in (line.planned, line):
        if stored and stored.inputs_after == as_stored(effect["inputs_after"]):
            return values | effect | {name: getattr(stored, name) for name in Quantity.values}
    return values | effect


def _phasing(line: Line, measure: Measure) -> list[int]:
    """Works keep the years that they were planned or approved with, even if the dam's size has been corrected."""
    if measure.pk == line.measure_id:
        return list(line.phasing)
    if line.planned and measure.pk == line.planned.measure_id:
        return list(line.planned.phasing)
    terms = line.programme.scenario.terms
    return percents_for(terms["phasing"], line.dam.size_class, measure.kind) if terms else []


def known_measures(line: Line) -> list[int]:
    """The ids of the line's measure, the one that it amends and the planned one. They stay on offer if carried over."""
    amended = Line.objects.filter(programme=line.programme.amends_id or 0, dam=line.dam_id)
    found = (line.measure_id, *amended.values_list("measure", flat=True), line.planned and line.planned.measure_id)
    return [pk for pk in found if pk]


def _stays(line: Line, figures: Line | Candidate) -> bool:
    """Figures of the first release have no flag, and are told by their zone."""
    zones = line.programme.scenario.mandatory_zones
    return figures.leaves_unresolved or (line.is_mandatory and figures.zone_after in zones)


def _of_candidate(line: Line, planned: Candidate) -> Values:
    names = {"measure_name": planned.name, "measure_kind": planned.kind, "phasing": planned.phasing}
    return names | {name: getattr(planned, name) for name in _NO_EFFECT} | {"leaves_unresolved": _stays(line, planned)}


def split(line: Line, measure: Measure, amount_fen: int) -> dict[str, int]:
    """Return the default shares, in which the others take on the part of a source that may not pay."""
    return cost_shares.split(amount_fen, Hold(line.programme, [line.dam_id]).weights(line, measure.pk, measure.kind))
