from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from apps.accounts.http import Request
from apps.core.downloads import CONTENT_TYPES, Download
from apps.core.errors import ConflictError
from apps.core.exports import safe_filename
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS
from apps.jobs import exporting, services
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


def postpone_export(request: Request, download: Download, **_signal: Any) -> HttpResponse:
    """Receives `postponed`."""
    query = request.GET.urlencode()
    return redirect(services.start_export(actor=request.user, path=request.path, query=query, download=download).link)


@require_safe
@never_cache
def export_page(request: Request, job_id: int) -> HttpResponse:
    job = Job.objects.get_visible(request.user, job_id)
    if not _is_own_export(request, job):
        return redirect(job)
    context = {"title": _filename(job), "job": job, "again": f"{job.params['path']}?{job.params['query']}"}
    if job.status == Job.Status.SUCCEEDED:
        with suppress(FileNotFoundError):
            context["size"] = exporting.path_of(job, request.user).stat().st_size
    return render(request, "jobs/export.html", context)


@require_safe
@never_cache
def export_file(request: Request, job_id: int) -> HttpResponse | FileResponse:
    job = Job.objects.get_visible(request.user, job_id)
    if _is_own_export(request, job) and job.status == Job.Status.SUCCEEDED:
        with suppress(FileNotFoundError):
            file, kind = exporting.path_of(job, request.user).open("rb"), CONTENT_TYPES[job.params["extension"]]
            return FileResponse(file, as_attachment=True, filename=_filename(job), content_type=kind)
    return redirect("jobs:export", job.pk)


def _is_own_export(request: Request, job: Job) -> bool:
    if job.kind in exporting.KINDS and job.submitted_by_id != request.user.pk:
        raise PermissionDenied(_("Only the person who asked for an export can download it."))
    return job.kind in exporting.KINDS


def _filename(job: Job) -> str:
    return safe_filename(f"{job.params['title']}.{job.params['extension']}")


def _back(request: Request, job: Job) -> HttpResponse:
    page = request.POST.get("next", "")
    return redirect(page if page.startswith("/") and url_has_allowed_host_and_scheme(page, None) else job)
