"""Why a dam is in a plan or out of it, and how two plans differ."""

from typing import Any

from django.utils.translation import gettext as _

from apps.core.money import FEN_PER_WAN, shown_in_wan
from apps.core.text import labelled
from apps.portfolio.models import Candidate, Quantity, RankingEntry, Scenario
from apps.portfolio.scenarios.commitments import ACCEPTED, PENDING, UNDER_WAY
from apps.portfolio.scenarios.rules import IS_DUE, NO_GAIN, OWN_MAXIMUM, OWN_MINIMUM, RUNNING_COSTS, TIE, Rule

_PROVEN = 1e-6
WANT_OF_MONEY = ("shortfall", "too_dear", "outranked", "tie", "mandatory_first", "pins", "minimums", "deadlines")
_SHARED_WITH_VARIANTS = (
    *("objective", "first_year", "budgets_fen", "limits", "mandatory_zones", "reserves_money", "whole_life", "terms"),
)
Reason = tuple[str, str]  # a code, and a sentence


def why(scenario: Scenario, entry: RankingEntry, candidates: list[Candidate], stated: str = "") -> Reason:
    """`stated` is a reason for a pin or an exclusion that was given after the scenario was made."""
    if chosen := next((candidate for candidate in candidates if candidate.year), None):
        code, sentence = _why_in(scenario, entry, chosen)
    else:
        code, sentence = _never_considered(scenario, entry, candidates) or _why_out(scenario, entry, candidates)
    if code in ("pinned", "excluded") and (reason := scenario.reason_by_dam.get(entry.dam_id, stated)):
        return code, f"{sentence} {labelled(_('Reason'), reason)}"
    return code, sentence


def _why_in(scenario: Scenario, entry: RankingEntry, chosen: Candidate) -> Reason:
    if any(pin["dam"] == entry.dam_id for pin in scenario.pinned):
        return "pinned", _("It is in the plan because it was pinned.")
    if chosen.cause == OWN_MINIMUM:
        return "minimum", _("It is in the plan because a minimum must be spent in its region.")
    if chosen.cause == IS_DUE:
        return "due", _("It is in the plan because it has a deadline, or the region's funding rules require it.")
    if entry.is_mandatory(scenario.mandatory_zones):
        if entry.is_screened:
            return "mandatory", _("It is in the plan because the survey's best estimate lies in a mandatory zone.")
        return "mandatory", _("It is in the plan because its zone is mandatory.")
    if scenario.limits:
        return "best_use", _("It is in the plan that made the best use of the budget within the regional limits.")
    return "best_use", _("It is in the plan because its measure is part of the best use of the budget.")


def _never_considered(scenario: Scenario, entry: RankingEntry, candidates: list[Candidate]) -> Reason | None:
    if entry.dam_id in scenario.summary.get("removed", ()):
        return "removed", _("It is out because its record had been merged into another, or voided.")
    if work := scenario.summary.get("committed", {}).get(str(entry.dam_id)):
        sentences = {
            PENDING: _("It is out because the programme of %(region)s for %(year)d, which was being signed, had it."),
            UNDER_WAY: _("It is out because the programme of %(region)s for %(year)d had funded it already."),
            ACCEPTED: _(
                "It is out because its works under the programme of %(region)s for %(year)d were finished, "
                "and the ranking still had its risk from before them."
            ),
        }
        return "committed", sentences[work["stage"]] % work
    if entry.dam_id in scenario.summary.get("retired", ()):
        return "retired", _("It is out because it had been retired.")
    if entry.dam_id in scenario.excluded:
        return "excluded", _("It is out because it was excluded.")
    if entry.assessment_id is None and entry.is_screened:
        return "screened", _(
            "It is out because it was ranked by its screening, and measures need an approved assessment."
        )
    if entry.assessment_id is None:
        return "not_assessed", _("It is out because it had no assessment that the ranking could use.")
    if not candidates:
        return "no_measure", _("It is out because no measure was defined for the assessment that was ranked.")
    if all(candidate.barred for candidate in candidates):
        causes = "; ".join(dict.fromkeys(str(candidate.get_barred_display()) for candidate in candidates))
        return "not_eligible", _("It is out because none of its measures may be funded: %(causes)s.") % {
            "causes": causes
        }
    return None


def _why_out(scenario: Scenario, entry: RankingEntry, candidates: list[Candidate]) -> Reason:
    plan, cause = scenario.summary["plan"], candidates[0].cause
    is_mandatory, eligible = entry.is_mandatory(scenario.mandatory_zones), [c for c in candidates if not c.barred]
    useful = [candidate for candidate in eligible if getattr(candidate, scenario.objective)]
    if cause == IS_DUE or (plan["shortfall"] and is_mandatory and "due" in scenario.summary and not cause):
        return "shortfall", _("It is out because the money does not reach all the dams that have to come first.")
    is_short = "due" not in scenario.summary and plan["shortfall"] and (is_mandatory or scenario.has_earlier_method)
    if is_short and cause not in (NO_GAIN, OWN_MAXIMUM, Rule.MINIMUMS, Rule.PINS):
        sentence = _(
            "It is out because the budget is %(amount)s × 10,000 yuan short of covering even the mandatory dams."
        )
        return "shortfall", sentence % {"amount": shown_in_wan(plan["shortfall"])}
    if not useful and cause in ("", NO_GAIN):
        return "no_gain", {
            Quantity.LIFE_RISK: _(
                "It is out because the plan aims to save lives, and its measures that may be funded save none."
            ),
            Quantity.ECONOMIC_RISK: _(
                "It is out because the plan aims to avoid economic loss, "
                "and its measures that may be funded avoid none."
            ),
            Quantity.RISK_INDEX: _(
                "It is out because the plan aims to lower the risk index, "
                "and its measures that may be funded do not lower it."
            ),
        }[Quantity(scenario.objective)]
    if not scenario.terms and min(one.cost_fen for one in useful or eligible) > max(scenario.budgets_fen):
        if len(useful) == len(candidates):
            return "too_dear", _("It is out because each of its measures costs more than a year's budget.")
        return "too_dear", _(
            "It is out because each measure that helps, and may be funded, costs more than a year's budget."
        )
    return _by_cause(cause) if cause else ("outranked", _outranked(scenario))


def _by_cause(cause: str) -> Reason:
    reasons: dict[str, Reason] = {
        OWN_MAXIMUM: ("maximum", _("It is out because of the maximum that may be spent in its region.")),
        TIE: (
            "tie",
            _(
                "It is out although an equally good plan has it. "
                "Of equally good plans, the cheapest is taken, and then a fixed order decides."
            ),
        ),
        Rule.MINIMUMS: (
            "minimums",
            _("It is out because the money went to meet the minimum that must be spent in a region."),
        ),
        Rule.PINS: ("pins", _("It is out because the money went to dams that were pinned.")),
        Rule.RESERVE: ("reserve", _("It is out because the money was kept back for mandatory dams.")),
        Rule.MANDATORY: ("mandatory_first", _("It is out because mandatory dams come first.")),
        Rule.DEADLINES: (
            "deadlines",
            _("It is out because dams that have a deadline, or must be funded, come first."),
        ),
        RUNNING_COSTS: (
            "running_costs",
            _("It is out because its measures cost too much each year for the risk that they remove."),
        ),
        Rule.ALL: (
            "rules",
            _("It is out because of several of the scenario's rules together. Without them it would be in."),
        ),
    }
    if cause in reasons:
        return reasons[cause]
    return "rule", _("It is out because of this rule, without which it would be in: %(rule)s.") % {
        "rule": Rule(cause).label
    }


def _outranked(scenario: Scenario) -> str:
    summary = scenario.summary
    if scenario.has_earlier_method and (scenario.limits or scenario.pinned or summary["before"]["mandatory_unfunded"]):
        return _(
            "It is out because the plan had no money left for it. This scenario did not record whether "
            "a regional limit, a pinned dam, a mandatory dam or a better use of the money decided that."
        )
    if not is_proven(scenario) or any(price.get("is_rough", True) for price in summary.get("rules", {}).values()):
        return _("It is out because the best plan that was found in the time allowed spends the money at other dams.")
    return _("It is out because, within the constraints, the same money removes more risk at other dams.")


def is_proven(scenario: Scenario) -> bool:
    plan = scenario.summary["plan"]
    return not plan.get("timed_out", plan["gap"] > _PROVEN)


def per_wan(scenario: Scenario, candidate: Candidate) -> float | None:
    """The objective's reduction for each 万元 of capital."""
    reduction = getattr(candidate, scenario.objective)
    return None if reduction is None or not candidate.cost_fen else float(reduction * FEN_PER_WAN / candidate.cost_fen)


def forced_variants(scenario: Scenario, dam_id: int) -> list[dict[str, Any]]:
    """The variants that differ from the scenario in this one dam, with the reduction that each gives up."""
    found = []
    for variant in scenario.variants.select_related("job"):
        pins = [
            pin for pin in (*variant.pinned, *scenario.pinned) if (pin in variant.pinned) != (pin in scenario.pinned)
        ]
        changed = {pin["dam"] for pin in pins} | (set(variant.excluded) ^ set(scenario.excluded))
        is_forced = dam_id in variant.excluded or any(pin["dam"] == dam_id for pin in variant.pinned)
        same = all(getattr(variant, name) == getattr(scenario, name) for name in _SHARED_WITH_VARIANTS)
        if changed == {dam_id} and is_forced and same:
            lost = variant.summary and {
                name: scenario.summary["after"]["removed"][name] - variant.summary["after"]["removed"][name]
                for name in Quantity.values
            }
            # Made by a later method, or after more works were funded, it differs in more than this dam.
            if variant.summary and _basis(variant) != _basis(scenario):
                price = variant.summary.get("prices", {}).get(str(dam_id), {})
                lost = {name: price[name] for name in Quantity.values if price.get(name) is not None}
            found.append({"variant": variant, "is_exclusion": dam_id in variant.excluded, "lost": lost})
    return found


def _basis(scenario: Scenario) -> list[Any]:
    passed_over = (scenario.summary.get(name) for name in ("committed", "retired", "removed"))
    return [scenario.method_version, scenario.rules, *passed_over]
