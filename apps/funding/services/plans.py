"""Drafting a five-year plan, and rolling one forward. Submitting and signing it is `apps.approvals`."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.accounts.models.regions import ids_in
from apps.approvals.hooks import Hooks, register
from apps.approvals.services.drafts import editable_draft
from apps.approvals.signable import OPEN
from apps.audit import log
from apps.audit.actions import action
from apps.core.among import among
from apps.core.errors import ConflictError
from apps.core.locks import one_row
from apps.core.models import only, snapshot
from apps.core.money import MAX_FEN, shown_in_wan
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.funding.models import Plan
from apps.funding.plans import checks, ledger, money
from apps.funding.plans.explanations import with_reasons
from apps.funding.plans.inputs import PLAN_INPUTS, SCENARIO_INPUTS, inputs_of, suggested
from apps.funding.services.dossiers import order_dossier
from apps.portfolio.models import Concern, RankingRun, Scenario
from apps.portfolio.phasing import SIZE_GROUPS
from apps.portfolio.scenarios.terms import Terms
from apps.portfolio.services.scenarios import start_scenario

CREATED = action("plans.created", _("Five-year plan drafted"))
CHANGED = action("plans.changed", _("Five-year plan changed"))
MAX_RESERVE = 50
DEADLINES = (Concern.EXTREME, Concern.UNACCEPTABLE, Concern.CLASS_3)
_LOGGED = ("first_year", "title", "reason", "scenario", "previous", "other_fen", "opening")


def _take_effect(actor: User, plan: Plan) -> None:
    """Inside the signature's transaction. It is checked again, as contracts may have changed meanwhile."""
    if faults := checks.Review(plan).faults(is_being_signed=True):
        raise ConflictError(" ".join(faults))
    order_dossier(actor, plan)


register(
    Hooks(Plan, check=checks.require_sound, cautions=checks.cautions, one_per=("region_id",), take_effect=_take_effect)
)


@writes_to("run", lambda actor, **_arguments: one_row(actor))
def draft_plan(
    *, actor: User, run: RankingRun, first_year: int, values: Mapping[str, Any], based_on: Scenario | None = None
) -> Plan:
    """Start the region's next plan, which follows the one in force. What `values` leave out is as in that one."""
    region = run.region
    actor.require(EDITORS, region)
    if Plan.objects.filter(region=region, status__in=OPEN).exists():
        raise ConflictError(_("This region already has a plan that is a draft or being signed. Go on with that one."))
    previous = money.in_force(region.pk)
    if not (earliest := max(timezone.localdate().year, previous.first_year if previous else 0)) <= first_year <= 2200:
        raise ValidationError({"first_year": _("The plan cannot begin before %(year)d.") % {"year": earliest}})
    plan = Plan(region=region, first_year=first_year, previous=previous, author=actor, author_ids=[actor.pk])
    given = suggested(run, first_year, previous, based_on) | dict(only(values, PLAN_INPUTS))
    worked_out = _work_out(actor, plan, run, given, based_on or (previous.scenario if previous else None))
    for name, value in worked_out.items():
        setattr(plan, name, value)
    plan.clean_fields()
    plan.save()
    log.record(actor=actor, action=CREATED, subject=plan, after=snapshot(plan, _LOGGED), reason=plan.reason)
    return plan


@writes_to("plan", lambda actor, **_arguments: one_row(actor))
def rework_plan(
    *, actor: User, plan: Plan, version: int, values: Mapping[str, Any], run: RankingRun | None = None
) -> Plan:
    """Change a draft, and work it out again with today's measures, rules and projects."""
    plan = editable_draft(actor, plan, version)
    run, given = run or plan.scenario.run, inputs_of(plan) | dict(only(values, PLAN_INPUTS))
    changes = _work_out(actor, plan, run, given, plan.scenario) | {"author_ids": plan.with_author(actor)}
    before, after = ({name: side[name] for name in _LOGGED if name in side} for side in plan.save_changes(changes))
    log.record(actor=actor, action=CHANGED, subject=plan, before=before, after=after)
    return plan


def _work_out(
    actor: User, plan: Plan, run: RankingRun, given: Mapping[str, Any], based_on: Scenario | None
) -> dict[str, Any]:
    """Read the region's commitments, start the calculation, and return the plan's fields."""
    if run.region_id != plan.region_id or run.basis != RankingRun.Basis.OFFICIAL:
        raise ValidationError({"run": _("A five-year plan rests on an official ranking of its own region.")})
    _validate(plan, given)
    opening = _opening(plan)._replace(added_fen=given["added_fen"], lapsed_fen=given["lapsed_fen"])
    today = ledger.Ledger(plan.region_id, plan.years, opening.since)
    opening, commitments = today.opening(opening), today.commitments()
    if opening.lapsed_fen and opening.carried_fen < 0:
        message = _("Only %(amount)s × 10,000 yuan is left from earlier years.")
        left = max(opening.carried_fen + opening.lapsed_fen, 0)
        raise ValidationError({"lapsed_fen": message % {"amount": shown_in_wan(left)}})
    terms = Terms(
        **{name: given[name] for name in ("phasing", "reserve_percent", "deadlines")},
        carried_fen=opening.carried_fen,
        committed_fen=today.total(today.works).plus(ledger.Total(0, given["other_fen"])).by_year,
        first_start=money.first_open_year(plan.region_id, plan.first_year),
        funded_fen=_funded_by_region(plan, commitments),
    )
    if terms.first_start not in plan.years:
        raise ValidationError(
            _("The programme for the plan's last year has been decided. Roll the plan forward instead.")
        )
    if lacks := money.lacking(terms.years(plan.first_year, given["budgets_fen"])):
        advice = gettext("That is for the commitments alone. Raise the budget, or lower the reserve.")
        raise ValidationError([*money.overcommitments(lacks), advice])
    settings = {name: given[name] for name in SCENARIO_INPUTS} | {"first_year": plan.first_year}
    return {
        "scenario": start_scenario(actor=actor, run=run, settings=settings, based_on=based_on, terms=asdict(terms)),
        "title": given["title"],
        "reason": given["reason"].strip(),
        "other_fen": list(given["other_fen"]),
        "opening": opening._asdict(),
        "commitments": [row._asdict() for row in with_reasons(_worth_keeping(plan, commitments))],
    }


def _funded_by_region(plan: Plan, commitments: list[ledger.Commitment]) -> dict[str, int]:
    """By the id of each region directly below, what the programmes of the plan's years have funded there."""
    rows, depth, sums = [row for row in commitments if row.year in plan.years], len(plan.region.lineage), Counter[str]()
    dams = Dam.with_removed.filter(among("pk", (row.dam for row in rows)), region__path__startswith=plan.region.path)
    parts = {pk: ids_in(path)[depth:] for pk, path in dams.values_list("pk", "region__path")}
    for row in rows:
        if parts.get(row.dam):
            sums[str(parts[row.dam][0])] += row.cost_fen
    return dict(sums)


def _opening(plan: Plan) -> ledger.Opening:
    """What the plans before this one gave for the years before its first."""
    if not (previous := plan.previous):
        return ledger.Opening(since=plan.first_year)
    was, passed = ledger.Opening(**previous.opening), plan.first_year - previous.first_year
    given = sum(previous.scenario.budgets_fen[:passed]) - sum(previous.other_fen[:passed])
    given += was.added_fen - was.lapsed_fen if passed else 0  # a revision states these again
    return ledger.Opening(was.since, was.earlier_fen + given)


def _worth_keeping(plan: Plan, commitments: list[ledger.Commitment]) -> list[ledger.Commitment]:
    """Leave out the works that were over, and paid, when the previous plan was worked out."""
    if not (previous := plan.previous):
        return commitments
    known = ledger.Known(previous.commitments)

    def is_settled(row: ledger.Commitment) -> bool:
        was = known.take(row)
        was_over = was.is_over and was.cost_fen == row.cost_fen if was else row.year < previous.terms.first_start
        return row.is_over and was_over and not any(row.by_year)

    return [row for row in commitments if not is_settled(row)]


def _validate(plan: Plan, given: Mapping[str, Any]) -> None:
    phasing, deadlines, five = given["phasing"], given["deadlines"], _("Give an amount for each of the five years.")
    amounts = [*given["other_fen"], given["added_fen"], given["lapsed_fen"]]
    tests = (
        ("budgets_fen", len(given["budgets_fen"]) == Plan.YEARS, five),
        ("other_fen", len(given["other_fen"]) == Plan.YEARS, five),
        (
            "other_fen",
            all(0 <= fen <= MAX_FEN for fen in amounts),
            _("An amount cannot be negative, or above a trillion yuan."),
        ),
        ("reserve_percent", 0 <= given["reserve_percent"] <= MAX_RESERVE, _("The reserve can be from 0 to 50%.")),
        (
            "phasing",
            phasing.keys() == SIZE_GROUPS.keys() and all(map(is_phasing, phasing.values())),
            _("For each size, give one to five whole percentages, above 0, that add up to 100."),
        ),
        ("deadlines", deadlines.keys() <= set(DEADLINES), _("A deadline is for extreme, unacceptable or class_3.")),
        (
            "deadlines",
            all(2000 <= year <= plan.years[-1] for year in deadlines.values()),
            _("A deadline cannot lie after the plan's last year, %(year)d.") % {"year": plan.years[-1]},
        ),
    )
    for field, holds, message in tests:
        if not holds:
            raise ValidationError({field: message})


def is_phasing(percents: list[int]) -> bool:
    return 1 <= len(percents) <= Plan.YEARS and min(percents) > 0 and sum(percents) == 100
