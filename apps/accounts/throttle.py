"""Limits on attempts. They are counted in the database, so that all processes share them."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.accounts.models import Tally, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import RefusalError

LOCKED = action("users.locked", _("Further attempts refused for a time"))
UNRECORDED = action("users.attempts_unrecorded", _("Further attempts not recorded for a day"))

logger = logging.getLogger(__name__)


class ThrottledError(RefusalError):
    status = 429

    def __init__(self, seconds: int) -> None:
        message = _("Too many attempts. Try again in %(minutes)d min, or ask your administrator to unlock the account.")
        super().__init__(message % {"minutes": math.ceil(seconds / 60)})
        self.headers = {"Retry-After": str(seconds)}


@dataclass(frozen=True)
class Limit:
    """So many attempts within a period, after which all are refused for one period."""

    code: str
    attempts: int
    period: timedelta
    label: StrOrPromise = ""
    ends_on_success: bool = False


_QUARTER, _HOUR, _DAY = timedelta(minutes=15), timedelta(hours=1), timedelta(days=1)

LOGIN = Limit("login", 5, _QUARTER, _("Logins from one address"), ends_on_success=True)
LOGIN_ANYWHERE = Limit("login_anywhere", 20, _QUARTER, _("Logins from any new browser"))
LOGIN_ANYONE = Limit("login_anyone", 200, _QUARTER, _("Everyone's logins from one address"))
KNOWN_BROWSER = Limit("known_browser", 5, _QUARTER, _("Logins from the usual browser"), ends_on_success=True)
PASSWORD_AGAIN = Limit("password_again", 5, _QUARTER, _("The password, when asked again"), ends_on_success=True)
CODE = Limit("code", 5, _QUARTER, _("Two-step codes"), ends_on_success=True)
# Six digits are guessed sooner than a password.
CODE_DAILY = Limit("code_daily", 20, _DAY, _("Two-step codes"))
RESET = Limit("reset", 3, _HOUR, _("Requests for a password link"))
RESET_ANYONE = Limit("reset_anyone", 30, _HOUR, _("Everyone's requests for a password link from one address"))
_LOCKS = {
    limit.code: limit
    for limit in (
        LOGIN,
        LOGIN_ANYWHERE,
        LOGIN_ANYONE,
        KNOWN_BROWSER,
        PASSWORD_AGAIN,
        CODE,
        CODE_DAILY,
        RESET,
        RESET_ANYONE,
    )
}
_EVENTS = Limit("events", 20, _DAY)


class Counter(NamedTuple):
    limit: Limit
    account: str = ""
    address: str = ""

    @property
    def key(self) -> dict[str, str]:
        return {"limit": self.limit.code, "account": self.account, "address": self.address}


def account_key(user: User | None, typed_name: str = "") -> str:
    """An unknown name is throttled like a real one. It is hashed, being often a password in the wrong box."""
    return str(user.pk) if user else salted_hmac(__name__, ascii(typed_name), algorithm="sha256").hexdigest()


def refuse_if_full(counters: Sequence[Counter]) -> None:
    now = timezone.now()
    full = Q(*(Q(**counter.key, count__gte=counter.limit.attempts) for counter in counters), _connector=Q.OR)
    if ends := Tally.objects.filter(full, ends_at__gt=now).values_list("ends_at", flat=True):
        raise ThrottledError(math.ceil((max(ends) - now).total_seconds()))


def count(counter: Counter) -> int:
    """How many attempts are left after this one. The caller holds the write transaction."""
    clear_ended()
    ends_at = timezone.now() + counter.limit.period
    tally = Tally.objects.filter(**counter.key).first() or Tally(**counter.key, ends_at=ends_at)
    tally.count += 1
    if tally.count == counter.limit.attempts:
        tally.ends_at = ends_at
    tally.save()
    return counter.limit.attempts - tally.count


def settle(
    counters: Sequence[Counter], *, is_right: bool, user: User | None, failure: log.Entry, actor: User | None = None
) -> None:
    """Count an attempt that has been judged, in a write transaction that the caller commits even if it failed.

    The limit is checked here, under the lock, so that guesses sent together learn no more than guesses sent in turn.
    """
    refuse_if_full(counters)
    if is_right:
        for counter in counters:
            if counter.limit.ends_on_success:
                Tally.objects.filter(**counter.key).delete()
        return
    left = [count(counter) for counter in counters]
    record_sparingly(user, failure, actor)
    if 0 in left:
        record_sparingly(user, log.Entry(LOCKED, user or User(), after=failure.after))


def record_sparingly(user: User | None, entry: log.Entry, actor: User | None = None) -> None:
    """For events that anyone can cause, in a log that nobody can shorten. All unknown names count as one account."""
    left = count(Counter(_EVENTS, account_key(user) if user else ""))
    if left >= 0:
        log.record_many(actor=actor, entries=[entry])
    else:
        logger.warning("%s: %s %s", entry.action, user.username if user else "(unknown name)", entry.after or "")
    if left == -1:
        log.record(actor=None, action=UNRECORDED, subject=user or User())


def locks_on(user: User) -> list[tuple[Limit, Tally]]:
    """The user's own, and those of whole addresses, any of which may be the user's."""
    tallies = Tally.objects.filter(limit__in=_LOCKS, account__in=[account_key(user), ""], ends_at__gt=timezone.now())
    pairs = [(_LOCKS[tally.limit], tally) for tally in tallies.order_by("pk")]
    return [(limit, tally) for limit, tally in pairs if tally.count >= limit.attempts]


def clear_ended() -> None:
    Tally.objects.filter(ends_at__lte=timezone.now()).delete()
