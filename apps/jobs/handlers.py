"""The handler of every job that fills a `JobResult`."""

from collections.abc import Callable
from typing import Any, TypeVar

from django_stubs_ext import StrOrPromise

from apps.core.locks import SHARED
from apps.jobs.context import JobContext
from apps.jobs.registry import Queue, job_kind
from apps.jobs.results import JobResult

R = TypeVar("R", bound=JobResult)
Store = Callable[..., None]  # a service that lacks only its `actor`
Work = Callable[[R, JobContext], Store]


def result_job(model: type[R], *, label: StrOrPromise, queue: Queue = "default") -> Callable[[Work[R]], Work[R]]:
    """Registers the function that works a row out. It writes nothing, and returns the call that stores the result."""

    def register(work: Work[R]) -> Work[R]:
        @job_kind(model.job_kind, label=label, queue=queue)
        def handle(context: JobContext) -> None:
            row: Any = model._default_manager.get(pk=context.params[model.job_key])
            row.require_right(context.actor)
            store = work(row, context)
            with context.finishing(SHARED):
                store(actor=context.actor)

        return work

    return register
