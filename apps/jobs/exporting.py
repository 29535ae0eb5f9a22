"""Large exports. The job opens the list's own address in its submitter's name, so no list needs code for it."""

import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.contrib.messages.storage.base import BaseStorage
from django.db import Error as DatabaseError
from django.db import connection, connections
from django.http import QueryDict
from django.urls import resolve
from django.utils.translation import gettext as _
from django_htmx.middleware import HtmxDetails

from apps.accounts.models import Membership, User
from apps.core import files
from apps.core.downloads import Download, JobRequest
from apps.core.errors import ConflictError
from apps.core.stored_json import fingerprint
from apps.jobs.context import PROGRESS_SECONDS, Interrupted, JobContext
from apps.jobs.models import Job

KIND, LONG_KIND = KINDS = ("jobs.export", "jobs.long_export")
LONG_ROWS = 50_000  # judgement: more would hold up imports and email, so they go to the long queue
_ROWS_SHARE = 0.9  # of the progress bar; the rest is for packing the file


def path_of(job: Job, user: User) -> Path:
    """The name depends on the user's roles, so a file is not found once they have changed."""
    roles = Membership.objects.filter(user=user).order_by("role", "region").values_list("role", "region")
    return files.export_path(fingerprint([job.params["token"], job.attempt, user.is_superuser, list(roles)]))


def reopen(job: Job) -> tuple[JobRequest, Download]:
    """Run the view that was asked for the export, which checks the user's rights and filters as they are now."""
    request: Any = JobRequest()
    request.method, request.path, request.path_info = "GET", job.params["path"], job.params["path"]
    request.META["QUERY_STRING"], request.GET = job.params["query"], QueryDict(job.params["query"])
    request.user, request.LANGUAGE_CODE, request.session = job.submitted_by, job.language, {}
    request.htmx, request._messages = HtmxDetails(request), BaseStorage(request)
    request.resolver_match = match = resolve(request.path)
    match.func(request, *match.args, **match.kwargs)
    if request.download is None:
        raise ConflictError(_("This list can no longer be exported. Open it to see where it stands."))
    return request, request.download


def write(context: JobContext, download: Download, path: Path) -> None:
    progress = _Progress(context, download.rows)
    with files.drafting() as draft:
        with progress.reported():
            download.write(draft, progress.counted)
        draft.flush()
        os.fsync(draft.fileno())
        draft.close()
        Path(draft.name).replace(path)


class _Progress:
    """Reported by a thread of its own, since a SQLite connection cannot write while it is reading a long query."""

    def __init__(self, context: JobContext, rows: int) -> None:
        self._context, self._rows, self._done = context, max(1, rows), 0
        self._is_interrupted = False

    def counted(self, rows: Iterable[Any]) -> Iterator[Any]:
        for row in rows:
            if self._is_interrupted:
                raise Interrupted
            self._done += 1
            yield row

    @contextmanager
    def reported(self) -> Iterator[None]:
        if connection.in_atomic_block:  # No other connection can see the job.
            yield
            return
        ended = threading.Event()
        thread = threading.Thread(target=self._report, args=(ended,), name="export-progress", daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()

    def _report(self, ended: threading.Event) -> None:
        try:
            while not ended.wait(PROGRESS_SECONDS):
                with suppress(DatabaseError):  # the heartbeat logs it
                    self._context.progress(_ROWS_SHARE * min(1, self._done / self._rows))
        except Interrupted:
            self._is_interrupted = True
        finally:
            connections.close_all()
