"""Carrying a region's outdated measures over at once: choose, preview, confirm."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.accounts.models import Region, User
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.core.text import number
from apps.jobs import runs
from apps.jobs.models import Job
from apps.measures.carrying import Row, Verdict, counted, outdated_in
from apps.measures.forms.carrying import CarryForm, VerdictFilter
from apps.measures.models import Measure
from apps.measures.services.carrying import CARRY_JOB, CHECK_JOB, carry_over_all, plan_carry_over, start_carry_over
from apps.measures.tables import ADVICE, CARRY_COLUMNS

_TEMPLATE = "measures/carrying.html"


def carry_over(request: Request) -> HttpResponse:
    """A few measures are checked as the page opens. Many are checked by a job, whose preview is at ?job=."""
    user = request.user
    user.require(EDITORS)
    context: dict[str, Any] = {"title": _("Carry over outdated measures")}
    if request.method == "POST":
        return form_page(
            request,
            CarryForm,
            lambda values: _send(request, **values),
            form_options={"user": user},
            template="measures/carrying_refused.html",
            **context,
        )
    if job := runs.own_job(request, CHECK_JOB, CARRY_JOB):
        return _job_page(request, job, context)
    first = _first_region(user)
    form = CarryForm({"region": request.GET.get("region") or (first and first.pk)}, user=user)
    if not form.is_valid():
        return render(request, _TEMPLATE, context | {"form": form}, status=400 if first else 200)
    region = form.cleaned_data["region"]
    context |= {"form": form, "region": region, "outdated": outdated_in(region).count()}
    if not context["outdated"] or runs.is_large(context["outdated"]):
        return render(request, _TEMPLATE, context)
    return _preview(request, plan_carry_over(actor=user, region=region).summary(), context)


def _first_region(user: User) -> Region | None:
    """The user's highest region. Of several, one that has outdated measures."""
    regions = user.regions_with(EDITORS).order_by("level", "pk")
    outdated = Measure.objects.within(user, EDITORS).outdated().select_related("dam__region").order_by("pk").first()
    return (regions.filter(pk__in=outdated.dam.region.lineage) if outdated else regions).first()


def _send(request: Request, region: Region, fingerprint: str) -> str:
    """Without a fingerprint no preview has been seen, so one is made."""
    user = request.user
    if runs.is_large(outdated_in(region).count()):
        return start_carry_over(actor=user, region=region, fingerprint=fingerprint, dry_run=not fingerprint).link
    if fingerprint:
        done = len(carry_over_all(actor=user, region=region, fingerprint=fingerprint).ready)
        messages.success(request, _done(done))
    return f"{request.path}?region={region.pk}"


def _done(count: int) -> str:
    if not count:
        return _("No measure was left to carry over unchanged, so nothing was changed.")
    return _("Measures carried over: %(count)s. New scenarios need a ranking of the new assessments.") % {
        "count": number(count)
    }


def _job_page(request: Request, job: Job, context: dict[str, Any]) -> HttpResponse:
    region = Region.objects.get_today(request.user, job.params["region"])
    request.user.require(EDITORS, region)
    if job.is_active:
        return render(request, "jobs/waiting.html", context | {"job": job})
    if (output := runs.output_of(job)) is None:
        messages.warning(request, _why_no_report(job))
        return redirect(f"{request.path}?region={region.pk}")
    context |= {"form": CarryForm({"region": region.pk}, user=request.user), "region": region, "job": job}
    if job.kind == CARRY_JOB:
        held = [row for row in output["rows"] if Row(*row).verdict != Verdict.READY]
        context["done"], output["rows"] = _done(len(output["rows"]) - len(held)), held
    return _preview(request, output, context)


def _why_no_report(job: Job) -> str:
    if job.status == Job.Status.SUCCEEDED:
        return _("That report was kept for a day. This page shows what is outdated now.")
    return job.message or _("The job was cancelled, and nothing was saved.")


def _preview(request: Request, summary: dict[str, Any], context: dict[str, Any]) -> HttpResponse:
    rows = sorted(map(Row._make, summary["rows"]), key=lambda row: row.verdict == Verdict.READY)
    counts = counted(rows)
    ready = counts.pop(Verdict.READY, 0)
    return list_page(
        Listing(request, rows, CARRY_COLUMNS, VerdictFilter(request.GET)),
        template=_TEMPLATE,
        fingerprint=summary["fingerprint"],
        ready=ready,
        held=len(rows) - ready,
        reasons=[(Verdict(verdict), count, ADVICE[verdict]) for verdict, count in counts.items()],
        empty=_("Nothing matches these filters."),
        **context,
    )
