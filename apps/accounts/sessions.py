"""How long a session lasts, and which browsers a user has logged in from."""

import math
import time
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.contrib.sessions.models import Session
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare, salted_hmac
from django.utils.functional import SimpleLazyObject

from apps.accounts import throttle
from apps.accounts.models import Receipt, User
from apps.core.locks import ACCOUNTS
from apps.core.writing import write_transaction

_STARTED = "logged_in_at"
# A signed cookie, not the session's row: on SQLite, a page that wrote would wait for every large import.
_ACTIVE_COOKIE = "last_active"
_KNOWN_COOKIE = "known_browser"
_KNOWN_SECONDS = 365 * 86400
_WARN_SECONDS = 300


def start(request: HttpRequest, **_: Any) -> None:
    """Receives `user_logged_in`."""
    request.session[_STARTED] = time.time()
    # As a date, which later writes to the session do not put off.
    request.session.set_expiry(timezone.now() + timedelta(seconds=settings.SESSION_COOKIE_AGE))


def is_idle(request: HttpRequest) -> bool:
    return _idle_seconds(request) > float(settings.SESSION_IDLE_SECONDS)


def _idle_seconds(request: HttpRequest) -> float:
    started = request.session.get(_STARTED, 0)
    active = request.get_signed_cookie(_ACTIVE_COOKIE, default=None, salt=_activity_salt(request))
    return time.time() - float(active or started)


def state(request: HttpRequest, *, is_active: bool = True) -> dict[str, Any]:
    """Who is logged in, since which login, and for how many more seconds. `is_active`: this request counts."""
    if not request.user.is_authenticated:
        return {"user": "", "login": "", "seconds": 0}
    idle_left = settings.SESSION_IDLE_SECONDS - (0 if is_active else _idle_seconds(request))
    left = request.session.get_expiry_age()
    return {
        "user": str(request.user.pk),
        "login": str(request.session.get(_STARTED)),
        "seconds": math.ceil(min(idle_left, left)),
        "can_extend": idle_left < left,
        "warn_seconds": math.ceil(min(_WARN_SECONDS, settings.SESSION_IDLE_SECONDS / 2)),
    }


def page_context(request: HttpRequest) -> dict[str, Any]:
    return {"session_state": SimpleLazyObject(partial(state, request))} if hasattr(request, "user") else {}


def note_activity(request: HttpRequest, response: HttpResponse) -> None:
    """Opening a page or sending a change counts. A script that polls asks for no HTML by name, and does not."""
    if request.method not in ("GET", "HEAD") or "text/html" in request.headers.get("Accept", ""):
        options = _cookie_options(settings.SESSION_COOKIE_AGE)
        response.set_signed_cookie(_ACTIVE_COOKIE, str(time.time()), salt=_activity_salt(request), **options)


def _activity_salt(request: HttpRequest) -> str:
    return f"{request.user.pk}:{request.session.get(_STARTED)}"


def remember_browser(response: HttpResponse, user: User) -> None:
    """Gives the browser a login limit that other people's guesses do not use up. It grants nothing else."""
    response.set_cookie(_KNOWN_COOKIE, _browser_mark(user), **_cookie_options(_KNOWN_SECONDS))


def is_known_browser(request: HttpRequest, user: User) -> bool:
    return constant_time_compare(request.COOKIES.get(_KNOWN_COOKIE, ""), _browser_mark(user))


def _browser_mark(user: User) -> str:
    return salted_hmac(_KNOWN_COOKIE, f"{user.pk}:{user.password}", algorithm="sha256").hexdigest()


def _cookie_options(seconds: int) -> dict[str, Any]:
    return {"max_age": seconds, "secure": settings.SESSION_COOKIE_SECURE, "httponly": True, "samesite": "Lax"}


@write_transaction(ACCOUNTS)
def clear_expired() -> None:
    """Delete the sessions, receipts of forms and counted attempts that have run out."""
    Session.objects.filter(expire_date__lt=timezone.now()).delete()
    # By then the session that could send the form again has ended.
    Receipt.objects.filter(sent_at__lt=timezone.now() - timedelta(seconds=settings.SESSION_COOKIE_AGE)).delete()
    throttle.clear_ended()
