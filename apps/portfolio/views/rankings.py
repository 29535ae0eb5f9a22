from functools import partial
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.http import Request
from apps.assessments.explanation import Explanation
from apps.assessments.models import Assessment
from apps.assessments.selectors.policies import lead_in
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS, READERS
from apps.dams.models import Dam
from apps.jobs.views import waiting_page
from apps.portfolio import overview, services
from apps.portfolio.filters import EntryFilter, RunFilter
from apps.portfolio.forms.rankings import RankingForm
from apps.portfolio.models import Quantity, RankingEntry, RankingRun
from apps.portfolio.scenarios.notices import removed_among
from apps.portfolio.tables import rankings


def run_list(request: Request) -> HttpResponse:
    runs = RankingRun.objects.visible_to(request.user).select_related("created_by", "job").prefetch_related("years")
    start = [(_("Start a ranking"), reverse("portfolio:start"))] if request.user.holds(EDITORS) else []
    return list_page(
        Listing(request, runs, rankings.RUN_COLUMNS, RunFilter),
        title=_("Rankings"),
        actions=[*start, (_("Ranking schedules"), reverse("portfolio:schedules"))],
        empty=_("There are no rankings yet. Once the register has dams, an engineer can start one."),
    )


def run_start(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    signed = Assessment.objects.within(request.user, EDITORS).approved().exists()
    basis = RankingRun.Basis.OFFICIAL if signed else RankingRun.Basis.WORKING
    return form_page(
        request,
        partial(RankingForm, user=request.user, initial={"region": request.GET.get("region"), "basis": basis}),
        lambda values: services.start_ranking(actor=request.user, **values),
        title=_("Start a ranking"),
        intro=_("Every dam of the region that has not retired is evaluated and ranked. The result is kept unchanged."),
        submit=_("Start"),
        back=reverse("portfolio:list"),
    )


def run_detail(request: Request, rankingrun_id: int) -> HttpResponse:
    run = RankingRun.objects.get_visible(request.user, rankingrun_id)
    if not run.is_finished:
        return waiting_page(request, run)
    seen, region = overview.Overview.asked_for(run, request)
    lead = seen.lead(lead_in(region or run.region))
    by = Quantity(asked) if (asked := request.GET.get("by")) in Quantity.values else lead.quantity
    # The notice is about the order that is shown.
    shown = lead if by == lead.quantity else seen.lead(by)
    filters: Any = partial(EntryFilter, usual_order=lead.quantity.value)
    allocate = (_("Allocate a budget"), reverse("portfolio:scenario_start", args=[run.pk]))
    edits = [allocate]
    if run.basis == RankingRun.Basis.OFFICIAL:
        edits.append((_("Mark as the ranking of a year"), reverse("portfolio:mark_year", args=[run.pk])))
    compare = (_("Compare with another ranking"), reverse("portfolio:compare", args=[run.pk]))
    listing = Listing(request, seen.entries.ranked_by(by).defer("inputs"), rankings.entry_columns(by), filters)
    if listing.form and listing.form.is_valid() and set(listing.form.changed_data) <= {"by", "region"}:
        listing.ids_of = partial(seen.ids_in_order, [by.value, listing.sorted_by])
    return list_page(
        listing,
        title=str(run),
        template="portfolio/run.html",
        sheets=lambda: [listing.sheet(gettext("Ranking")), rankings.about_sheet(run)],
        run=run,
        region=region,
        by=by.value if by != lead.quantity else "",
        actions=[*edits, compare] if request.user.holds(EDITORS, run.region) else [compare],
        lead=shown if shown.quantity == by else overview.Lead(by, by, shown.lacking),
        criteria_title=gettext(run.criteria["title"]),
        is_partial=not request.user.holds(READERS, run.region),
        unassessed=seen.tally.unassessed,
        unused=seen.tally.unused,
        # Callables, so that an export does not compute them.
        removed=partial(removed_among, seen.entries),
        zones=seen.zones,
        societal=seen.societal,
        disagreements=seen.disagreements,
    )


def entry_detail(request: Request, rankingentry_id: int) -> HttpResponse:
    entry = RankingEntry.objects.get_visible(request.user, rankingentry_id)
    run = entry.run
    risk, lead = damrisk.DamRisk.from_dict(entry.inputs), lead_in(run.region)
    context = {
        "title": entry,
        "entry": entry,
        "explanation": Explanation(
            risk, entry.result, run.criteria_used, entry.grade, entry.evidence, run.method_version
        ),
        "lead": lead,
        "ranks": rankings.rank_tiles(entry, lead),
    }
    return render(request, "portfolio/entry.html", context)


def dam_rankings(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    records = dam.record_ids()
    entries = RankingEntry.objects.visible_to(request.user).filter(dam__in=records).select_related("run")
    columns = rankings.dam_entry_columns(lead_in(dam.region), has_merged=len(records) > 1)
    listing = Listing(request, entries.order_by("-run_id", "pk"), columns)
    empty = _("This dam is in no ranking yet.")
    return list_page(listing, title=_("Rankings"), template="dams/list_tab.html", dam=dam, empty=empty)
