"""API tokens. The secret is handed out once and never stored."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.authentication import token_hash
from apps.accounts.models import Token, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.locks import ACCOUNTS
from apps.core.models import snapshot
from apps.core.writing import write_transaction

CREATED = action("tokens.created", _("API token created"))
REVOKED = action("tokens.revoked", _("API token revoked"))


@write_transaction(ACCOUNTS)
def create_token(*, actor: User, name: str = "") -> tuple[Token, str]:
    """The token and its secret."""
    secret = secrets.token_hex(32)
    expires_at = timezone.now() + timedelta(days=settings.API_TOKEN_DAYS)
    token = Token(user=unchanged(actor), name=name, sha256=token_hash(secret), expires_at=expires_at)
    token.clean_fields()
    token.save()
    log.record(actor=actor, action=CREATED, subject=token, after=snapshot(token, ["name", "expires_at"]))
    return token, secret


@write_transaction(ACCOUNTS)
def revoke_token(*, actor: User, token: Token) -> Token:
    token = Token.objects.get_visible(actor, token.pk)
    if token.revoked_at is None:
        _revoke(actor, token)
    return token


def unchanged(actor: User) -> User:
    """A fresh copy, unless the actor's access was ended while their request was being checked."""
    user = actor.current()
    if user.get_session_auth_hash() != actor.get_session_auth_hash():
        raise PermissionDenied(_("The account has just been changed. Log in again."))
    return user


def end_access(*, actor: User | None, user: User) -> None:
    """End all sessions and tokens. The caller has checked the right, and read `user` in its write transaction."""
    user.session_epoch += 1
    user.save(update_fields=["session_epoch"])
    for token in user.tokens.filter(revoked_at=None, expires_at__gt=timezone.now()):
        _revoke(actor, token)


def _revoke(actor: User | None, token: Token) -> None:
    token.revoked_at = timezone.now()
    token.save(update_fields=["revoked_at"])
    log.record(actor=actor, action=REVOKED, subject=token)
