from typing import Any

from django.contrib import auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.deprecation import MiddlewareMixin

from apps.accounts import sessions
from apps.accounts.authentication import TOTP_REQUIRED
from apps.core.views import refusal

_OPEN_WITHOUT_TOTP = {
    "accounts:totp",
    "accounts:login",
    "accounts:login_code",
    "accounts:logout",
    "accounts:set_password",
    "set_language",
}


class SessionRulesMiddleware(MiddlewareMixin):
    """Ends an idle session, and keeps a user who must set up two-step login on that page."""

    def process_view(self, request: Any, *view: Any) -> HttpResponse | None:
        route = request.resolver_match.view_name
        if route == "health" or not request.user.is_authenticated:  # health must answer without the database
            return None
        if sessions.is_idle(request):
            auth.logout(request)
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
