"""Why a plan leaves money unspent: the dams that it does not fund, grouped by what stands in the way."""

from collections import defaultdict
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.portfolio.funding_rules import facts_of
from apps.portfolio.models import Candidate, Scenario
from apps.portfolio.scenarios.rules import NO_GAIN, OWN_MAXIMUM, RUNNING_COSTS, Rule

Bar = Candidate.Bar
DOES_NOT_FIT, NO_MEASURE, NOT_ASSESSED, EXCLUDED = "does_not_fit", "no_measure", "not_assessed", "excluded"
_ADD_RULE = _("To fund one, pin it with a reason, or let the funding rules require it.")
#: Each cause, and what would change it. Those that a person can do most about come first.
_CAUSES: dict[str, tuple[StrOrPromise, StrOrPromise]] = {
    NO_MEASURE: (
        _("The dam has no measure for the assessment that was ranked"),
        _("Add measures, or carry the outdated ones over."),
    ),
    NOT_ASSESSED: (_("The dam has no approved assessment"), _("Have it assessed, and rank again.")),
    Bar.OUTDATED: (Bar.OUTDATED.label, _("Rank again, and carry the measures over.")),
    Bar.NOT_READY: (Bar.NOT_READY.label, _("Record the dates of its verified appraisal and approved design.")),
    Bar.AGAINST_RULES: (Bar.AGAINST_RULES.label, _("An administrator can change the funding rules.")),
    OWN_MAXIMUM: (_("Its region has reached its maximum"), _("Raise that maximum.")),
    Rule.RESERVE: (_("The money is kept back for mandatory dams"), _("Let other dams have the rest of the money.")),
    DOES_NOT_FIT: (_("Its measures need more than is left when and where they could be built"), _("Raise the budget.")),
    RUNNING_COSTS: (_("Its measures cost too much each year for what they remove"), _ADD_RULE),
    NO_GAIN: (_("Its measures do not lower the figure that this plan reduces"), _ADD_RULE),
    **{bar: (bar.label, _ADD_RULE) for bar in (Bar.NOT_WORTHWHILE, Bar.SCREENED_LOW, Bar.ACCEPTABLE)},
    **{bar: (bar.label, _("Complete its assessment, and rank again.")) for bar in (Bar.NO_ZONE, Bar.UNKNOWN)},
    **{
        bar: (bar.label, _("Correct the measure, or add another."))
        for bar in (Bar.RAISES_RISK, Bar.WORSENS_ZONE, Bar.NO_EFFECT, Bar.BUILT)
    },
    EXCLUDED: (_("The dam was excluded"), _("Take it off the list of dams that must be out.")),
}


class Group(NamedTuple):
    key: str
    cause: StrOrPromise
    remedy: StrOrPromise
    dams: list[int]


def unspent_fen(scenario: Scenario) -> int:
    if terms := scenario.plan_terms:
        return terms.years(scenario.first_year, scenario.budgets_fen, scenario.summary["by_year"])[-1].left_fen
    return int(scenario.budget_fen - scenario.summary["plan"]["cost"])


def is_much_unspent(scenario: Scenario) -> bool:
    """Judgement: whole measures never fit a budget exactly, so a hundredth of it is not worth a notice."""
    return 100 * unspent_fen(scenario) > scenario.budget_fen


def left_out(scenario: Scenario) -> list[Group]:
    """Each dam is in one group. Those that are retired, or funded by a programme, are in none."""
    dams = remembered(["left out", scenario.pk, scenario.finished_at], lambda: _by_cause(scenario), scope=None)
    return [Group(str(key), *words, dams[key]) for key, words in _CAUSES.items() if key in dams]


def class_3_today(scenario: Scenario) -> set[int]:
    """A class that full works have overtaken does not count."""
    dams = Dam.objects.under(scenario.run.region).filter(safety_class=Dam.SafetyClass.DANGEROUS)
    return {dam for dam, facts in facts_of(dams).items() if facts.safety_class}


def _by_cause(scenario: Scenario) -> dict[str, list[int]]:
    summary, order = scenario.summary, {key: place for place, key in enumerate(_CAUSES)}
    settled = {*map(int, summary.get("committed", ())), *summary.get("retired", ()), *summary.get("removed", ())}
    bars: dict[int, list[str]] = defaultdict(list)
    causes = dict.fromkeys(scenario.excluded, EXCLUDED)
    for dam, barred, cause, year in scenario.candidates.order_by().values_list("dam", "barred", "cause", "year"):
        if year:
            settled.add(dam)
        elif barred:
            bars[dam].append(barred)
        else:
            causes.setdefault(dam, cause if cause in order else DOES_NOT_FIT)
    found = defaultdict(list)
    for dam, assessment in scenario.run.entries.order_by().values_list("dam", "assessment"):
        if dam not in settled:
            lack = NO_MEASURE if assessment else NOT_ASSESSED
            found[causes.get(dam) or min(bars.get(dam, [lack]), key=lambda bar: order.get(bar, 0))].append(dam)
    return dict(found)
