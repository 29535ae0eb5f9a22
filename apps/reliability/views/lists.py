"""The lists of analyses, and rerunning those of a region."""

from functools import partial
from typing import Any

from django.db.models import Count, OuterRef, Subquery
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from apps.accounts.http import Request
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.dams.models import Dam
from apps.jobs.models import Job
from apps.reliability import services
from apps.reliability.filters import AnalysisFilter
from apps.reliability.forms.batches import RerunForm
from apps.reliability.models import Analysis, AnalysisResult, Rerun
from apps.reliability.tables import ANALYSIS_COLUMNS, RERUN_COLUMNS


def _analyses(request: Request) -> Any:
    return Analysis.objects.visible_to(request.user).with_latest().select_related("dam", "job").defer("inputs")


def analysis_list(request: Request) -> HttpResponse:
    rerun = (_("Rerun a region"), reverse("reliability:rerun_start"))
    return list_page(
        Listing(request, _analyses(request).filter(voided_at=None), ANALYSIS_COLUMNS, AnalysisFilter),
        title=_("Reliability analyses"),
        actions=[rerun] if request.user.holds(EDITORS) else [],
        empty=_("There are no reliability analyses yet. An engineer starts one on a dam's Reliability tab."),
    )


def dam_analyses(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    actions = [
        (Analysis.Model.GRAVITY.label, reverse("reliability:add_gravity", args=[dam.pk])),
        (Analysis.Model.FORMULA.label, reverse("reliability:add_formula", args=[dam.pk])),
    ]
    return list_page(
        Listing(request, _analyses(request).filter(dam__in=dam.record_ids()), ANALYSIS_COLUMNS),
        title=_("Reliability analyses"),
        template="dams/list_tab.html",
        dam=dam,
        actions=actions if request.user.holds(EDITORS, dam.region) else [],
        empty=_("This dam has no reliability analysis yet. Start from a gravity dam's section, or from a formula."),
    )


def rerun_start(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    return form_page(
        request,
        partial(RerunForm, user=request.user),
        lambda values: services.start_rerun(actor=request.user, **values),
        title=_("Rerun a region"),
        intro=_("Every analysis of the region is solved again, spread over the workers. Earlier results are kept."),
        submit=_("Start"),
        back=reverse("reliability:list"),
    )


def rerun_detail(request: Request, rerun_id: int) -> HttpResponse:
    rerun = Rerun.objects.get_visible(request.user, rerun_id)
    counts = dict(rerun.parts.order_by().values_list("status").annotate(Count("pk")))
    active = counts.get(Job.Status.QUEUED, 0) + counts.get(Job.Status.RUNNING, 0)
    context = {
        "rerun": rerun,
        "counts": [(status.label, counts[status]) for status in Job.Status if status in counts],
        "active": active,
        "may_cancel": active and rerun.job and rerun.job.may_cancel(request.user),
    }
    if request.headers.get("HX-Request"):
        return render(request, "reliability/rerun_progress.html", context) if active else HttpResponseClientRefresh()
    earlier = AnalysisResult.objects.filter(analysis=OuterRef("analysis"), pk__lt=OuterRef("pk")).values("beta")[:1]
    results = AnalysisResult.objects.visible_to(request.user).filter(rerun=rerun, analysis__voided_at=None)
    results = results.annotate(earlier_beta=Subquery(earlier))
    listing = Listing(request, results.select_related("analysis__dam"), RERUN_COLUMNS)
    return list_page(listing, title=str(rerun), template="reliability/rerun.html", **context)


@require_POST
def rerun_cancel(request: Request, rerun_id: int) -> HttpResponse:
    rerun = Rerun.objects.get_visible(request.user, rerun_id)
    services.cancel_rerun(actor=request.user, rerun=rerun)
    return redirect(rerun)
