"""The health check and the error pages."""

import sys

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.db import DatabaseError, InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.core.errors import DiskFullError, is_disk_full


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return JsonResponse({"status": "database unavailable"}, status=503)
    return JsonResponse({"status": "ok"})


def _wants_json(request: HttpRequest) -> bool:
    return request.path.startswith("/api/") or "HX-Request" in request.headers


def refusal(request: HttpRequest, message: str, status: int) -> HttpResponse:
    if _wants_json(request):
        return JsonResponse({"detail": message}, status=status)
    context = {"message": message, "may_reload": status == 503 and request.method == "GET"}
    return render(request, "core/refusal.html", context, status=status)


def body_too_large(limit: int) -> str:
    message = _("More than %(limit)d MB was sent at once, so nothing was saved. Shorten it, or send it in parts.")
    return message % {"limit": limit // 2**20}


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    """For what Django refuses before a view can read it."""
    status = 413
    if isinstance(exception, RequestDataTooBig):
        message = body_too_large(settings.DATA_UPLOAD_MAX_MEMORY_SIZE)
    elif isinstance(exception, TooManyFieldsSent):
        message = _("More than %(limit)s fields were sent at once, so nothing was saved. Send them in parts.")
        message %= {"limit": f"{settings.DATA_UPLOAD_MAX_NUMBER_FIELDS:,}"}
    elif isinstance(exception, TooManyFilesSent):
        message = _("More than %(limit)d files were sent at once, so nothing was saved. Send them in parts.")
        message %= {"limit": settings.DATA_UPLOAD_MAX_NUMBER_FILES}
    elif isinstance(exception, DisallowedHost):
        message, status = _("The server is set up for another address. Ask your administrator (DAMPLATFORM_URL)."), 400
    else:
        message, status = _("The request could not be read, so nothing was done. Go back, reload and try again."), 400
    return _bare_page(request, _("That did not work"), message, status)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, str(exception) or _("Your role does not allow this."), 403)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, _("This page does not exist, or is outside your regions."), 404)


def server_error(request: HttpRequest) -> HttpResponse:
    """Names the causes that an administrator can mend. It reads nothing from the database, which may be the cause."""
    error, status = sys.exception(), 500
    message = _(
        "Something went wrong on the server. Go back and try again; if it happens again, tell your administrator."
    )
    if is_disk_full(error):
        message, status = str(DiskFullError()), DiskFullError.status
    elif isinstance(error, OperationalError | InterfaceError):
        message, status = _("The database does not answer. Try again in a minute, then tell your administrator."), 503
    return _bare_page(request, _("Server error"), message, status)


def _bare_page(request: HttpRequest, title: str, message: str, status: int) -> HttpResponse:
    """Needs neither the database nor a sound request."""
    if _wants_json(request):
        return JsonResponse({"detail": message}, status=status)
    return HttpResponse(render_to_string("core/server_error.html", {"title": title, "message": message}), status=status)
