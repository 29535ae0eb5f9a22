"""Drafting a programme. Submitting and signing it is `apps.approvals`."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.signable import OPEN, Status
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import create_rows, write_transaction
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.dams.models import Dam
from apps.funding import checks, sources
from apps.funding.models import Line, Programme
from apps.funding.sources import SHARE_FIELDS
from apps.measures.models import Measure
from apps.portfolio.models import Candidate, Quantity, RankingRun, Scenario
from apps.portfolio.scenarios.candidates import removed

CREATED = action("programmes.created", _("Programme drafted"))
CHANGED = action("programmes.changed", _("Programme changed"))
LINE_CHANGED = action("programmes.line_changed", _("Programme line changed"), is_regional=True)
SETTINGS = ("title", "budget_fen", "reason")
_EFFECT = (*Quantity.values, "zone_after", "inputs_after")
_UNFUNDED: dict[str, Any] = {
    "measure": None,
    **dict.fromkeys(("measure_name", "measure_kind", "zone_after"), ""),
    **dict.fromkeys(Quantity.values),
    **dict.fromkeys(("amount_fen", *SHARE_FIELDS), 0),
    "inputs_after": {},
}


@write_transaction()
def create_programme(
    *,
    actor: User,
    scenario: Scenario,
    year: int | None = None,
    title: str = "",
    default_shares: Mapping[str, list[int]] | None = None,
) -> Programme:
    """The scenario's plan for one of its years (by default the first), with a line for every mandatory dam too."""
    region, year = scenario.run.region, year or scenario.first_year
    actor.require(EDITORS, region)
    if not scenario.finished_at or scenario.run.basis != RankingRun.Basis.OFFICIAL:
        raise ValidationError({"scenario": _("A programme starts from a finished scenario on an official ranking.")})
    if not 0 <= year - scenario.first_year < len(scenario.budgets_fen):
        raise ValidationError({"year": _("The scenario has no budget for that year.")})
    if Programme.objects.filter(region=region, year=year, status__in=(*OPEN, Status.APPROVED)).exists():
        raise ConflictError(_("This region already has a programme for that year. Change or amend that one."))
    budget, shares = (
        scenario.budgets_fen[year - scenario.first_year],
        _checked_shares(default_shares or sources.DEFAULT_SHARES),
    )
    programme = Programme(
        region=region, year=year, title=title, scenario=scenario, budget_fen=budget, default_shares=shares
    )
    _begin(actor, programme)
    create_rows(_planned_lines(programme))
    return programme


def _planned_lines(programme: Programme) -> list[Line]:
    scenario, elsewhere = programme.scenario, checks.funded_elsewhere(programme)
    chosen: dict[int, Candidate] = {row.dam_id: row for row in scenario.candidates.filter(year=programme.year)}
    entries = scenario.run.entries.ranked_by(scenario.objective).select_related("dam").defer("inputs", "evaluation")
    lines = []
    in_plan = entries.filter(dam__in=scenario.candidates.filter(year=programme.year).values("dam"))
    for entry in in_plan | entries.mandatory(scenario.mandatory_zones):
        planned = chosen.get(entry.dam_id)
        line = Line(
            programme=programme,
            dam_id=entry.dam_id,
            entry=entry,
            planned=planned,
            is_mandatory=entry.is_mandatory(scenario.mandatory_zones),
        )
        if other := elsewhere.get(entry.dam_id):
            note = checks.already_funded(entry, other)
            line.departure_reason = note if planned else ""
            line.interim_control, line.interim_note = Line.Control.FUNDED_ELSEWHERE, note
        elif planned:
            line.measure_id = planned.measure_id
            for name, value in (_as_planned(planned) | _split(programme, entry.dam, planned.cost_fen)).items():
                setattr(line, name, value)
        lines.append(line)
    return lines


@write_transaction()
def amend_programme(*, actor: User, programme: Programme, reason: str) -> Programme:
    """A draft copy, which takes the original's place once it has passed the chain."""
    actor.require(EDITORS, programme.region)
    original = programme.current()
    if original.status != Status.APPROVED or original.amendments.filter(status__in=OPEN).exists():
        raise ConflictError(_("Only an approved programme can be amended, and by one amendment at a time."))
    if not reason.strip():
        raise ValidationError({"reason": _("Say why the programme is amended.")})
    kept = {
        name: getattr(original, name)
        for name in ("region", "year", "title", "scenario", "budget_fen", "default_shares")
    }
    amendment = Programme(amends=original, reason=reason.strip(), **kept)
    _begin(actor, amendment)
    lines = list(original.lines.all())
    for line in lines:
        line.pk, line.programme, line.version = None, amendment, 1
    Line.objects.bulk_create(lines, batch_size=500)
    return amendment


@write_transaction()
def update_programme(*, actor: User, programme: Programme, version: int, values: Mapping[str, Any]) -> Programme:
    programme = _draft(actor, programme, version)
    before, after = programme.save_changes(only(values, SETTINGS))
    if (over := programme.amount_fen - programme.budget_fen) > 0:
        raise ValidationError({"budget_fen": checks.over_budget(over)})
    planned = programme.scenario.budgets_fen[programme.year - programme.scenario.first_year]
    if not programme.reason.strip() and (programme.amends_id or programme.budget_fen != planned):
        raise ValidationError({"reason": _("An amendment, or a budget other than the scenario's, needs a reason.")})
    if after:
        log.record(actor=actor, action=CHANGED, subject=programme, before=before, after=after)
    return programme


@write_transaction()
def fund_dam(
    *,
    actor: User,
    programme: Programme,
    version: int,
    measure: Measure,
    amount_fen: int | None = None,
    shares: Mapping[str, int] | None = None,
    reason: str = "",
) -> Line:
    """Add or change a dam's line. The amount defaults to the measure's cost, and the shares to the programme's."""
    programme = _draft(actor, programme, version)
    line = _line(programme, measure.dam)
    if measure.pk == line.measure_id:
        values = {"amount_fen": line.amount_fen}  # it keeps the figures on which it was decided
    elif line.planned and measure.pk == line.planned.measure_id:
        values = _as_planned(line.planned)
    else:
        values = _as_measured(line, measure.current())
    if measure.pk != line.measure_id and (other := checks.funded_elsewhere(programme).get(line.dam_id)):
        raise ConflictError(checks.already_funded(line, other))
    amount = values["amount_fen"] if amount_fen is None else amount_fen
    if shares is None:
        shares = snapshot(line, SHARE_FIELDS) if amount == line.amount_fen else _split(programme, line.dam, amount)
    if shares.keys() != set(SHARE_FIELDS) or sum(shares.values()) != amount:
        raise ValidationError({"amount_fen": _("The four shares must add up to the amount, to the fen.")})
    controls = {"interim_control": "", "interim_note": ""}
    return _decide(actor, line, {**values, "measure": measure, "amount_fen": amount, **shares, **controls}, reason)


@write_transaction()
def leave_unfunded(
    *,
    actor: User,
    programme: Programme,
    version: int,
    dam: Dam,
    reason: str = "",
    interim_control: str = "",
    interim_note: str = "",
) -> Line:
    """Drop a dam's line, or state the interim control of a mandatory dam that has none."""
    line = _line(_draft(actor, programme, version), dam)
    if not interim_control and (other := checks.funded_elsewhere(line.programme).get(dam.pk)):
        interim_control, interim_note = Line.Control.FUNDED_ELSEWHERE, checks.already_funded(line, other)
    if line.is_mandatory and not (interim_control and interim_note.strip()):
        raise ValidationError(
            {"interim_note": _("A mandatory dam that gets no money needs an interim control, with its details.")}
        )
    return _decide(
        actor, line, _UNFUNDED | {"interim_control": interim_control, "interim_note": interim_note.strip()}, reason
    )


def _decide(actor: User, line: Line, values: dict[str, Any], reason: str) -> Line:
    before, after = line.save_changes({**values, "departure_reason": reason.strip()})
    if line.is_departure and not line.departure_reason:
        raise ValidationError({"reason": _("This departs from the computed plan. Give the reason.")})
    if (over := line.programme.amount_fen - line.programme.budget_fen) > 0:
        raise ValidationError({"amount_fen": checks.over_budget(over)})
    project = checks.own_projects(line.programme).filter(dam=line.dam_id).first()
    if project and (faults := list(checks.project_faults(line, project))):
        raise ValidationError(faults)
    for side in (before, after):
        side.pop("inputs_after", None)
    log.record(actor=actor, action=LINE_CHANGED, subject=line, before=before, after=after, reason=line.departure_reason)
    return line


def _begin(actor: User, programme: Programme) -> None:
    programme.author, programme.author_ids = actor, [actor.pk]
    programme.clean_fields()
    programme.save()
    after = snapshot(programme, ["year", "scenario", "budget_fen", "amends"])
    log.record(actor=actor, action=CREATED, subject=programme, after=after, reason=programme.reason)


def _draft(actor: User, programme: Programme, version: int) -> Programme:
    """Every change presents, and raises, the programme's version: its lines share one budget."""
    actor.require(EDITORS, programme.region)
    programme.current().require_draft()
    programme = programme.current(version)
    programme.author_ids, programme.version = programme.with_author(actor), programme.version + 1
    programme.save(update_fields=["author_ids", "version"])
    return programme


def _line(programme: Programme, dam: Dam) -> Line:
    entry = programme.scenario.run.entries.filter(dam=dam).first()
    if entry is None:
        raise ValidationError(_("This dam is not in the ranking on which the programme rests."))
    return programme.lines.get_or_create(dam=dam, defaults={"entry": entry})[0]


def _as_planned(planned: Candidate) -> dict[str, Any]:
    names = {"measure_name": planned.name, "measure_kind": planned.kind, "amount_fen": planned.cost_fen}
    return names | {name: getattr(planned, name) for name in _EFFECT}


def _as_measured(line: Line, measure: Measure) -> dict[str, Any]:
    if measure.is_withdrawn or measure.assessment_id != line.entry.assessment_id:
        raise ValidationError(
            {"measure": _("The measure must be a live one, stated against the assessment that was ranked.")}
        )
    effect = removed(line.entry, measure.content_after, line.programme.scenario.run.criteria_used)
    return {
        "measure_name": measure.name,
        "measure_kind": measure.kind,
        "amount_fen": measure.capital_cost_fen,
        **effect,
    }


def _split(programme: Programme, dam: Dam, amount_fen: int) -> dict[str, int]:
    return sources.split(amount_fen, programme.default_shares[sources.size_group(dam.size_class)])


def _checked_shares(shares: Mapping[str, list[int]]) -> dict[str, list[int]]:
    complete = shares.keys() == sources.SIZE_GROUPS.keys()
    if not complete or any(len(row) != len(SHARE_FIELDS) or min(row) < 0 or sum(row) != 100 for row in shares.values()):
        raise ValidationError({"default_shares": _("For each size, give four whole percentages that add up to 100.")})
    return dict(shares)
