from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from apps.accounts.http import Request
from apps.core.errors import ConflictError
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS
from apps.jobs import services
from apps.jobs.filters import JobFilter
from apps.jobs.models import Job
from apps.jobs.operations import read_operations
from apps.jobs.results import JobResult
from apps.jobs.tables import COLUMNS

FAILED_SHOWN = 20


def waiting_page(request: Request, row: JobResult, **context: Any) -> HttpResponse:
    """Stands in for the page of a result that has not finished: its job's progress, or why that stopped."""
    return render(request, "jobs/waiting.html", {"title": row, "job": row.job, **context})


def job_list(request: Request) -> HttpResponse:
    jobs = Job.objects.visible_to(request.user).select_related("region", "submitted_by").defer("params")
    empty = _("No jobs yet. Long work, such as a ranking, appears here once someone starts it.")
    return list_page(Listing(request, jobs, COLUMNS, JobFilter), title=_("Jobs"), empty=empty)


def operations(request: Request) -> HttpResponse:
    request.user.require(ADMINISTRATORS)
    failed = Job.objects.visible_to(request.user).filter(status=Job.Status.FAILED)
    state = read_operations()
    context = {
        "title": _("Workers and queues"),
        "operations": state,
        "free_gb": state.free_bytes / 2**30,
        "failed": failed.select_related("region", "submitted_by").defer("params")[:FAILED_SHOWN],
    }
    return render(request, "jobs/operations.html", context)


def job_detail(request: Request, job_id: int) -> HttpResponse:
    job = Job.objects.get_visible(request.user, job_id)
    return render(request, "jobs/detail.html", {"title": job, "job": job})


def job_progress(request: Request, job_id: int) -> HttpResponse:
    job = Job.objects.get_visible(request.user, job_id)
    return render(request, "jobs/bar.html", {"job": job}) if job.is_active else HttpResponseClientRefresh()


@require_POST
def job_cancel(request: Request, job_id: int) -> HttpResponse:
    job = Job.objects.get_visible(request.user, job_id)
    try:
        services.cancel(actor=request.user, job=job)
    except ConflictError as error:  # It ended while the user reached for the button: show them the result.
        messages.info(request, str(error))
    return _back(request, job)


@require_POST
def job_retry(request: Request, job_id: int) -> HttpResponse:
    return _back(request, services.retry(actor=request.user, job=Job.objects.get_visible(request.user, job_id)))


def _back(request: Request, job: Job) -> HttpResponse:
    page = request.POST.get("next", "")
    return redirect(page if page.startswith("/") and url_has_allowed_host_and_scheme(page, None) else job)
