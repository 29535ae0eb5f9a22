"""Changing a password, and the one-time links that set one."""

import re
from copy import copy
from datetime import timedelta
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.http import base36_to_int
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.accounts.services.logins import require_password
from apps.accounts.services.tokens import end_access, unchanged
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError, RefusalError
from apps.core.locks import ACCOUNTS
from apps.core.writing import write_transaction

CHANGED = action("users.password_changed", _("Password changed"))
LINK_MADE = action("users.password_link_made", _("Password link made"))
LOCKED_OUT = action("users.locked_out", _("Password and sessions ended"))
SET = action("users.password_set", _("Password set through a link"))

_MAILED_LINK_LIFE = timedelta(hours=1)
_KEY = re.compile(r"([0-9]{1,18})\.([0-9]{1,18})\.([0-9a-z-]+)")


class LinkExpiredError(RefusalError):
    status = 410


class _LinkTokens(PasswordResetTokenGenerator):
    """Also signs the link's issuer, and the user's version so that a newer link or a deactivation ends it."""

    def __init__(self, issuer: User | None) -> None:
        super().__init__()
        self.issuer_id = issuer.pk if issuer else 0

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        return f"{self.issuer_id}:{user.version}:{super()._make_hash_value(user, timestamp)}"

    def check_token(self, user: Any, token: Any) -> bool:
        # A link of the first release signs the last login.
        if not (super().check_token(_never_logged_in(user), token) or super().check_token(user, token)):
            return False
        age = self._num_seconds(self._now()) - base36_to_int(token.partition("-")[0])
        return bool(self.issuer_id) or age <= _MAILED_LINK_LIFE.total_seconds()


def link_path(*, issuer: User | None, user: User) -> str:
    """Without an issuer, the link is for the user's mailbox."""
    tokens = _LinkTokens(issuer)
    token = tokens.make_token(_never_logged_in(user))
    return reverse("accounts:set_password", args=[f"{user.pk}.{tokens.issuer_id}.{token}"])


def _never_logged_in(user: User) -> User:
    """Django signs the last login, so whoever has the old password could end the link by logging in."""
    user = copy(user)
    user.last_login = None
    return user


def user_of_link(key: str) -> User:
    if match := _KEY.fullmatch(key):
        user, issuer = (User.objects.filter(pk=pk, is_active=True).first() for pk in match.group(1, 2))
        # The issuer has seen the link, so it must not outlive their right to the account.
        if user and _LinkTokens(issuer).check_token(user, match[3]) and (issuer is None or issuer.manages(user)):
            return user
    raise LinkExpiredError(_("This link has been used or has expired. Ask your administrator for a new one."))


def set_valid_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise ValidationError({"password": error.messages}) from None
    user.set_password(password)


@write_transaction(ACCOUNTS)
def new_password_link(*, actor: User, user: User, lock_out: bool = False) -> str:
    """The path of a link that replaces all earlier ones.

    The old password, sessions and tokens work until it is used. With `lock_out` they end now.
    """
    user = user.current()
    actor.require_to_manage(user)
    if not user.is_active:
        raise ConflictError(_("This account is deactivated. Reactivate it first."))
    if lock_out:
        if user == actor:
            raise ConflictError(_("You cannot lock yourself out. Change your password under My account."))
        user.set_unusable_password()
        log.record(actor=actor, action=LOCKED_OUT, subject=user)
        end_access(actor=actor, user=user)
    user.version += 1
    user.save(update_fields=["version", "password"])
    log.record(actor=actor, action=LINK_MADE, subject=user)
    return link_path(issuer=actor, user=user)


@write_transaction(ACCOUNTS)
def set_password_by_link(*, key: str, password: str) -> User:
    user = user_of_link(key)
    set_valid_password(user, password)
    user.save(update_fields=["password"])
    log.record(actor=user, action=SET, subject=user)
    end_access(actor=user, user=user)
    return user


def change_password(*, actor: User, old_password: str, password: str) -> User:
    require_password(actor, old_password, "old_password")
    if password == old_password:
        raise ValidationError({"password": _("The new password must differ from the current one.")})
    with write_transaction(ACCOUNTS):
        user = unchanged(actor)
        set_valid_password(user, password)
        user.save(update_fields=["password"])
        log.record(actor=actor, action=CHANGED, subject=user)
        end_access(actor=actor, user=user)
    return user
