"""Logging in and out, each with its audit event."""

from django.contrib import auth
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import write_transaction

LOGGED_IN = action("users.logged_in", _("Logged in"))
LOGGED_OUT = action("users.logged_out", _("Logged out"))
FAILED = action("users.login_failed", _("Login failed"))

WRONG_CREDENTIALS = _("The user name or password is wrong, or the account is deactivated.")


def check_credentials(*, request: HttpRequest, username: str, password: str) -> User | None:
    """The active user with this password. Call it outside a transaction, which would lose a failure's event."""
    username = User.normalize_username(username)
    user = auth.authenticate(request, username=username, password=password)
    if user is None:
        # An unknown name is not recorded: it is often a password typed into the wrong box.
        subject = User.objects.filter(username=username).first() or User()
        log.record(actor=None, action=FAILED, subject=subject, after=_origin(request))
    return user


@write_transaction()
def log_in(*, request: HttpRequest, user: User) -> None:
    auth.login(request, user)
    log.record(actor=user, action=LOGGED_IN, subject=user, after=_origin(request))


@write_transaction()
def log_out(*, request: HttpRequest, user: User) -> None:
    log.record(actor=user, action=LOGGED_OUT, subject=user, after=_origin(request))
    auth.logout(request)


def _origin(request: HttpRequest) -> dict[str, str]:
    return {"ip": request.META.get("REMOTE_ADDR", "")}
