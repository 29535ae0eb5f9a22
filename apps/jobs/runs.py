"""Long services that run either in a request or as a job, and what their jobs leave for a page."""

import json
import zlib
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any

from django.core.files.base import ContentFile
from django.db.models import QuerySet

from apps.accounts.http import Request
from apps.accounts.models import Region, User
from apps.core import files
from apps.core.stored_json import to_json
from apps.core.writing import write_transaction
from apps.jobs.context import JobContext
from apps.jobs.models import Job
from apps.jobs.services import starts_job, submit

LARGE = 1000  # judgement: a request deals with this many rows in a fraction of a second


def is_large(rows: int) -> bool:
    return rows > LARGE


class Run:
    """How a service reports its progress and stores its result. This one serves a request or a command."""

    def progress(self, fraction: float) -> None:
        """Report the share that is done."""

    def stage(self, start: float, end: float) -> Callable[[float], None]:
        """The `progress` of a part of the work."""
        return lambda fraction: self.progress(start + fraction * (end - start))

    def finishing(self, *targets: Any) -> AbstractContextManager[None]:
        """The service's one `write_transaction`."""
        return write_transaction(*targets)

    def leave(self, output: Callable[[], Any]) -> None:
        """Inside `finishing`: set JSON aside for a day, where `output_of` finds it."""

    def lead_to(self, link: str) -> None:
        """Inside `finishing`: name the page of the result."""


AT_ONCE = Run()


class JobRun(Run):
    def __init__(self, context: JobContext) -> None:
        self.context = context

    def progress(self, fraction: float) -> None:
        self.context.progress(fraction)

    def finishing(self, *targets: Any) -> AbstractContextManager[None]:
        return self.context.finishing(*targets)

    def leave(self, output: Callable[[], Any]) -> None:
        token = files.hold(ContentFile(zlib.compress(to_json(output()).encode(), 1), "output"))
        self.context.outcome["params"] = self.context.params | {"output": token}

    def lead_to(self, link: str) -> None:
        self.context.outcome["link"] = link


def output_of(job: Job | None) -> Any:
    """What the job left, or None if it left nothing or that has expired."""
    file = files.held(job.params["output"]) if job and "output" in job.params else None
    return json.loads(zlib.decompress(file.read())) if file else None


@starts_job
def submit_from(page: str, *, actor: User, kind: str, region: Region | None, params: Mapping[str, Any]) -> Job:
    """Queue a job whose link is the page that started it, where `own_job` finds it."""
    job = submit(actor=actor, kind=kind, region=region, params=params)
    job.link = f"{page}?job={job.pk}"
    job.save(update_fields=["link"])
    return job


def own_job(request: Request, *kinds: str) -> Job | None:
    """The user's job that ?job= names."""
    number = request.GET.get("job", "")
    if request.method == "POST" or not (number.isascii() and number.isdecimal() and len(number) < 19):
        return None
    return Job.objects.filter(pk=int(number), kind__in=kinds, submitted_by=request.user).first()


def jobs_of(page: str, kind: str) -> QuerySet[Job]:
    """The jobs that have this page as their link, newest first."""
    return Job.objects.filter(kind=kind, link=page)
