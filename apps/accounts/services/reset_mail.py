"""A password link by email, for a user who has forgotten theirs."""

import logging
import time
from itertools import count
from threading import Thread

from django.conf import settings
from django.http import HttpRequest
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts import throttle
from apps.accounts.http import client_address
from apps.accounts.models import User
from apps.accounts.services.logins import origin, require_password
from apps.accounts.services.passwords import link_path
from apps.accounts.throttle import Counter
from apps.audit import log
from apps.audit.actions import action
from apps.core import mail
from apps.core.locks import ACCOUNTS
from apps.core.writing import write_transaction

REQUESTED = action("users.password_link_requested", _("Password link asked for by email"))
CONFIRMED = action("users.email_confirmed", _("Email address confirmed"))

logger = logging.getLogger(__name__)


def is_offered() -> bool:
    """Without the site's address, a link would have to trust the request's Host header."""
    return bool(settings.EMAIL_HOST and settings.SITE_URL)


def request_password_link(*, request: HttpRequest, username: str) -> None:
    """Behaves alike whether or not there is such an account."""
    username = User.normalize_username(username)
    user = User.objects.filter(username=username).first()
    counters = [
        Counter(throttle.RESET, throttle.account_key(user, username)),
        Counter(throttle.RESET_ANYONE, address=client_address(request)),
    ]
    throttle.refuse_if_full(counters)  # without queueing for the lock
    with write_transaction(ACCOUNTS):
        throttle.refuse_if_full(counters)
        for counter in counters:
            throttle.count(counter)
        throttle.record_sparingly(user, log.Entry(REQUESTED, user or User(), after=origin(request)))
    if user and user.is_active and user.email and user.email_is_confirmed and user.has_usable_password():
        # In a thread, as the mail server's delay or failure would give the account away. So would a job's row.
        Thread(target=_send, args=[user], name="password-mail", daemon=True).start()


def _send(user: User) -> None:
    with translation.override(user.language):
        subject = gettext("Set a new password")
        body = gettext(
            "Someone asked for a new password for your account %(username)s. This link works once, within an hour:\n\n"
            "%(link)s\n\nIf it was not you, do nothing: your password stays as it is."
        )
    for tries in count(1):
        link = settings.SITE_URL + link_path(issuer=None, user=user)  # anew, so that it has its whole hour
        try:
            with translation.override("en"):  # the log's language
                mail.send(subject=subject, body=body % {"username": user.username, "link": link}, to=user.email)
        except mail.MailError as error:
            if (pause := error.pause_after(tries)) is None:
                logger.error("The email with a password link for %s was not sent. %s", user.username, error)
                return
            logger.warning("The email with a password link for %s will be tried again. %s", user.username, error)
            time.sleep(pause.total_seconds())
        else:
            return


def confirm_email(*, actor: User, version: int, password: str) -> None:
    require_password(actor, password)
    with write_transaction(ACCOUNTS):
        user = actor.current(version)
        user.save_changes({"email_is_confirmed": True})
        log.record(actor=actor, action=CONFIRMED, subject=user, after={"email": user.email})
