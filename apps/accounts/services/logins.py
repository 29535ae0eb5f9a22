"""Logging in and out, and asking for the password again: throttled, and each with its audit event."""

from django.contrib import auth
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from apps.accounts import sessions, throttle
from apps.accounts.http import client_address
from apps.accounts.models import User
from apps.accounts.throttle import Counter
from apps.audit import log
from apps.audit.actions import action
from apps.core.locks import ACCOUNTS
from apps.core.writing import write_transaction

LOGGED_IN = action("users.logged_in", _("Logged in"))
LOGGED_OUT = action("users.logged_out", _("Logged out"))
FAILED = action("users.login_failed", _("Login failed"))
WRONG_PASSWORD = action("users.wrong_password", _("Account change refused: wrong password"))
UNLOCKED = action("users.unlocked", _("Account unlocked"))

WRONG_CREDENTIALS = _("The user name or password is wrong, or the account is deactivated.")


def check_credentials(*, request: HttpRequest, username: str, password: str) -> User | None:
    """The active user with this password. Call it outside a transaction, which would lose a failure's count."""
    username = User.normalize_username(username)
    named = User.objects.filter(username=username).first()
    account, address = throttle.account_key(named, username), client_address(request)
    if named and sessions.is_known_browser(request, named):
        counters = [Counter(throttle.KNOWN_BROWSER, account)]
    else:
        counters = [
            Counter(throttle.LOGIN, account, address),
            Counter(throttle.LOGIN_ANYWHERE, account),
            Counter(throttle.LOGIN_ANYONE, address=address),
        ]
    throttle.refuse_if_full(counters)
    user = auth.authenticate(request, username=username, password=password)
    # An unknown name is not recorded: it is often a password typed into the wrong box.
    failure = log.Entry(FAILED, named or User(), after=origin(request))
    with write_transaction(ACCOUNTS):
        throttle.settle(counters, is_right=user is not None, user=named, failure=failure)
    return user


def confirm_password(*, actor: User, password: str, failure: log.Entry) -> bool:
    """Whether a logged-in user knows their password. Call it outside a transaction: hashing is slow."""
    counters = [Counter(throttle.PASSWORD_AGAIN, throttle.account_key(actor))]
    throttle.refuse_if_full(counters)
    is_right = actor.check_password(password)
    with write_transaction(ACCOUNTS):
        throttle.settle(counters, is_right=is_right, user=actor, failure=failure, actor=actor)
    return is_right


def require_password(actor: User, password: str, field: str = "password") -> None:
    if not confirm_password(actor=actor, password=password, failure=log.Entry(WRONG_PASSWORD, actor)):
        raise ValidationError({field: _("This is not your current password.")})


@write_transaction(ACCOUNTS)
def unlock_user(*, actor: User, user: User) -> User:
    user = user.current()
    actor.require_to_manage(user)
    unlock(actor=actor, user=user)
    return user


def unlock(*, actor: User | None, user: User) -> None:
    """The caller has checked the actor's right, and holds the write transaction."""
    if locks := throttle.locks_on(user):
        for _limit, tally in locks:
            tally.delete()
        log.record(actor=actor, action=UNLOCKED, subject=user)


@write_transaction(ACCOUNTS)
def log_in(*, request: HttpRequest, user: User) -> None:
    auth.login(request, user)
    log.record(actor=user, action=LOGGED_IN, subject=user, after=origin(request))


@write_transaction(ACCOUNTS)
def log_out(*, request: HttpRequest, user: User) -> None:
    log.record(actor=user, action=LOGGED_OUT, subject=user, after=origin(request))
    auth.logout(request)


def origin(request: HttpRequest) -> dict[str, str]:
    return {"ip": client_address(request)}
