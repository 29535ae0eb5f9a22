"""What users do with jobs."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple
from uuid import uuid4

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.core.bulk import create_rows
from apps.core.downloads import Download
from apps.core.errors import ConflictError, QueueFullError
from apps.core.locks import NO_LOCK, SHARED, one_row
from apps.core.writing import write_transaction, writes_to
from apps.jobs import actions, exporting, transitions
from apps.jobs.models import MAX_ATTEMPTS, Job
from apps.jobs.registry import kinds
from apps.jobs.results import JobResult

#: For a service that only saves a row and queues its job. It waits for no region, only for the same person.
starts_job = writes_to(SHARED, lambda actor, **_arguments: one_row(actor))


@starts_job
def submit(*, actor: User, kind: str, region: Region | None, params: Mapping[str, Any], link: str = "") -> Job:
    """Queues a job with the caller's transaction. The caller has checked the actor's right to the work."""
    require_room(actor, kinds[kind].queue)
    return submit_follow_ups(actor=actor, kind=kind, orders=[Order(region, params, link)])[0]


def submit_for(row: JobResult, *, actor: User) -> None:
    """Queues the job that fills a saved row."""
    params, link = {row.job_key: row.pk}, row.get_absolute_url()
    row.job = submit(actor=actor, kind=row.job_kind, region=row.job_region, params=params, link=link)
    row.save(update_fields=["job"])


@starts_job
def start_export(*, actor: User, path: str, query: str, download: Download) -> Job:
    """Queues the export at this address, unless the actor already waits for it."""
    asked = {"path": path, "query": query, "title": download.title, "extension": download.extension}
    waiting = Job.objects.active().filter(submitted_by=actor, kind__in=exporting.KINDS)
    if job := next((job for job in waiting if asked.items() <= job.params.items()), None):
        return job
    kind = exporting.LONG_KIND if download.rows > exporting.LONG_ROWS else exporting.KIND
    job = submit(actor=actor, kind=kind, region=None, params=asked | {"token": uuid4().hex})
    job.link = reverse("jobs:export", args=[job.pk])
    job.save(update_fields=["link"])
    return job


def require_room(actor: User, queue: str) -> None:
    if Job.objects.due().filter(submitted_by=actor, queue=queue).count() >= settings.JOBS_PER_USER:
        message = _("You already have %(limit)d or more jobs waiting or running. Let some end, or cancel them in Jobs.")
        raise QueueFullError(message % {"limit": settings.JOBS_PER_USER})


class Order(NamedTuple):
    region: Region | None
    params: Mapping[str, Any]
    link: str = ""


@write_transaction(SHARED)
def submit_follow_ups(*, actor: User, kind: str, orders: Iterable[Order]) -> list[Job]:
    """For work that follows from a step already taken, such as a signature, which a full queue must not refuse."""
    language = get_language() or settings.LANGUAGE_CODE
    common = {"kind": kind, "queue": kinds[kind].queue, "submitted_by": actor, "language": language}
    jobs = [Job(region=region, params=dict(params), link=link, **common) for region, params, link in orders]
    create_rows(jobs)
    log.record_many(actor=actor, entries=(log.Entry(actions.SUBMITTED, job) for job in jobs))
    for job in jobs:
        transitions.publish_on_commit(job)
    return jobs


@write_transaction(NO_LOCK)
def cancel(*, actor: User, job: Job) -> Job:
    """A running handler stops at its next report of progress, and can store nothing from now on."""
    job = Job.objects.get_visible(actor, job.pk)
    if not job.may_cancel(actor):
        raise PermissionDenied(_("Only the person who started a job, or an administrator, can cancel it."))
    if not transitions.end(Job.objects.active().filter(pk=job.pk), Job.Status.CANCELLED):
        raise ConflictError(_("This job has already ended."))
    return _recorded(actor, actions.CANCELLED, job)


@write_transaction(NO_LOCK)
def retry(*, actor: User, job: Job) -> Job:
    job = Job.objects.get_visible(actor, job.pk)
    if not job.may_retry(actor):
        raise PermissionDenied(_("Only the person who started a job can retry it, or an administrator if it failed."))
    if job.is_decision:
        raise ConflictError(_("This job records a decision, so it cannot be retried. Decide again on its page."))
    if job.can_be_retried and actor.pk == job.submitted_by_id:
        require_room(actor, job.queue)
    unchanged = Job.objects.filter(pk=job.pk, status=job.status, attempt=job.attempt)
    if not (job.can_be_retried and transitions.requeue(job, unchanged, last_attempt=job.attempt + MAX_ATTEMPTS)):
        raise ConflictError(_("Only a failed or cancelled job can be retried."))
    return _recorded(actor, actions.RETRIED, job)


def _recorded(actor: User, action: str, job: Job) -> Job:
    before = {"status": job.status}
    job.refresh_from_db()
    log.record(actor=actor, action=action, subject=job, before=before, after={"status": job.status})
    return job
