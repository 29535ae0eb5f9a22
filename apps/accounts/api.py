from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts import filters, services
from apps.accounts import serializers as shapes
from apps.accounts.authentication import TOTP_REQUIRED
from apps.accounts.http import absolute_url
from apps.accounts.models import Membership, Region, Token, User
from apps.accounts.services.logins import WRONG_CREDENTIALS, origin
from apps.accounts.services.totp import WRONG_CODE
from apps.core.api import ScopedViewSet

_NO_STORE = {"Cache-Control": "no-store"}
_BY_LINK: dict[str, Any] = {
    "detail": False,
    "methods": ["post"],
    "authentication_classes": (),
    "permission_classes": (),
}
_LINK_ENDED = OpenApiResponse(shapes.RefusalSerializer, "The link is wrong, used or expired.")


class TokenViewSet(ScopedViewSet[Token]):
    """The caller's API tokens."""

    queryset = Token.objects.all()
    serializer_class = shapes.TokenSerializer

    def perform_authentication(self, request: Request) -> None:
        # A client that asks for a new token may still be sending its expired one.
        if self.action != "create":
            super().perform_authentication(request)

    def get_permissions(self) -> Any:
        return [] if self.action == "create" else super().get_permissions()

    @extend_schema(
        request=shapes.CredentialsInput,
        responses={
            201: shapes.NewTokenSerializer,
            401: OpenApiResponse(shapes.RefusalSerializer, "A wrong password, or a wrong or missing code."),
            403: OpenApiResponse(shapes.RefusalSerializer, "The user must first set up two-step login."),
            429: OpenApiResponse(shapes.RefusalSerializer, "Too many attempts."),
        },
        parameters=[OpenApiParameter("Retry-After", int, "header", description="In seconds.", response=[429])],
        auth=[],
    )
    def create(self, request: Request) -> Response:
        """Exchange a user name and password for a token, which is shown only this once."""
        values = self.read(shapes.CredentialsInput)
        name, code = values.pop("name", ""), values.pop("code", "")
        user = services.check_credentials(request=request._request, **values)
        if user is None:
            raise AuthenticationFailed(WRONG_CREDENTIALS)
        if user.must_set_up_totp:
            raise PermissionDenied(TOTP_REQUIRED)
        if user.has_totp and not code:
            raise AuthenticationFailed(_("This account has two-step login. Send its code as “code”."))
        if user.has_totp and not services.check_code(user=user, code=code, origin=origin(request._request)):
            raise AuthenticationFailed(WRONG_CODE)
        token, secret = services.create_token(actor=user, name=name)
        return Response({"token": secret, **self.get_serializer(token).data}, status=201, headers=_NO_STORE)

    def destroy(self, request: Request, pk: int) -> Response:
        """Revoke a token. It stays in the list."""
        services.revoke_token(actor=self.actor, token=self.get_object())
        return Response(status=204)


class RegionViewSet(ScopedViewSet[Region]):
    """The regions that the caller can read."""

    queryset = Region.objects.all()
    serializer_class = shapes.RegionSerializer
    filterset_class = filters.RegionListFilter

    @extend_schema(request=shapes.RegionInput)
    def create(self, request: Request) -> Response:
        return self.show(services.create_region(actor=self.actor, **self.read(shapes.RegionInput)), 201)

    @extend_schema(request=shapes.RegionChangeInput)
    def partial_update(self, request: Request, pk: int) -> Response:
        region = self.get_object()
        version, values = self.read_changes(shapes.RegionChangeInput)
        return self.show(services.update_region(actor=self.actor, region=region, version=version, values=values))

    def destroy(self, request: Request, pk: int) -> Response:
        """Delete a region that nothing refers to."""
        services.delete_region(actor=self.actor, region=self.get_object())
        return Response(status=204)


class UserViewSet(ScopedViewSet[User]):
    """The caller, and the users who have a role in a region that the caller administers."""

    queryset = User.objects.select_related("second_factor")
    serializer_class = shapes.UserSerializer
    filterset_class = filters.UserFilter

    @extend_schema(request=shapes.InvitationInput, responses={201: shapes.UserWithLinkSerializer})
    def create(self, request: Request) -> Response:
        """Invite a user. Pass `password_link` on to them: they open it, or post it to `set-password/`."""
        return self._with_link(*services.invite_user(actor=self.actor, **self.read(shapes.InvitationInput)), 201)

    @extend_schema(request=shapes.ProfileInput)
    def partial_update(self, request: Request, pk: int) -> Response:
        user = self.get_object()
        version, values = self.read_changes(shapes.ProfileInput)
        return self.show(services.update_profile(actor=self.actor, user=user, version=version, values=values))

    @extend_schema(request=shapes.FirstAccountInput, responses={201: shapes.UserSerializer, 410: _LINK_ENDED})
    @action(**_BY_LINK)
    def first(self, request: Request) -> Response:
        """Create the system administrator, with the link that an empty server prints. It needs no token."""
        return self.show(services.create_first_account(**self.read(shapes.FirstAccountInput)), 201)

    @extend_schema(request=shapes.PasswordByLinkInput, responses={200: shapes.UserSerializer, 410: _LINK_ENDED})
    @action(url_path="set-password", **_BY_LINK)
    def set_password(self, request: Request) -> Response:
        """Set a password with a `password_link`. It needs no token, and ends the user's sessions and tokens."""
        return self.show(services.set_password_by_link(**self.read(shapes.PasswordByLinkInput)))

    @action(detail=False)
    def me(self, request: Request) -> Response:
        """The caller."""
        return self.show(self.actor)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def deactivate(self, request: Request, pk: int) -> Response:
        """Block the account, and end its sessions and tokens."""
        return self.show(services.deactivate_user(actor=self.actor, user=self.get_object()))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def reactivate(self, request: Request, pk: int) -> Response:
        """Let the user log in again."""
        return self.show(services.reactivate_user(actor=self.actor, user=self.get_object()))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def unlock(self, request: Request, pk: int) -> Response:
        """Lift the locks that too many attempts have put on the account."""
        return self.show(services.unlock_user(actor=self.actor, user=self.get_object()))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="reset-totp")
    def reset_totp(self, request: Request, pk: int) -> Response:
        """Remove another user's two-step login, and end their sessions and tokens."""
        return self.show(services.reset_totp(actor=self.actor, user=self.get_object()))

    @extend_schema(request=None, responses=shapes.UserWithLinkSerializer)
    @action(detail=True, methods=["post"], url_path="password-link")
    def password_link(self, request: Request, pk: int) -> Response:
        """Make a one-time link that sets the user's password. Earlier links stop working."""
        user = self.get_object()
        path = services.new_password_link(actor=self.actor, user=user)
        return self._with_link(user.current(), path, 200)

    def _with_link(self, user: User, path: str, status: int) -> Response:
        body = {**self.get_serializer(user).data, "password_link": absolute_url(self.request, path)}
        return Response(body, status=status, headers=_NO_STORE)


class MembershipViewSet(ScopedViewSet[Membership]):
    """The caller's roles, and those in the regions that the caller administers."""

    queryset = Membership.objects.select_related("user")
    serializer_class = shapes.MembershipSerializer
    filterset_class = filters.MembershipFilter

    @extend_schema(request=shapes.MembershipInput)
    def create(self, request: Request) -> Response:
        """Give a role to `user` (an id) or to `username`, who may belong to another region."""
        values = self.read(shapes.MembershipInput)
        if ("user" in values) == ("username" in values):
            raise ValidationError({"username": _("Send either user or username.")})
        if "username" in values:
            values["user"] = services.user_named(actor=self.actor, username=values.pop("username"))
        return self.show(services.grant_role(actor=self.actor, **values), 201)

    def destroy(self, request: Request, pk: int) -> Response:
        services.revoke_role(actor=self.actor, membership=self.get_object())
        return Response(status=204)


routes = [
    ("tokens", TokenViewSet),
    ("regions", RegionViewSet),
    ("users", UserViewSet),
    ("memberships", MembershipViewSet),
]
