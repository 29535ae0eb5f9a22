from collections.abc import Callable

from django.conf import settings
from django.core.exceptions import SuspiciousOperation, ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from apps.core.errors import BusyError, RefusalError
from apps.core.files import too_large
from apps.core.turns import Writer, writing_as
from apps.core.views import body_too_large, refusal

View = Callable[[HttpRequest], HttpResponse]

# Plotly and Swagger UI style their elements inline; scripts come from this site alone.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_FORM_OVERHEAD_BYTES = 2**20


def content_security_policy(get_response: View) -> View:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        return response

    return middleware


def bounded_waits(get_response: View) -> View:
    """A request waits only a few seconds for its turn to write."""

    def middleware(request: HttpRequest) -> HttpResponse:
        with writing_as(Writer(request)):
            response = get_response(request)
        if response.status_code == BusyError.status:
            response.headers.setdefault("Retry-After", str(BusyError.retry_seconds))
        return response

    return middleware


class RefusalMiddleware(MiddlewareMixin):
    """Turns a service's refusal that no form caught into a page that states it."""

    def process_request(self, request: HttpRequest) -> HttpResponse | None:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            raise SuspiciousOperation("NUL in the address")
        if request.path.startswith("/api/v1/") and request.method != "GET" and not request.path.endswith("/"):
            # Clients follow Django's redirect with a GET, and would take the list for their write's answer.
            return refusal(request, _("The address must end with a slash. Nothing was done."), 400)
        length = str(request.META.get("CONTENT_LENGTH") or "")
        if length.isdecimal() and int(length) > settings.MAX_UPLOAD_BYTES + _FORM_OVERHEAD_BYTES:
            is_file = request.content_type not in ("application/json", "application/x-www-form-urlencoded")
            message = str(too_large()) if is_file else body_too_large(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
            return refusal(request, message, 413)
        return None

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, RefusalError):
            return refusal(request, str(exception), exception.status)
        if isinstance(exception, ValidationError):
            return refusal(request, " ".join(exception.messages), 400)
        return None
