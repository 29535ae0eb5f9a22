from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.assessments.selectors.policies import lead_in
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS, READERS
from apps.portfolio.filters import ScheduleFilter
from apps.portfolio.forms import over_time as forms
from apps.portfolio.models import Quantity, RankingEntry, RankingRun, RankingSchedule
from apps.portfolio.over_time import comparison
from apps.portfolio.over_time.causes import Reason
from apps.portfolio.over_time.tracing import criteria_differ
from apps.portfolio.overview import lead_of
from apps.portfolio.services import schedules
from apps.portfolio.services import years as services
from apps.portfolio.tables import over_time
from apps.portfolio.tables.rankings import about_sheet


def mark_year(request: Request, rankingrun_id: int) -> HttpResponse:
    run = RankingRun.objects.get_editable(request.user, rankingrun_id)
    return form_page(
        request,
        partial(forms.YearForm, run=run),
        lambda values: services.mark_year(actor=request.user, run=run, **values).run,
        title=_("Mark as the ranking of a year"),
        intro=_("“%(run)s” will stand for its region in that year's trends and reports.") % {"run": run},
        done=_("Marked as the ranking of a year"),
        back=run.get_absolute_url(),
    )


def move_year(request: Request, rankingrun_id: int) -> HttpResponse:
    title, done = _("Change the year"), _("The year has been changed.")
    return _change_mark(request, rankingrun_id, forms.MoveYearForm, services.move_year, title=title, done=done)


def unmark_year(request: Request, rankingrun_id: int) -> HttpResponse:
    title, done = _("Take the mark off"), _("The mark has been taken off.")
    return _change_mark(
        request, rankingrun_id, forms.UnmarkForm, services.unmark_year, title=title, done=done, submit=title
    )


def _change_mark(request: Request, run_id: int, form: Any, service: Callable[..., None], **page: Any) -> HttpResponse:
    run = RankingRun.objects.get_editable(request.user, run_id)
    asked = request.POST.get("year") or request.GET.get("year")
    year = next((mark.year for mark in run.years.all() if asked in (None, str(mark.year))), None)
    if year is None and request.method != "POST":
        return redirect(run)

    def action(values: dict[str, Any]) -> RankingRun:
        service(actor=request.user, run=run, **values)
        return run

    intro = year and _("“%(run)s” now stands for %(year)d in trends and reports.") % {"run": run, "year": year}
    back = run.get_absolute_url()
    return form_page(request, partial(form, initial={"year": year}), action, intro=intro, back=back, **page)


def schedule_list(request: Request) -> HttpResponse:
    rows = RankingSchedule.objects.visible_to(request.user).select_related("region", "owner")
    return list_page(
        Listing(
            request,
            rows,
            over_time.schedule_columns(request.user),
            ScheduleFilter if request.GET.get("state") else None,
        ),
        title=_("Ranking schedules"),
        actions=[(_("Add a schedule"), reverse("portfolio:schedule_add"))] if request.user.holds(EDITORS) else [],
        empty=_("No ranking is scheduled. An engineer can add a schedule to rank every month, quarter or year."),
    )


def _schedule_page(request: Request, form: Any, save: Any, title: Any) -> HttpResponse:
    def action(values: dict[str, Any]) -> str:
        save(values)
        return reverse("portfolio:schedules")

    intro = _("The rankings will start in your name.")
    return form_page(request, form, action, title=title, intro=intro, back=reverse("portfolio:schedules"))


def schedule_add(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    return _schedule_page(
        request,
        partial(forms.NewScheduleForm, user=request.user),
        lambda values: schedules.create_schedule(actor=request.user, **values),
        _("Add a schedule"),
    )


def schedule_edit(request: Request, rankingschedule_id: int) -> HttpResponse:
    row = RankingSchedule.objects.get_editable(request.user, rankingschedule_id)
    return _schedule_page(
        request,
        partial(forms.ScheduleForm, initial=model_to_dict(row)),
        lambda values: schedules.update_schedule(
            actor=request.user, schedule=row, version=values.pop("version"), values=values
        ),
        str(row),
    )


def compare(request: Request, rankingrun_id: int) -> HttpResponse:
    run = RankingRun.objects.get_visible(request.user, rankingrun_id)
    if not run.is_finished:
        return redirect(run)
    lead = lead_of(RankingEntry.objects.visible_to(request.user).filter(run=run), lead_in(run.region))
    form = forms.ComparisonForm(request.GET, run=run, user=request.user, usual_order=lead.quantity)
    page = partial(list_page, title=_("Two rankings compared"), template="portfolio/over_time/compare.html", run=run)
    if not form.is_valid() or not form.cleaned_data["other"]:
        empty = _("This region has no earlier ranking. Choose a later one above, or start another ranking.")
        return page(over_time.change_listing(request, [], Quantity.RISK_INDEX, form), empty=empty)
    earlier, later = comparison.in_order(run, form.cleaned_data["other"])
    quantity = Quantity(form.cleaned_data["by"])
    changes = comparison.compare_runs(earlier, later, request.user, quantity)
    listing = over_time.change_listing(request, changes, quantity, form)
    movements, reasons = changes.counts()
    return page(
        listing,
        sheets=lambda: [
            listing.sheet(gettext("Change of rank")),
            replace(about_sheet(earlier), name=gettext("Earlier ranking")),
            replace(about_sheet(later), name=gettext("Later ranking")),
        ],
        earlier=earlier,
        lead=lead if quantity == lead.quantity else None,
        later=later,
        movements=[(key, label, movements[key]) for key, label in comparison.Movement.choices],
        reasons=[(key, label, reasons[key]) for key, label in Reason.choices if reasons[key]],
        criteria_differ=criteria_differ(earlier, later),
        is_partial=not request.user.holds(READERS, run.region),
        empty=_("Neither ranking has a ranked dam of yours. Assess the dams, then rank them again."),
    )
