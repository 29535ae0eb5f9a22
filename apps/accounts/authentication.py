"""Bearer tokens for the API."""

import hashlib

from django.utils.translation import gettext_lazy as _
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied

from apps.accounts.models import Token, User

TOTP_REQUIRED = _("Your administrator requires two-step login of approvers. Set it up in the browser to go on.")


def token_hash(secret: str) -> str:
    # A token is 256 random bits, so a fast hash is as safe as a slow one.
    return hashlib.sha256(secret.encode()).hexdigest()


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.valid().select_related("user").filter(sha256=token_hash(key)).first()
        if token is None:
            raise AuthenticationFailed(_("The token is unknown, expired or revoked."))
        if token.user.must_set_up_totp:
            raise PermissionDenied(TOTP_REQUIRED)
        return token.user, token


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "bearer"
    priority = 1

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
