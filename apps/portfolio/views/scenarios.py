from functools import partial
from typing import Any

from django.db.models import F, Q, Value
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.assessments.labels import SCREENED
from apps.assessments.summary import FIGURE_LABELS, bounded, shown
from apps.core.among import among
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page, page_of
from apps.core.money import FEN_PER_WAN
from apps.core.roles import EDITORS
from apps.core.text import labelled
from apps.jobs.views import waiting_page
from apps.portfolio.filters import CandidateFilter, ClearanceFilter, OrderedEntryFilter, ScenarioFilter
from apps.portfolio.forms.scenarios import CompareForm, ForceForm, ScenarioForm
from apps.portfolio.funding_rules import Rules
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.scenarios import chosen, display, notices, reasons, unspent
from apps.portfolio.scenarios.overrides import overrides_of
from apps.portfolio.services import scenarios as services
from apps.portfolio.tables.scenarios import SCENARIO_COLUMNS, candidate_columns, clearance_columns, dam_columns

_NOTICEABLE = 1.0001


def _finished(request: Request, scenario_id: int) -> Scenario:
    return Scenario.objects.finished().get_visible(request.user, scenario_id)


def scenario_list(request: Request) -> HttpResponse:
    rows = Scenario.objects.visible_to(request.user).select_related("run", "job")
    return list_page(
        Listing(request, rows, SCENARIO_COLUMNS, ScenarioFilter),
        title=_("Budget scenarios"),
        actions=[(_("Choose a ranking"), f"{reverse('portfolio:list')}?basis=official")],
        empty=_("There are no scenarios yet. Define measures for the dams, then open a ranking and allocate a budget."),
    )


def scenario_start(request: Request, rankingrun_id: int | None = None, scenario_id: int | None = None) -> HttpResponse:
    like = None if scenario_id is None else Scenario.objects.get_visible(request.user, scenario_id)
    run = like.run if like else RankingRun.objects.get_visible(request.user, rankingrun_id or 0)
    request.user.require(EDITORS, run.region)
    return form_page(
        request,
        partial(ScenarioForm, run=run, like=like),
        lambda settings: services.start_scenario(actor=request.user, run=run, settings=settings, based_on=like),
        title=_("Allocate a budget: %(run)s") % {"run": run},
        template="portfolio/scenarios/form.html",
        submit=_("Start"),
        back=(like or run).get_absolute_url(),
        run=run,
    )


def scenario_detail(request: Request, scenario_id: int) -> HttpResponse:
    scenario = Scenario.objects.get_visible(request.user, scenario_id)
    may_edit = request.user.holds(EDITORS, scenario.run.region)
    actions = [(_("Copy and change"), reverse("portfolio:scenario_copy", args=[scenario.pk]))] if may_edit else []
    if not scenario.is_finished:
        return waiting_page(request, scenario, actions=actions)
    summary = scenario.summary
    show = partial(shown, scenario.objective, screened=display.is_mostly_screened(summary["before"]))
    rows = scenario.candidates.select_related("entry").defer("inputs_after", "entry__inputs", "entry__evaluation")
    rows = rows.order_by(F(f"entry__rank_{scenario.objective}").asc(nulls_last=True), "pk")
    lacking = chosen.grades_lacking(scenario)
    filters: Any = partial(CandidateFilter, short_of_evidence=lacking)
    limits = {limit["region"]: limit for limit in scenario.limits}
    return list_page(
        Listing(request, rows, candidate_columns(scenario, lacking), filters),
        title=str(scenario),
        template="portfolio/scenarios/detail.html",
        scenario=scenario,
        actions=actions,
        may_edit=may_edit,
        unit=FIGURE_LABELS[scenario.objective],
        shown={name: show(summary["plan"][name]) for name in ("value", "bound")},
        removed=bounded(
            show(summary["plan"]["reduction"]), scenario.objective in summary["after"].get("removed_at_least", ())
        ),
        is_proven=reasons.is_proven(scenario),
        rules=display.rule_rows(scenario, show),
        overrides=overrides_of(scenario),
        **notices.notices_of(scenario),
        loses_to_risk_order=summary["risk_order"]["removed"][scenario.objective]
        > summary["plan"]["reduction"] * _NOTICEABLE,
        short_of_evidence=len(lacking),
        screened=summary["before"]["zones"].get(SCREENED),
        unknown=summary["unknown"][scenario.objective],
        states=display.state_rows([summary[name] for name in ("before", "after", "risk_order")]),
        curve=display.curve_chart(scenario),
        years=list(zip(scenario.years, scenario.budgets_fen, summary["by_year"], strict=True)),
        unspent_fen=unspent.unspent_fen(scenario) if unspent.is_much_unspent(scenario) else 0,
        funding_rules=Rules(scenario.rules).sentences() if scenario.rules else [],
        regions=[row | limits.get(row["region"], {}) for row in summary["by_region"]],
        empty=_("The plan funds nothing. Show all measures to see why."),
    )


def scenario_dams(request: Request, scenario_id: int) -> HttpResponse:
    """Every ranked dam, also those without a measure."""
    scenario = _finished(request, scenario_id)
    funded = Q(dam__in=scenario.candidates.exclude(year=None).values("dam"))
    entries = scenario.run.entries.ranked_by(scenario.objective).annotate(is_funded=funded).defer("inputs")
    title = _("Why is a dam in or out?")
    if "unfunded" in request.GET:
        title = _("Mandatory dams without a measure")
        entries = entries.mandatory(scenario.mandatory_zones).filter(is_funded=False)
    elif "unresolved" in request.GET:
        title, entries = display.UNRESOLVED, entries.filter(among("dam", scenario.summary.get("unresolved", ())))
    elif "committed" in request.GET:
        title = _("Dams that a programme funds already")
        entries = entries.filter(among("dam", scenario.summary.get("committed", ())))
    back = (_("Back to the scenario"), scenario.get_absolute_url())
    return list_page(
        Listing(request, entries, dam_columns(scenario), OrderedEntryFilter),
        title=labelled(scenario, title),
        actions=[back],
    )


def scenario_clearances(request: Request, scenario_id: int) -> HttpResponse:
    scenario = _finished(request, scenario_id)
    rows = scenario.clearances.select_related("entry").defer("entry__inputs", "entry__evaluation")
    return list_page(
        Listing(request, rows, clearance_columns(scenario), ClearanceFilter),
        title=labelled(scenario.plans.first() or scenario, _("Deadlines and required dams")),
        intro=_("A dam has a row for each of its concerns."),
        actions=[_way_back(scenario)],
        empty=_("No dam has such a concern."),
    )


def _way_back(scenario: Scenario) -> tuple[Any, str]:
    if plan := scenario.plans.first():
        return _("Back to the plan"), plan.get_absolute_url()
    return _("Back to the scenario"), scenario.get_absolute_url()


def scenario_unspent(request: Request, scenario_id: int) -> HttpResponse:
    scenario = _finished(request, scenario_id)
    groups, class_3 = unspent.left_out(scenario), unspent.class_3_today(scenario)
    asked, only_class_3 = request.GET.get("cause"), "class_3" in request.GET
    shown_groups = [group for group in groups if asked in (None, group.key)]
    dams = {dam for group in shown_groups for dam in group.dams if dam in class_3 or not only_class_3}
    entries = scenario.run.entries.ranked_by(scenario.objective).annotate(is_funded=Value(False))
    return list_page(
        Listing(request, entries.filter(among("dam", dams)).defer("inputs"), dam_columns(scenario)),
        title=labelled(scenario.plans.first() or scenario, _("Why is money left?")),
        template="portfolio/scenarios/unspent.html",
        scenario=scenario,
        unspent_fen=unspent.unspent_fen(scenario),
        groups=[(group, len(class_3.intersection(group.dams))) for group in groups],
        asked=asked and shown_groups and shown_groups[0],
        only_class_3=only_class_3,
        actions=[_way_back(scenario)],
        empty=_("There is no such dam."),
    )


def scenario_dam(request: Request, scenario_id: int, dam_id: int) -> HttpResponse:
    scenario = _finished(request, scenario_id)
    entry = get_object_or_404(scenario.run.entries, dam=dam_id)
    candidates, unit = list(scenario.candidates.filter(dam=dam_id)), FIGURE_LABELS[scenario.objective]
    show = partial(shown, scenario.objective, screened=entry.is_screened)

    def force(values: dict[str, Any]) -> str:
        services.vary_for_dam(
            actor=request.user,
            scenario=scenario,
            dam_id=dam_id,
            measure_id=values["measure"],
            exclude=values["exclude"],
            reason=values["reason"],
        )
        return request.path

    return form_page(
        request,
        ForceForm,
        force,
        title=labelled(scenario, entry),
        template="portfolio/scenarios/dam.html",
        scenario=scenario,
        entry=entry,
        why=reasons.why(scenario, entry, candidates)[1],
        needed=next(filter(None, map(chosen.grades_lacking(scenario).get, (row.pk for row in candidates))), ""),
        is_funded=any(candidate.year for candidate in candidates),
        candidates=[(candidate, show(reasons.per_wan(scenario, candidate))) for candidate in candidates],
        unit=unit,
        is_unresolved=dam_id in scenario.summary.get("unresolved", ()),
        price=show(scenario.summary["plan"]["price"] * FEN_PER_WAN),
        variants=reasons.forced_variants(scenario, dam_id),
        may_edit=request.user.holds(EDITORS, scenario.run.region),
    )


def scenario_compare(request: Request, scenario_id: int) -> HttpResponse:
    scenario = _finished(request, scenario_id)
    others = (
        Scenario.objects.visible_to(request.user)
        .finished()
        .filter(run__region=scenario.run.region)
        .exclude(pk=scenario.pk)
    )
    usual = others.filter(pk=scenario.based_on_id or 0).first() or others.first()
    choice = CompareForm({"other": request.GET.get("other", usual and usual.pk)}, others)
    context: dict[str, Any] = {"title": _("Compare scenarios"), "choice": choice, "scenario": scenario}
    if choice.is_valid():
        pair = [scenario, choice.cleaned_data["other"]]
        page = page_of(request, chosen.differences(*pair))
        context |= {
            "pair": pair,
            "states": display.state_rows([one.summary["after"] for one in pair]),
            "page": page,
            "changes": chosen.in_full(page),
        }
    return render(request, "portfolio/scenarios/compare.html", context)
