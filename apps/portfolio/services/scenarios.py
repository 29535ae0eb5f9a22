from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import create_rows, insert_rows
from apps.core.errors import ConflictError
from apps.core.locks import SHARED
from apps.core.models import only, snapshot
from apps.core.money import MAX_FEN
from apps.core.roles import EDITORS
from apps.core.writing import write_transaction
from apps.jobs.services import starts_job, submit_for
from apps.portfolio.funding_rules import rules_in_force
from apps.portfolio.models import Candidate, Clearance, RankingRun, Scenario
from apps.portfolio.scenarios.commitments import Commitments
from apps.portfolio.scenarios.offers import FIELDS, Offer
from damplatform import __version__
from damrisk import METHOD_VERSION

STARTED = action("scenarios.started", _("Allocation started"))
FINISHED = action("scenarios.finished", _("Allocation finished"))
MAX_YEARS, MAX_SECONDS, MAX_REASON = 5, 600, 2000
SETTINGS = (
    "title",
    "objective",
    "first_year",
    "budgets_fen",
    "mandatory_zones",
    "pinned",
    "excluded",
    "reasons",
    "reserves_money",
    "limits",
    "whole_life",
    "time_limit_s",
)
#: With those that the platform fills in.
ALL_SETTINGS = (*SETTINGS, "rules", "terms")
MANDATORY_ZONES = ("extreme", "unacceptable")


@starts_job
def start_scenario(
    *,
    actor: User,
    run: RankingRun,
    settings: Mapping[str, Any],
    based_on: Scenario | None = None,
    terms: Mapping[str, Any] | None = None,
) -> Scenario:
    """`terms` come from a five-year plan, which has checked them."""
    actor.require(EDITORS, run.region)
    run.require_finished()
    run.require_same_region()
    values = {"first_year": timezone.localdate().year + 1, "mandatory_zones": ["extreme"], **only(settings, SETTINGS)}
    scenario = Scenario(run=run, created_by=actor, based_on=based_on, method_version=METHOD_VERSION, **values)
    scenario.rules, scenario.terms = rules_in_force(run.region), dict(terms or {})
    given = ({"dam": row["dam"], "reason": row["reason"].strip()} for row in scenario.reasons)
    scenario.reasons = [row for row in given if row["reason"]]
    _validate(scenario)
    scenario.save()
    submit_for(scenario, actor=actor)
    log.record(actor=actor, action=STARTED, subject=scenario, after=snapshot(scenario, ["run", *ALL_SETTINGS]))
    return scenario


def vary_for_dam(
    *,
    actor: User,
    scenario: Scenario,
    dam_id: int,
    measure_id: int | None = None,
    exclude: bool = False,
    reason: str = "",
) -> Scenario:
    """The same scenario with one dam forced in, or left out, to learn what that costs."""
    if scenario.limits and scenario.run.region.is_regrouped_since(scenario.created_at):
        raise ConflictError(
            _("Regions have been moved or merged since this scenario was made. Copy it, and set its limits anew.")
        )
    if scenario.terms and Commitments(scenario.run).holding.keys() != {
        *map(int, scenario.summary.get("committed", ()))
    }:
        raise ConflictError(
            _(
                "Works have been funded since this plan was worked out. "
                "Revise the plan, and pin or exclude the dam there."
            )
        )
    settings = snapshot(scenario, SETTINGS) | {"title": ""}
    settings["pinned"] = [pin for pin in scenario.pinned if pin["dam"] != dam_id]
    settings["excluded"] = [dam for dam in scenario.excluded if dam != dam_id]
    settings["reasons"] = [row for row in scenario.reasons if row["dam"] != dam_id]
    settings["reasons"].append({"dam": dam_id, "reason": reason})
    if exclude:
        settings["excluded"].append(dam_id)
    else:
        settings["pinned"].append({"dam": dam_id, "measure": measure_id})
    return start_scenario(actor=actor, run=scenario.run, settings=settings, based_on=scenario, terms=scenario.terms)


@write_transaction(SHARED)
def store_plan(
    *,
    actor: User,
    scenario: Scenario,
    candidates: Sequence[Offer],
    clearances: Sequence[Clearance],
    summary: dict[str, Any],
) -> None:
    own = (scenario.pk,)
    insert_rows(Candidate, ("scenario_id", *FIELDS), (own + offer.row() for offer in candidates), is_typed=True)
    for row in clearances:
        row.scenario_id = scenario.pk
    create_rows(clearances)
    scenario.finish(summary=summary, program_version=__version__, method_version=scenario.method_version)
    after = {name: summary["after"][name] for name in ("dams", "cost_fen")} | snapshot(scenario, ["method_version"])
    log.record(actor=actor, action=FINISHED, subject=scenario, after=after)


def _validate(scenario: Scenario) -> None:
    scenario.clean_fields()
    run, pinned = scenario.run, [pin["dam"] for pin in scenario.pinned]
    named = {*pinned, *scenario.excluded}
    regions = [limit["region"] for limit in scenario.limits]
    checks = (
        ("budgets_fen", 1 <= len(scenario.budgets_fen) <= MAX_YEARS, _("Give a budget for one to five years.")),
        (
            "budgets_fen",
            all(0 <= fen <= MAX_FEN for fen in scenario.budgets_fen),
            _("An amount cannot be negative, or above a trillion yuan."),
        ),
        ("first_year", 2000 <= scenario.first_year <= 2200, _("Give a year from 2000 to 2200.")),
        ("time_limit_s", 1 <= scenario.time_limit_s <= MAX_SECONDS, _("Give from 1 to 600 seconds.")),
        (
            "mandatory_zones",
            set(scenario.mandatory_zones) <= set(MANDATORY_ZONES),
            _("Only the extreme and unacceptable zones can be mandatory."),
        ),
        (
            "excluded",
            len(named) == len(pinned) + len(scenario.excluded),
            _("A dam can be pinned or excluded only once."),
        ),
        (
            "pinned",
            run.entries.filter(dam__in=named).count() == len(named),
            _("Every pinned or excluded dam must be in the ranking."),
        ),
        (
            "reasons",
            len(named & scenario.reason_by_dam.keys()) == len(scenario.reasons),
            _("A reason is for a pinned or excluded dam, and each has at most one."),
        ),
        (
            "reasons",
            all(len(reason) <= MAX_REASON for reason in scenario.reason_by_dam.values()),
            _("A reason can have at most 2,000 characters."),
        ),
        (
            "limits",
            run.region.children.filter(pk__in=regions).count() == len(regions),
            _("Limits are for the regions directly below the ranked one, each once."),
        ),
    )
    for field, holds, message in checks:
        if not holds:
            raise ValidationError({field: message})
