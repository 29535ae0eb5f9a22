"""Downloads of users' data. The audit log records each, and a large one that a browser asks for becomes a job."""

import io
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import IO, Any, cast

from django.dispatch import Signal
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from apps.core.errors import BusyError
from apps.core.exports import CSV_TYPE, XLSX_TYPE, Sheet, attachment, write_csv, write_xlsx

LARGE_ROWS = 5000  # judgement: the widest list takes a few seconds for so many
CONTENT_TYPES = {"xlsx": XLSX_TYPE, "csv": CSV_TYPE, "geojson": "application/geo+json"}

#: Passes rows on, and counts them for a job's progress.
Counted = Callable[[Iterable[Any]], Iterable[Any]]

exported = Signal()  # sent with `request`, `title` and `rows`; the audit log listens
#: Sent with `request` and `download`. The jobs app listens, and returns the response that leads to its job.
postponed = Signal()


@dataclass(frozen=True)
class Download:
    """A file that is not made yet. `write` does all the slow work."""

    title: str
    extension: str
    rows: int
    write: Callable[[IO[bytes], Counted], object]

    @property
    def filename(self) -> str:
        return f"{self.title}.{self.extension}"

    def record(self, request: HttpRequest) -> None:
        exported.send(Download, request=request, title=self.title, rows=self.rows)


class JobRequest(HttpRequest):
    """A person's request, made again by a job. The view leaves its download here for the job to write."""

    download: Download | None = None


def deliver(request: HttpRequest, download: Download) -> HttpResponse:
    """Answer with the file, or with the way to the job that makes it. The caller has checked the user's right."""
    if isinstance(request, JobRequest):
        request.download = download
        return HttpResponse()
    try:
        if download.rows > LARGE_ROWS and _is_navigation(request):
            return cast(HttpResponse, postponed.send(Download, request=request, download=download)[0][1])
        buffer = io.BytesIO()
        download.write(buffer, iter)
        download.record(request)
    except BusyError as error:
        error.args = (f"{_('No file was made, because every export must be recorded in the audit log.')} {error}",)
        raise
    return attachment(buffer.getvalue(), download.filename, CONTENT_TYPES[download.extension])


def _is_navigation(request: HttpRequest) -> bool:
    """A script must get the file itself. Java asks for HTML by default, but only a browser for XHTML as well."""
    is_page = request.method == "GET" and not request.path.startswith("/api/")
    return is_page and all(kind in request.headers.get("Accept", "") for kind in ("text/html", "application/xhtml+xml"))


def export(
    request: HttpRequest,
    title: StrOrPromise,
    extension: str,
    *sheets: Sheet | Callable[[], Sequence[Sheet]],
    rows: int,
) -> HttpResponse:
    """Deliver an xlsx of all the sheets, or a CSV of the first. Give sheets that are slow to set up as a function."""

    def write(file: IO[bytes], counted: Counted) -> None:
        with ExitStack() as stack:
            ready = [replace(sheet, rows=counted(sheet.rows)) for sheet in _opened(sheets, stack)]
            if extension == "csv":
                write_csv(file, ready[0])
            else:
                write_xlsx(file, *ready)

    return deliver(request, Download(str(title), extension, rows, write))


def _opened(sheets: Iterable[Sheet | Callable[[], Sequence[Sheet]]], stack: ExitStack) -> Iterator[Sheet]:
    for given in sheets:
        for sheet in [given] if isinstance(given, Sheet) else given():
            if isinstance(sheet.rows, Generator):  # SQLite cannot write while a query is left half read
                stack.callback(sheet.rows.close)
            yield sheet
