"""Answers about many rows that must be true today, and that are too slow to work out in a request.

A job works them all out and leaves them for a day. A page then works out only those whose rows have changed since, so
it is never out of date, and one save does not make it wait for another job.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import cached_property
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django_htmx.http import HttpResponseClientRefresh

from apps.accounts.models import Region, User
from apps.core.db import id_batches
from apps.core.garbage import without_collecting
from apps.core.locks import SHARED, Named, one_row
from apps.core.writing import write_transaction
from apps.jobs import runs
from apps.jobs.models import Job
from apps.jobs.services import submit
from damplatform import __version__

_PAUSE = timedelta(minutes=1)


class Memo(ABC):
    job_kind: str
    page: str  # the address of the page that shows the answers
    region: Region
    params: Mapping[str, Any]  # from which the job makes this memo again
    basis: str = ""  # changes whenever all the answers may

    @cached_property
    @abstractmethod
    def states(self) -> dict[int, str]:
        """For each row's id, a text that changes whenever its answer may."""

    @abstractmethod
    def work_out(self, ids: Sequence[int]) -> Mapping[int, Any]:
        """These rows' answers, as JSON values."""

    def answers(self, *, if_quick: bool = False, run: runs.Run = runs.AT_ONCE) -> dict[int, Any]:
        """Today's answers by id. With `if_quick`, raises `NotWorkedOut` where that takes a job."""
        states = self.states
        kept = self._kept() if runs.is_large(len(states)) else ()
        found = {pk: answer for pk, state, answer in kept if states.get(pk) == state}
        missing = states.keys() - found.keys()
        if if_quick and runs.is_large(len(missing)):
            raise NotWorkedOut
        batches = id_batches(missing)
        for done, ids in enumerate(batches):
            run.progress(done / len(batches))
            found |= self.work_out(ids)
        return {pk: found[pk] for pk in states if pk in found}

    def _kept(self) -> Any:
        left = runs.output_of(self._jobs().filter(status=Job.Status.SUCCEEDED).first())
        return zip(*left["columns"], strict=True) if left and left["basis"] == [__version__, self.basis] else ()

    @without_collecting()
    def fill(self, run: runs.Run) -> None:
        """The job. The states are read first, so an answer that is newer than its state is merely not used."""
        found = self.answers(run=run)
        columns = [list(found), [self.states[pk] for pk in found], list(found.values())]
        with run.finishing(SHARED):
            run.leave(lambda: {"basis": [__version__, self.basis], "columns": columns})

    def start(self, actor: User) -> Job:
        """Queue the job, unless it is under way. Whoever may read the page may do so."""
        with write_transaction(SHARED, Named(self.page), one_row(actor)):
            return self._jobs().active().first() or submit(
                actor=actor, kind=self.job_kind, region=self.region, params=self.params, link=self.page
            )

    def waiting(self) -> dict[str, Any]:
        """For `jobs/memo.html`. The page starts the job by itself, unless one has only just ended."""
        job = self._jobs().first()
        is_recent = job and job.finished_at and timezone.now() - job.finished_at < _PAUSE
        return {"job": job if job and (job.is_active or is_recent) else None}

    def _jobs(self) -> Any:
        return runs.jobs_of(self.page, self.job_kind)


def back_to(request: Any, page: str) -> HttpResponse:
    """The answer to `jobs/memo.html`, which is sent by a script or by its button."""
    return HttpResponseClientRefresh() if request.htmx else redirect(page)


class NotWorkedOut(Exception):
    """Too many answers are missing for a request."""
