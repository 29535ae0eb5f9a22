"""Downloads of users' data, which the audit log records."""

from django.dispatch import Signal
from django.http import HttpRequest, HttpResponse
from django_stubs_ext import StrOrPromise

from apps.core.exports import Sheet, table_download

exported = Signal()  # sent with `request`, `title` and `rows`; the audit log listens


def export(request: HttpRequest, title: StrOrPromise, extension: str, *sheets: Sheet, rows: int) -> HttpResponse:
    response = table_download(str(title), extension, *sheets)
    exported.send(Sheet, request=request, title=str(title), rows=rows)
    return response
