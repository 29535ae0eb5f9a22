"""Why a dam is in a plan or out of it, and how two plans differ."""

from typing import Any

from django.utils.translation import gettext as _

from apps.assessments.policy.selectors import Policies
from apps.core.money import FEN_PER_WAN, shown_in_wan
from apps.portfolio.models import Candidate, Quantity, RankingEntry, Scenario


def why(scenario: Scenario, entry: RankingEntry, candidates: list[Candidate]) -> tuple[str, str]:
    """A code, and a sentence."""
    is_mandatory = entry.is_mandatory(scenario.mandatory_zones)
    if any(candidate.year for candidate in candidates):
        if any(pin["dam"] == entry.dam_id for pin in scenario.pinned):
            return "pinned", _("It is in the plan because it was pinned.")
        if is_mandatory and entry.is_screened:
            return "mandatory", _("It is in the plan because the survey's best estimate lies in a mandatory zone.")
        if is_mandatory:
            return "mandatory", _("It is in the plan because its zone is mandatory.")
        return "best_use", _("It is in the plan because its measure is part of the best use of the budget.")
    eligible = [candidate for candidate in candidates if not candidate.barred]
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
    if not eligible:
        causes = "; ".join(dict.fromkeys(str(candidate.get_barred_display()) for candidate in candidates))
        return "not_eligible", _("It is out because none of its measures may be funded: %(causes)s.") % {
            "causes": causes
        }
    if shortfall := scenario.summary["plan"]["shortfall"]:
        sentence = _(
            "It is out because the budget is %(amount)s × 10,000 yuan short of covering even the mandatory dams."
        )
        return "shortfall", sentence % {"amount": shown_in_wan(shortfall)}
    if min(candidate.cost_fen for candidate in eligible) > max(scenario.budgets_fen):
        return "too_dear", _("It is out because each of its measures costs more than a year's budget.")
    return "outranked", _("It is out because, within the constraints, the same money removes more risk at other dams.")


def grades_lacking(scenario: Scenario) -> dict[int, str]:
    """By candidate id, the grade that each chosen work needs under today's rules, where its dam's is lower."""
    policies, region = Policies(), scenario.run.region
    rows = (
        scenario.candidates.exclude(year=None).order_by().values_list("pk", "entry__grade", "cost_fen", "dam__region")
    )
    return {
        pk: needed for pk, grade, fen, place in rows if (needed := policies.grade_lacking(grade, fen, region, place))
    }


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
        same = all(
            getattr(variant, name) == getattr(scenario, name)
            for name in ("objective", "first_year", "budgets_fen", "limits", "mandatory_zones")
        )
        if changed == {dam_id} and is_forced and same:
            lost = variant.summary and {
                name: scenario.summary["after"]["removed"][name] - variant.summary["after"]["removed"][name]
                for name in Quantity.values
            }
            found.append({"variant": variant, "is_exclusion": dam_id in variant.excluded, "lost": lost})
    return found


def differences(first: Scenario, second: Scenario) -> list[tuple[RankingEntry, Candidate | None, Candidate | None]]:
    """The dams whose measure or year is not the same in both plans."""
    one, other = (
        {
            c.dam_id: c
            for c in scenario.candidates.exclude(year=None)
            .select_related("entry")
            .defer("inputs_after", "entry__inputs", "entry__evaluation")
        }
        for scenario in (first, second)
    )

    def key(candidate: Candidate | None) -> Any:
        return candidate and (candidate.measure_id, candidate.year)

    return [
        (c.entry, one.get(dam), other.get(dam))
        for dam, c in (one | other).items()
        if key(one.get(dam)) != key(other.get(dam))
    ]
