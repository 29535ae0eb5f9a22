"""What leads on from a screening: an indicative plan, draft assessments, and measures."""

from functools import partial

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.assessments.labels import listed
from apps.assessments.models import Assessment
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.jobs.views import waiting_page
from apps.screening import overview, selectors, tables, wording
from apps.screening.filters import LineFilter
from apps.screening.forms.steps import AdoptionForm, MeasuresForm, PlanForm
from apps.screening.models import IndicativePlan, Screening
from apps.screening.planning import catalogue_of
from apps.screening.services import batches, plans


def plan_start(request: Request, screening_id: int) -> HttpResponse:
    screening = Screening.objects.get_visible(request.user, screening_id)
    screening.require_right(request.user)
    screening.require_finished()
    return form_page(
        request,
        partial(PlanForm, works=catalogue_of(screening).values()),
        lambda values: plans.start_plan(actor=request.user, screening=screening, **values),
        title=_("What would a budget do?"),
        intro=wording.PLAN_CAUTION,
        submit=_("Work out a plan"),
        back=screening.get_absolute_url(),
    )


def plan_detail(request: Request, indicativeplan_id: int) -> HttpResponse:
    plan = IndicativePlan.objects.select_related("screening__region").get_visible(request.user, indicativeplan_id)
    if not plan.is_finished:
        return waiting_page(request, plan)
    screening, catalogue = plan.screening, catalogue_of(plan.screening)
    lines = tables.with_assessments(plan.lines.select_related("entry").defer("entry__facts"), "entry__dam")
    listing = Listing(request, lines, tables.line_columns(), LineFilter)
    again = [(_("Try another budget"), reverse("screening:plan_start", args=[screening.pk]))]
    may_plan = screening.is_wholly_in(request.user, EDITORS)
    # Warning is cheap and often wins, but much money may only be spent on building works.
    building = [key for key in plan.works if not catalogue[key].warning_hours]
    return list_page(
        listing,
        title=str(plan),
        template="screening/plan.html",
        sheets=lambda: [listing.sheet(gettext("Indicative plan")), tables.about_sheet(screening, plan)],
        actions=[
            *(again if may_plan else []),
            (_("Back to the priority list"), screening.get_absolute_url()),
        ],
        empty=wording.EMPTY_PLAN,
        plan=plan,
        may_plan=may_plan,
        building_works=may_plan and plan.lines.exclude(work__in=building).exists() and building,
        screening=screening,
        considered=listed(wording.work_name(catalogue[key].name) for key in plan.works),
        totals=partial(overview.plan_totals, plan),
        outdated=partial(selectors.why_outdated, screening),
    )


def adopt(request: Request, screening_id: int) -> HttpResponse:
    """Choosing the dams (GET), then the count of what would happen to them, which is confirmed (POST)."""
    user = request.user
    screening = Screening.objects.get_visible(user, screening_id)
    user.require(EDITORS)
    is_chosen = request.method == "POST" or "region" in request.GET
    form = AdoptionForm(*([request.POST or request.GET] if is_chosen else []), user=user, screening=screening)
    context = {"title": _("Adopt as draft assessments"), "screening": screening, "form": form}
    if form.is_valid():
        if request.method == "POST":
            return redirect(batches.start_adoption(actor=user, screening=screening, **form.cleaned_data))
        counts = batches.preview_adoption(actor=user, screening=screening, **form.cleaned_data)
        context["counts"] = [(Screening.audit_labels[name], count) for name, count in counts.items()]
        context["written"] = counts["new"] + counts["refreshed"]
    return render(request, "screening/adopt.html", context, status=400 if form.errors else 200)


def add_measures(request: Request) -> HttpResponse:
    user = request.user
    user.require(EDITORS)
    sets = selectors.SetsInForce()
    provinces = sorted({region.lineage[0] for region in user.regions_with(EDITORS).only("path")})
    works = {work.key: work for province in provinces for work in sets.constants(province).works}
    assessments = Assessment.objects.within(user, EDITORS)
    return form_page(
        request,
        partial(MeasuresForm, user=user, works=works.values(), initial={"region": request.GET.get("region")}),
        lambda values: batches.start_measures(actor=user, **values),
        title=_("Add standard works"),
        template="screening/measures.html",
        waiting=assessments.open().filter(source=Assessment.Source.SCREENED).count(),
        submit=_("Add the measures"),
        back=reverse("measures:list"),
    )
