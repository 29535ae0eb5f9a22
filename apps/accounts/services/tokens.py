"""API tokens. The secret is handed out once and never stored."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.authentication import token_hash
from apps.accounts.models import Token, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import write_transaction
from apps.core.models import snapshot

CREATED = action("tokens.created", _("API token created"))
REVOKED = action("tokens.revoked", _("API token revoked"))


@write_transaction()
def create_token(*, actor: User, name: str = "") -> tuple[Token, str]:
    """The token and its secret."""
    secret = secrets.token_hex(32)
    expires_at = timezone.now() + timedelta(days=settings.API_TOKEN_DAYS)
    token = Token(user=actor, name=name, sha256=token_hash(secret), expires_at=expires_at)
    token.clean_fields()
    token.save()
    log.record(actor=actor, action=CREATED, subject=token, after=snapshot(token, ["name", "expires_at"]))
    return token, secret


@write_transaction()
def revoke_token(*, actor: User, token: Token) -> Token:
    token = Token.objects.get_visible(actor, token.pk)
    if token.revoked_at is None:
        _revoke(actor, token)
    return token


@write_transaction()
def revoke_tokens_of(*, actor: User, user: User) -> None:
    """The caller has checked the actor's right to the account."""
    for token in user.tokens.filter(revoked_at=None, expires_at__gt=timezone.now()):
        _revoke(actor, token)


def _revoke(actor: User, token: Token) -> None:
    token.revoked_at = timezone.now()
    token.save(update_fields=["revoked_at"])
    log.record(actor=actor, action=REVOKED, subject=token)
