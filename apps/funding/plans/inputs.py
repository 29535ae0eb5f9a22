"""What a person chooses for a plan, and the values that are offered for the next one."""

from typing import Any

from apps.core.models import snapshot
from apps.funding.models import Plan
from apps.measures.models import Measure
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.phasing import DEFAULT_PHASING
from apps.portfolio.scenarios.commitments import Commitments
from apps.portfolio.services.scenarios import SETTINGS

DEFAULT_RESERVE = 5  # per cent; judgement
SCENARIO_INPUTS = tuple(name for name in SETTINGS if name != "first_year")
_TERMS = ("phasing", "reserve_percent", "deadlines")
PLAN_INPUTS = (*SCENARIO_INPUTS, *_TERMS, "reason", "other_fen", "added_fen", "lapsed_fen")


def inputs_of(plan: Plan) -> dict[str, Any]:
    terms = {name: plan.scenario.terms[name] for name in _TERMS}
    opening = {name: plan.opening[name] for name in ("added_fen", "lapsed_fen")}
    own = snapshot(plan, ["title", "reason", "other_fen"])
    return snapshot(plan.scenario, SCENARIO_INPUTS) | terms | opening | own


def suggested(run: RankingRun, first_year: int, previous: Plan | None, like: Scenario | None = None) -> dict[str, Any]:
    """Return the inputs of the plan in force, moved on to these years. A scenario's own settings come before them.

    The last budget known stands in for later years.
    """
    values = snapshot(Scenario(mandatory_zones=["extreme"], budgets_fen=[]), SCENARIO_INPUTS)
    values |= {"phasing": DEFAULT_PHASING, "reserve_percent": DEFAULT_RESERVE, "deadlines": {}, "whole_life": True}
    values["other_fen"] = [0] * Plan.YEARS
    if previous:
        values |= inputs_of(previous)
        values["other_fen"] = [*previous.other_fen[first_year - previous.first_year :], *[0] * Plan.YEARS][: Plan.YEARS]
    if like := like or (previous.scenario if previous else None):
        budgets = like.budgets_fen[max(first_year - like.first_year, 0) :]
        values |= snapshot(like, SCENARIO_INPUTS) | _still_named(run, like)
        values["budgets_fen"] = [*budgets, *[like.budgets_fen[-1]] * Plan.YEARS][: Plan.YEARS]
        # A scenario's limits are over its own years, so they say nothing of five.
        regions = set(run.region.children.values_list("pk", flat=True)) if len(like.budgets_fen) == Plan.YEARS else ()
        values["limits"] = [limit for limit in like.limits if limit["region"] in regions]
    if not previous or previous.first_year != first_year:  # those of an earlier year are in the carry-over
        values |= {"added_fen": 0, "lapsed_fen": 0}
    return values | {"title": "", "reason": ""}


def _still_named(run: RankingRun, like: Scenario) -> dict[str, Any]:
    """The pins and exclusions of the dams that are in this ranking, and have not been funded or retired since."""
    named = [*(pin["dam"] for pin in like.pinned), *like.excluded]
    if not named:
        return {}
    commitments, assessments = (
        Commitments(run),
        dict(run.entries.filter(dam__in=named).values_list("dam", "assessment")),
    )
    funded = {dam for dam, works in commitments.works.items() if any(work.year >= like.first_year for work in works)}
    kept = assessments.keys() - {*commitments.holding, *commitments.retired, *commitments.removed, *funded}
    measures = Measure.objects.live().filter(assessment__in=assessments.values()).values_list("pk", "name", "dam")
    live = {(dam, name): pk for pk, name, dam in measures}
    names = dict(Measure.objects.filter(dam__in=kept).values_list("pk", "name"))
    return {
        # A measure that was carried over keeps its name.
        "pinned": [
            {"dam": pin["dam"], "measure": live.get((pin["dam"], names.get(pin.get("measure"), "")))}
            for pin in like.pinned
            if pin["dam"] in kept
        ],
        "excluded": [dam for dam in like.excluded if dam in kept],
        "reasons": [row for row in like.reasons if row["dam"] in kept],
    }
