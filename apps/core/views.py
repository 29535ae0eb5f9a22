"""The health check and the error pages."""

import sys

from django.contrib.auth.decorators import login_not_required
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
    return render(request, "core/refusal.html", {"message": message}, status=status)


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
    if _wants_json(request):
        return JsonResponse({"detail": message}, status=status)
    return HttpResponse(render_to_string("core/server_error.html", {"message": message}), status=status)
