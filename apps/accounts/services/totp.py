"""Two-step login: an authenticator app's codes (RFC 6238), and recovery codes for a lost phone.

Setting it up ends the user's other sessions and their tokens, so all that remain have passed the second step.
"""

import re
import unicodedata
from collections.abc import Mapping

import pyotp
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.crypto import constant_time_compare, get_random_string
from django.utils.translation import gettext_lazy as _

from apps.accounts import throttle
from apps.accounts.authentication import token_hash
from apps.accounts.models import SecondFactor, User
from apps.accounts.services.logins import require_password, unlock
from apps.accounts.services.tokens import end_access, unchanged
from apps.accounts.throttle import Counter
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.locks import ACCOUNTS
from apps.core.writing import write_transaction

SET_UP = action("users.totp_set_up", _("Two-step login set up"))
TURNED_OFF = action("users.totp_turned_off", _("Two-step login turned off"))
RESET = action("users.totp_reset", _("Two-step login reset"))
FAILED = action("users.code_failed", _("Wrong two-step code"))
RECOVERED = action("users.recovery_code_used", _("Recovery code used"))

WRONG_CODE = _("This code is wrong or has been used. Wait for the next one, and check your phone's clock.")
SECRET_PATTERN = r"\A[A-Z2-7]{32}\Z"  # noqa: S105
_STEP_SECONDS = 30
_RECOVERY_CODES = 10
# Sixteen of these are 79 bits, enough for a fast hash. None looks like another.
_RECOVERY_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def _plain(code: str) -> str:
    """A Chinese keyboard may give full-width digits, and apps show a space in the middle."""
    return re.sub(r"[^0-9a-z]", "", unicodedata.normalize("NFKC", code).lower())


def _step_of(secret: str, code: str) -> int:
    """The time step of the code, allowing for clocks one step apart; 0 if it is wrong."""
    now, generator = int(timezone.now().timestamp()) // _STEP_SECONDS, pyotp.HOTP(secret)
    steps = (now + 1, now, now - 1)
    return next((step for step in steps if constant_time_compare(generator.at(step), _plain(code))), 0)


@write_transaction(ACCOUNTS)
def check_code(*, user: User, code: str, origin: Mapping[str, str] | None = None) -> bool:
    """Uses the code up. Call it outside a transaction, and only for someone who has given the password."""
    counters = [Counter(limit, throttle.account_key(user)) for limit in (throttle.CODE, throttle.CODE_DAILY)]
    factor = SecondFactor.objects.filter(user=user).first()
    is_right = factor is not None and _use(factor, code)
    throttle.settle(counters, is_right=is_right, user=user, failure=log.Entry(FAILED, user, after=origin))
    return is_right


def _use(factor: SecondFactor, code: str) -> bool:
    unused, digest = factor.recovery_hashes.split(), token_hash(_plain(code))
    if (step := _step_of(factor.secret, code)) > factor.last_step:
        factor.last_step = step
    elif digest in unused:
        factor.recovery_hashes = " ".join(other for other in unused if other != digest)
        log.record(actor=factor.user, action=RECOVERED, subject=factor.user)
    else:
        return False
    factor.save()
    return True


def set_up_totp(*, actor: User, password: str, secret: str, code: str, old_code: str = "") -> tuple[User, list[str]]:
    """The user and their recovery codes. Replacing an app needs `old_code`, from that app or a recovery code."""
    require_password(actor, password)
    if not (step := _step_of(secret, code)):
        raise ValidationError({"code": WRONG_CODE})
    if actor.has_totp and not check_code(user=actor, code=old_code):
        raise ValidationError({"old_code": WRONG_CODE})
    codes = ["-".join(get_random_string(4, _RECOVERY_LETTERS) for _ in range(4)) for _ in range(_RECOVERY_CODES)]
    hashes = " ".join(token_hash(_plain(code)) for code in codes)
    with write_transaction(ACCOUNTS):
        user = unchanged(actor)
        values = {"secret": secret, "last_step": step, "recovery_hashes": hashes}
        SecondFactor.objects.update_or_create(user=user, defaults=values)
        log.record(actor=actor, action=SET_UP, subject=user)
        end_access(actor=actor, user=user)
    return user, codes


def turn_off_totp(*, actor: User, password: str, code: str) -> None:
    _require_totp(actor)
    if actor.needs_totp:
        raise ConflictError(_("Your administrator requires two-step login of approvers, so it stays on."))
    require_password(actor, password)
    if not check_code(user=actor, code=code):
        raise ValidationError({"code": WRONG_CODE})
    with write_transaction(ACCOUNTS):
        SecondFactor.objects.filter(user=unchanged(actor)).delete()
        log.record(actor=actor, action=TURNED_OFF, subject=actor)


@write_transaction(ACCOUNTS)
def reset_totp(*, actor: User, user: User) -> User:
    user = user.current()
    actor.require_to_manage(user)
    if user.pk == actor.pk:  # or a session alone would be enough to remove it
        raise ConflictError(_("Change your own two-step login under “My account”."))
    remove_totp(actor=actor, user=user)
    return user.current()


def remove_totp(*, actor: User | None, user: User, event: str = RESET) -> None:
    """The caller has checked the actor's right, and holds the write transaction."""
    _require_totp(user)
    SecondFactor.objects.filter(user=user).delete()
    log.record(actor=actor, action=event, subject=user)
    end_access(actor=actor, user=user)  # the lost phone may be logged in
    unlock(actor=actor, user=user)


def _require_totp(user: User) -> None:
    if not user.has_totp:
        raise ConflictError(_("This account has no two-step login."))
