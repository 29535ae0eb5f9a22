"""An `Upload` whose preview and confirmation run as jobs when its file is large."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.core.text import moment, sentences
from apps.core.uploads.flow import KeptFile, Plan, Upload, expired, found_in, problems_of
from apps.jobs import runs
from apps.jobs.models import Job

LARGE_BYTES = 50_000  # judgement: one or two thousand rows


class JobUpload(Upload[Plan]):
    """Both jobs get the `KeptFile` as the parameter `file`.

    The first leaves `checked(plan, preview)`. The second leaves a dictionary whose `done` tells the user what it did.
    """

    request: Request
    previews = True
    check_job: str
    confirm_job: str

    def defer(self, *, confirming: bool) -> str:
        if len(self.file.read()) <= LARGE_BYTES:
            return ""
        kind, params = self.confirm_job if confirming else self.check_job, {"file": self.file.to_dict()}
        return runs.submit_from(self.request.path, actor=self.request.user, kind=kind, region=None, params=params).link

    def page(self, form: Callable[..., BaseForm], template: str = "core/upload.html", **context: Any) -> HttpResponse:
        job = runs.own_job(self.request, self.check_job, self.confirm_job)
        if job is None:
            return super().page(form, template, **context)
        response = self._page_of(self._import_after(job) or job, form, template, context)
        add_never_cache_headers(response)  # or Back would show a preview that has since been imported
        return response

    def _import_after(self, job: Job) -> Job | None:
        """Once a checked file is imported, or being so, its preview's "nothing has been saved" is untrue."""
        if job.kind != self.check_job:
            return None
        later = Job.objects.filter(kind=self.confirm_job, submitted_by=job.submitted_by, pk__gt=job.pk)
        later = later.exclude(status__in=(Job.Status.FAILED, Job.Status.CANCELLED)).order_by("pk")
        return next((each for each in later if each.params["file"]["held"] == job.params["file"]["held"]), None)

    def _page_of(self, job: Job, form: Callable[..., BaseForm], template: str, context: dict[str, Any]) -> HttpResponse:
        request = self.request
        if job.is_active:
            return render(request, "jobs/waiting.html", {"title": context["title"], "job": job})
        self.file, output = KeptFile.from_dict(job.params["file"]), runs.output_of(job)
        if job.status != Job.Status.SUCCEEDED:
            self.file = replace(self.file, fingerprint="")
            context["stopped"] = job
        elif job.kind == self.confirm_job:
            when = _("“%(file)s” was imported at %(time)s.")
            when %= {"file": self.file.filename, "time": moment(job.finished_at)}
            messages.success(request, sentences(when, output["done"] if output else ""))
            return redirect(request.path)
        elif output is None:
            messages.warning(request, " ".join(expired().messages))
            return redirect(request.path)
        else:
            self.file = replace(self.file, layout=output["layout"], fingerprint=output["fingerprint"])
            context |= output["page"] | {"checked_at": job.started_at}
        return render(request, template, context | {"form": form(), "upload": self})


def checked(plan: Any, preview: dict[str, Any]) -> dict[str, Any]:
    """What the page needs of a plan. `preview` is as `Upload.preview` gives it, and must be JSON."""
    shown = problems_of(plan) | preview | {"plan": {"errors": len(plan.errors), "has_work": plan.has_work}}
    return {"layout": found_in(plan), "fingerprint": plan.fingerprint, "page": shown}
