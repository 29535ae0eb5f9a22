"""Drafting a programme. Submitting and signing it is `apps.approvals`."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.hooks import Hooks, register
from apps.approvals.services.drafts import editable_draft
from apps.approvals.signable import OPEN, Status
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import create_rows
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.funding import cost_shares, lines, programme_checks
from apps.funding.cautions import cautions
from apps.funding.cost_shares import SHARE_FIELDS
from apps.funding.models import Line, Plan, Programme
from apps.funding.plans.money import drawable_years
from apps.funding.selectors import other_works
from apps.funding.services.enacting import enact
from apps.measures.models import Measure
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.phasing import SIZE_GROUPS

CREATED = action("programmes.created", _("Programme drafted"))
CHANGED = action("programmes.changed", _("Programme changed"))
LINE_CHANGED = action("programmes.line_changed", _("Programme line changed"), is_regional=True)
SETTINGS = ("title", "budget_fen", "reason")

register(
    Hooks(
        Programme,
        check=programme_checks.require_sound,
        cautions=cautions,
        submit_template="funding/programmes/submit.html",
        one_per=("region_id", "year"),
        take_effect=enact,
        size=lambda programme: programme.lines.count(),
    )
)


@writes_to("scenario")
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
    if scenario.terms:
        message = _(
            "This scenario belongs to a five-year plan. Have the plan approved, and draw the programme from it."
        )
        raise ValidationError({"scenario": message})
    return _start(actor, Programme(region=region, year=year, title=title, scenario=scenario), default_shares)


@writes_to("plan")
def draw_programme(
    *,
    actor: User,
    plan: Plan,
    year: int | None = None,
    title: str = "",
    default_shares: Mapping[str, list[int]] | None = None,
) -> Programme:
    """The works that the plan in force starts in a year, by default its first open one, each at its whole cost."""
    actor.require(EDITORS, plan.region)
    if (plan := plan.current()).status != Status.APPROVED:
        raise ConflictError(_("A programme is drawn only from the five-year plan that is in force."))
    if not (years := drawable_years(plan)):
        raise ConflictError(_("Each of the plan's years has its programme. Roll the plan forward."))
    if (year := year or years[0]) in plan.years and year > years[-1]:
        raise ValidationError({"year": _("The programme for %(year)d must be decided first.") % {"year": years[-1]}})
    programme = Programme(region=plan.region, year=year, title=title, scenario=plan.scenario, plan=plan)
    return _start(actor, programme, default_shares)


def _start(actor: User, programme: Programme, default_shares: Mapping[str, list[int]] | None) -> Programme:
    scenario, region, year = programme.scenario, programme.region, programme.year
    scenario.run.require_same_region()
    if year not in scenario.years:
        raise ValidationError({"year": _("The scenario has no budget for that year.")})
    if Programme.objects.filter(region=region, year=year, status__in=(*OPEN, Status.APPROVED)).exists():
        raise ConflictError(_("This region already has a programme for that year. Change or amend that one."))
    programme.budget_fen = programme.planned_budget_fen
    programme.default_shares = _checked_shares(default_shares or cost_shares.DEFAULT_SHARES)
    _begin(actor, programme)
    create_rows(lines.as_planned(programme))
    return programme


@writes_to("programme")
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
        for name in ("region", "year", "title", "scenario", "plan", "budget_fen", "default_shares")
    }
    amendment = Programme(amends=original, reason=reason.strip(), **kept)
    _begin(actor, amendment)
    copies = list(original.lines.all())
    for line in copies:
        line.pk, line.programme, line.version = None, amendment, 1
    Line.objects.bulk_create(copies, batch_size=500)
    return amendment


@writes_to("programme")
def update_programme(*, actor: User, programme: Programme, version: int, values: Mapping[str, Any]) -> Programme:
    programme = _draft(actor, programme, version)
    before, after = programme.save_changes(only(values, SETTINGS))
    if (over := programme.amount_fen - programme.budget_fen) > 0:
        raise ValidationError({"budget_fen": programme_checks.over_budget(over)})
    if not programme.reason.strip() and (programme.amends_id or programme.budget_fen != programme.planned_budget_fen):
        raise ValidationError({"reason": _("An amendment, or a budget other than the scenario's, needs a reason.")})
    if after:
        log.record(actor=actor, action=CHANGED, subject=programme, before=before, after=after)
    return programme


@writes_to("programme")
def fund_dam(
    *,
    actor: User,
    programme: Programme,
    version: int,
    measure: Measure,
    amount_fen: int | None = None,
    shares: Mapping[str, int] | None = None,
    reason: str = "",
    interim_control: str | None = None,
    interim_note: str = "",
    require_control: bool = False,
) -> Line:
    """Add or change a dam's line. The amount defaults to the measure's cost, and the shares to the programme's.

    The interim control is for a dam that the works leave in a mandatory zone. By default it keeps the one it has.
    """
    programme = _draft(actor, programme, version)
    line, measure = _line(programme, measure.dam), measure.current()
    values = lines.funding(line, measure, amount_fen)
    if measure.pk != line.measure_id and (obstacle := other_works(programme).obstacles([measure.pk]).get(line.dam_id)):
        raise ConflictError(obstacle.sentence(line))
    amount = values["amount_fen"]
    if shares is None:
        shares = snapshot(line, SHARE_FIELDS) if amount == line.amount_fen else lines.split(line, measure, amount)
    if shares.keys() != set(SHARE_FIELDS) or sum(shares.values()) != amount:
        raise ValidationError({"amount_fen": _("The four shares must add up to the amount, to the fen.")})
    if interim_control is None:
        interim_control, interim_note = line.interim_control, line.interim_note
    if not values["leaves_unresolved"] or interim_control in ("", Line.Control.FUNDED_ELSEWHERE):
        interim_control = interim_note = ""
    if values["leaves_unresolved"] and (require_control or interim_control) and not interim_note.strip():
        message = _(
            "These works are not shown to take the dam out of the mandatory zones. "
            "Give an interim control, with its details."
        )
        raise ValidationError({"interim_note": message})
    controls = {"interim_control": interim_control, "interim_note": interim_note.strip()}
    return _decide(actor, line, {**values, "measure": measure, **shares, **controls}, reason)


@writes_to("programme")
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
    values = lines.UNFUNDED | lines.dealt_with(line, other_works(line.programme))
    if interim_control:
        values |= {"interim_control": interim_control, "interim_note": interim_note.strip()}
    if line.is_mandatory and not (values["interim_control"] and values["interim_note"]):
        raise ValidationError(
            {"interim_note": _("A mandatory dam that gets no money needs an interim control, with its details.")}
        )
    return _decide(actor, line, values, reason)


@writes_to("programme")
def explain_override(*, actor: User, programme: Programme, version: int, dam: Dam, reason: str) -> Line:
    """Give the reason for a pin or an exclusion that has none in the scenario, which can no longer change."""
    line = _line(_draft(actor, programme, version), dam)
    if dam.pk not in programme.scenario.unexplained_dams:
        raise ValidationError(_("The scenario does not pin or exclude this dam without a reason."))
    if not reason.strip():
        raise ValidationError({"reason": _("Give the reason.")})
    return _decide(actor, line, {}, reason)


def _decide(actor: User, line: Line, values: dict[str, Any], reason: str) -> Line:
    # The reason for a pin or an exclusion outlasts a change that does not depart from the plan.
    is_override = line.dam_id in line.programme.scenario.unexplained_dams and not line.is_departure
    is_same = all(values.get(name, getattr(line, name)) == getattr(line, name) for name in ("measure", "amount_fen"))
    kept = line.departure_reason if is_override and is_same else ""
    before, after = line.save_changes({**values, "departure_reason": reason.strip() or kept})
    if line.is_departure and not line.departure_reason:
        raise ValidationError({"reason": _("This departs from the computed plan. Give the reason.")})
    if (over := line.programme.amount_fen - line.programme.budget_fen) > 0:
        raise ValidationError({"amount_fen": programme_checks.over_budget(over)})
    project = programme_checks.own_projects(line.programme).filter(dam=line.dam_id).first()
    if project and (faults := list(programme_checks.project_faults(line, project))):
        raise ValidationError(faults)
    for side in (before, after):
        side.pop("inputs_after", None)
    log.record(actor=actor, action=LINE_CHANGED, subject=line, before=before, after=after, reason=line.departure_reason)
    return line


def _begin(actor: User, programme: Programme) -> None:
    programme.author, programme.author_ids = actor, [actor.pk]
    programme.clean_fields()
    programme.save()
    after = snapshot(programme, ["year", "scenario", "budget_fen", "amends", *["plan"] * bool(programme.plan_id)])
    log.record(actor=actor, action=CREATED, subject=programme, after=after, reason=programme.reason)


def _draft(actor: User, programme: Programme, version: int) -> Programme:
    """Every change presents, and raises, the programme's version: its lines share one budget."""
    programme = editable_draft(actor, programme, version)
    programme.author_ids, programme.version = programme.with_author(actor), programme.version + 1
    programme.save(update_fields=["author_ids", "version"])
    return programme


def _line(programme: Programme, dam: Dam) -> Line:
    entry = programme.scenario.run.entries.filter(dam=dam).first()
    if entry is None:
        raise ValidationError(_("This dam is not in the ranking on which the programme rests."))
    return programme.lines.get_or_create(dam=dam, defaults={"entry": entry})[0]


def _checked_shares(shares: Mapping[str, list[int]]) -> dict[str, list[int]]:
    complete = shares.keys() == SIZE_GROUPS.keys()
    if not complete or any(len(row) != len(SHARE_FIELDS) or min(row) < 0 or sum(row) != 100 for row in shares.values()):
        raise ValidationError({"default_shares": _("For each size, give four whole percentages that add up to 100.")})
    return dict(shares)
