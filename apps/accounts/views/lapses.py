"""What keeps a user's typing when the session has ended or been replaced, or when a save got no turn."""

from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from apps.accounts import sessions
from apps.accounts.receipts import TOKEN
from apps.core.views import refusal


@login_not_required
@never_cache
def session_state(request: HttpRequest) -> HttpResponse:
    """For `session.js`. A POST counts as activity, and a GET does not."""
    return JsonResponse(sessions.state(request, is_active=request.method == "POST") | {"token": get_token(request)})


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Another site's form must not come back with a valid token, one click away from acting."""
    origin = request.headers.get("Origin", "")
    is_ours = origin in settings.CSRF_TRUSTED_ORIGINS or urlsplit(origin).netloc == request.get_host()
    # Logging in in another tab is no cure for the login page itself, whose usual trouble is blocked cookies.
    needs_login = request.resolver_match and getattr(request.resolver_match.func, "login_required", True)
    if is_ours and needs_login and TOKEN in request.POST and "HX-Request" not in request.headers:
        return send_again(request, 403)
    return refusal(request, _("Nothing was done, as this page is out of date or cookies are blocked. Reload it."), 403)


@never_cache
def send_again(request: HttpRequest, status: int, cause: str = "") -> HttpResponse:
    """A page that holds the refused form's values, but for passwords, and sends them again.

    Without a `cause`, it says that the session has ended or been replaced.
    """
    names = [name for name in request.POST if name != TOKEN and "password" not in name]
    context = {
        "title": _("Nothing has been saved yet"),
        "cause": cause,
        "values": [(name, value) for name in names for value in request.POST.getlist(name)],
        "files": [(name, chosen[-1].name) for name, chosen in request.FILES.lists()],
    }
    return render(request, "accounts/send_again.html", context, status=status)
