"""A five-year plan's pages."""

from collections import Counter
from functools import partial
from typing import Any

from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.accounts.models import Area
from apps.approvals.signable import OPEN, SIGNED, Status
from apps.core.among import among
from apps.core.errors import ConflictError
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS, OVERSEERS
from apps.core.text import labelled
from apps.funding.cost_shares import Source
from apps.funding.filters import PlanFilter, WorkFilter
from apps.funding.forms.plans import ChangeFilter, ClearingForm, NameFilter, PlanForm
from apps.funding.forms.programmes import StartForm
from apps.funding.models import Plan
from apps.funding.plans import ledger, money
from apps.funding.plans.changes import changes_of
from apps.funding.plans.inputs import inputs_of, suggested
from apps.funding.plans.overview import PlanOverview
from apps.funding.plans.wording import OPENING
from apps.funding.services import plans as services
from apps.funding.services.programmes import draw_programme
from apps.funding.tables import plans as tables
from apps.jobs.views import waiting_page
from apps.measures.models import Measure
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.scenarios.clearing_budget import clearing_budget


def _visible(request: Request, plan_id: int) -> Plan:
    rows = Plan.objects.select_related("region", "scenario__run", "scenario__job", "author")
    return rows.get_visible(request.user, plan_id)


def _back(plan: Plan) -> list[tuple[Any, str]]:
    return [(_("Back to the plan"), plan.get_absolute_url())]


def plan_list(request: Request) -> HttpResponse:
    rows = Plan.objects.visible_to(request.user).select_related("region", "scenario")
    return list_page(
        Listing(request, rows, tables.PLAN_COLUMNS, PlanFilter),
        title=_("Five-year plans"),
        actions=[(_("Budget scenarios"), reverse("portfolio:scenarios"))],
        empty=_("There is no plan yet. Open a budget scenario on an official ranking, and turn it into one."),
    )


def plan_detail(request: Request, plan_id: int) -> HttpResponse:
    plan = _visible(request, plan_id)
    is_editor, actions = request.user.holds(EDITORS, plan.region), []
    if is_editor and plan.is_draft:
        actions = [(_("Change and work out again"), "plan_edit"), (_("Discard"), "plan_discard")]
    elif is_editor and plan.status == Status.APPROVED:
        actions = [(_("Draw a programme"), "plan_draw")]
        if not plan.successors.filter(status__in=OPEN).exists():
            actions.append((_("Roll forward"), "plan_roll"))
            actions += [(_("Revise"), "plan_revise")] * (plan.first_year >= timezone.localdate().year)
    actions += [(_("Audit log"), "plan_log")] * request.user.holds(OVERSEERS, plan.region)
    links = [(label, reverse(f"funding:{name}", args=[plan.pk])) for label, name in actions]
    if not plan.scenario.is_finished:
        return waiting_page(request, plan.scenario, title=plan, actions=links)
    works = plan.works.select_related("entry").defer("inputs_after", "entry__inputs", "entry__evaluation")
    works = works.order_by("year", F(f"entry__rank_{plan.scenario.objective}").asc(nulls_last=True), "pk")
    return list_page(
        Listing(request, works, tables.work_columns(plan), WorkFilter),
        title=str(plan),
        template="funding/plans/detail.html",
        plan=plan,
        overview=SimpleLazyObject(lambda: PlanOverview(plan)),
        actions=links,
        is_signed=plan.status in SIGNED,
        may_submit=is_editor and plan.is_draft,
        empty=_("The plan starts no new works."),
    )


def plan_commitments(request: Request, plan_id: int) -> HttpResponse:
    plan = _visible(request, plan_id)
    rows = [row for row in ledger.stored(plan.commitments) if any(row.by_year) or not row.is_over]
    return list_page(
        Listing(request, rows, tables.commitment_columns(plan), NameFilter(request.GET)),
        title=labelled(plan, _("Already committed")),
        template="funding/plans/commitments.html",
        plan=plan,
        opening=[(label, plan.opening[name]) for name, label in OPENING.items() if plan.opening[name]],
        other=[(year, fen) for year, fen in zip(plan.years, plan.other_fen, strict=True) if fen],
        actions=_back(plan),
        empty=_("No works of this region's programmes had anything left to pay."),
    )


def plan_changes(request: Request, plan_id: int) -> HttpResponse:
    plan = _visible(request, plan_id)
    if not plan.scenario.is_finished:
        return redirect(plan)
    return list_page(
        Listing(request, changes_of(plan), tables.CHANGE_COLUMNS, ChangeFilter(request.GET)),
        title=labelled(plan, _("What changed, and why")),
        actions=_back(plan),
        empty=_("No dam's works have changed.") if plan.previous_id else _("This is the region's first plan."),
    )


def plan_clearing(request: Request, plan_id: int) -> HttpResponse:
    plan = _visible(request, plan_id)
    if not plan.scenario.is_finished:
        return redirect(plan)
    question = ClearingForm(request.GET, plan)
    answer = clearing_budget(plan.scenario, **question.cleaned_data) if question.is_valid() else None
    needs = answer.needs if answer else []
    entries = plan.scenario.run.entries.filter(among("pk", (need.entry for need in needs))).order_by()
    names = {row.pk: row for row in entries.values_list("pk", "dam", "name", "code", "region_name", named=True)}
    counts, group = Counter(need.group for need in needs), request.GET.get("show")
    needs = [need for need in needs if need.group == group] if group else needs
    return list_page(
        Listing(request, needs, tables.need_columns(plan, names)),
        title=labelled(plan, _("What budget would clear them?")),
        template="funding/plans/clearing.html",
        plan=plan,
        question=question,
        answer=answer,
        counts=dict(counts),
        actions=_back(plan),
        empty=_("There is no such dam."),
    )


def _form_page(request: Request, run: RankingRun, first_year: int, save: Any, **options: Any) -> HttpResponse:
    outdated = Measure.objects.filter(Area([run.region.path]).holds("dam__region")).outdated()
    return form_page(
        request,
        partial(
            PlanForm, run=run, first_year=first_year, values=options.pop("values"), version=options.pop("version", None)
        ),
        save,
        title=_("Plan for %(first)d–%(last)d: %(region)s")
        % {"first": first_year, "last": first_year + Plan.YEARS - 1, "region": run.region.name},
        template="funding/plans/form.html",
        submit=_("Work out the plan"),
        region=run.region,
        has_outdated=outdated.count() > 0,
        **options,
    )


def _draft_page(
    request: Request, run: RankingRun, first_year: int, origin: Plan | Scenario, like: Scenario | None = None
) -> HttpResponse:
    previous = money.in_force(run.region_id)
    first_year = max(first_year, timezone.localdate().year, previous.first_year if previous else 0)
    if request.method != "POST" and (draft := Plan.objects.filter(region=run.region_id, status__in=OPEN).first()):
        return redirect(draft)

    def save(values: dict[str, Any]) -> Plan:
        if isinstance(origin, Plan) and origin != previous:
            raise ConflictError(_("This plan is no longer the one in force."))
        chosen = values.pop("run")
        return services.draft_plan(actor=request.user, run=chosen, first_year=first_year, values=values, based_on=like)

    values = suggested(run, first_year, previous, like)
    return _form_page(request, run, first_year, save, values=values, previous=previous, back=origin.get_absolute_url())


def plan_start(request: Request, scenario_id: int) -> HttpResponse:
    scenario = Scenario.objects.get_editable(request.user, scenario_id)
    if scenario.run.basis != RankingRun.Basis.OFFICIAL:
        raise ConflictError(_("A five-year plan rests on an official ranking of its own region."))
    return _draft_page(request, scenario.run, scenario.first_year, scenario, like=scenario)


def plan_roll(request: Request, plan_id: int, *, is_revision: bool = False) -> HttpResponse:
    """It opens on the ranking that `?run=` names, or else on the region's newest official one."""
    plan = Plan.objects.get_editable(request.user, plan_id)
    if plan.status != Status.APPROVED and request.method != "POST":
        raise ConflictError(_("This plan is no longer the one in force."))
    runs = RankingRun.objects.finished().filter(region=plan.region_id, basis=RankingRun.Basis.OFFICIAL)
    named = next((run for run in runs if str(run.pk) == request.GET.get("run")), runs[0])
    return _draft_page(request, named, plan.first_year if is_revision else plan.next_first_year, plan)


def plan_edit(request: Request, plan_id: int) -> HttpResponse:
    plan = Plan.objects.get_editable(request.user, plan_id)
    if request.method != "POST":  # a posted form is refused by its service, which keeps the typing
        plan.require_draft()

    def save(values: dict[str, Any]) -> Plan:
        version, run = values.pop("version"), values.pop("run")
        return services.rework_plan(actor=request.user, plan=plan, version=version, run=run, values=values)

    options = {"values": inputs_of(plan), "version": plan.version, "previous": plan.previous}
    return _form_page(request, plan.scenario.run, plan.first_year, save, back=plan.get_absolute_url(), **options)


def plan_draw(request: Request, plan_id: int) -> HttpResponse:
    plan = Plan.objects.get_editable(request.user, plan_id)
    plan.scenario.require_finished()
    years = {year: plan.starts_in(year) for year in money.drawable_years(plan)}
    return form_page(
        request,
        partial(StartForm, years=years),
        lambda values: draw_programme(actor=request.user, plan=plan, **values),
        title=_("Draw a programme"),
        template="funding/programmes/start.html",
        plan=plan,
        sources=Source.labels,
        submit=_("Draw a programme"),
        back=plan.get_absolute_url(),
    )
