from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.contrib import auth
from django.contrib.auth import middleware
from django.contrib.auth.models import AnonymousUser
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from apps.accounts import sessions
from apps.accounts.authentication import TOTP_REQUIRED
from apps.accounts.receipts import TOKEN, Sending
from apps.accounts.views.lapses import send_again
from apps.core.errors import BusyError
from apps.core.locks import NO_LOCK
from apps.core.turns import Writer, writing_as
from apps.core.views import refusal
from apps.core.writing import before_write, write_transaction

_OPEN_WITHOUT_TOTP = {
    "accounts:totp",
    "accounts:login",
    "accounts:login_code",
    "accounts:logout",
    "accounts:session",
    "accounts:set_password",
    "set_language",
}
# Doing these twice does no harm, and their answers set cookies.
_REPEATABLE = {"accounts:login", "accounts:login_code", "accounts:logout", "set_language"}


class SessionRulesMiddleware(MiddlewareMixin):
    """Ends an idle session, and keeps a user who must set up two-step login on that page."""

    def process_view(self, request: Any, *view: Any) -> HttpResponse | None:
        route = request.resolver_match.view_name
        if route == "health" or not request.user.is_authenticated:  # health must answer without the database
            return None
        if sessions.is_idle(request):
            _end_session(request)
            return None
        request.session_is_checked = True
        if route in _OPEN_WITHOUT_TOTP or not request.user.must_set_up_totp:
            return None
        if request.path.startswith("/api/") or request.htmx:
            return refusal(request, str(TOTP_REQUIRED), 403)
        return redirect("accounts:totp")

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        # Unchecked, as on an unknown address, a request would revive an idle session.
        if hasattr(request, "session_is_checked") and request.user.is_authenticated:
            sessions.note_activity(request, response)
        return response


def _end_session(request: Any) -> None:
    """On SQLite a large job may be storing. The session is then ended by a later request, and unused by this one."""
    try:
        with writing_as(Writer(request, waits=False)), write_transaction(NO_LOCK):
            auth.logout(request)
    except BusyError:
        request.user = AnonymousUser()


def _is_form(request: Any) -> bool:
    """Scripts send previews, which change nothing, or call the API."""
    is_page = request.method == "POST" and not request.htmx and not request.path.startswith("/api/")
    return is_page and TOKEN in request.POST


class LoginRequiredMiddleware(middleware.LoginRequiredMiddleware):
    """The way to the login page would lose what a form sends."""

    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> Any:
        if _is_form(request) and (len(request.POST) > 1 or request.FILES):
            return send_again(request, 401)
        return super().handle_no_permission(request, view_func)


class ActOnceMiddleware:
    """Gives every form a receipt. It comes last, so that the session and the token have been checked."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        request.sending, outer = None, before_write.set(None)
        try:
            response = self.get_response(request)
        finally:
            before_write.reset(outer)
        if request.sending:
            with suppress(OperationalError):  # the change is saved, whatever becomes of its receipt
                return request.sending.settle(response)  # type: ignore[no-any-return]
        return response

    def process_view(self, request: Any, *view: Any) -> HttpResponse | None:
        if not _is_form(request) or request.resolver_match.view_name in _REPEATABLE:
            return None
        sending = Sending(request)
        if (answer := sending.earlier_answer()) is None:
            request.sending = sending
            before_write.set(sending.claim)
        return answer

    def process_exception(self, request: Any, exception: Exception) -> HttpResponse | None:
        """For the forms whose views do not show a refusal themselves."""
        if isinstance(exception, BusyError) and _is_form(request):
            return send_again(request, exception.status, str(exception))
        return None
