from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from apps.accounts import filters, services
from apps.accounts.authentication import TOTP_REQUIRED
from apps.accounts.http import absolute_url
from apps.accounts.models import Membership, Region, Token, User
from apps.accounts.services.logins import WRONG_CREDENTIALS, origin
from apps.accounts.services.totp import WRONG_CODE
from apps.core.api import Input, ModelSerializer, ScopedViewSet, VersionInput, VisibleRelatedField
from apps.core.roles import Role


class CredentialsInput(Input):
    username = serializers.CharField(max_length=150)
    password = serializers.CharField(trim_whitespace=False)
    name = serializers.CharField(max_length=100, required=False, allow_blank=True, help_text="What the token is for.")
    code = serializers.CharField(
        max_length=40, required=False, allow_blank=True, help_text="With two-step login: a TOTP or recovery code."
    )


@extend_schema_field(OpenApiTypes.URI)
class LinkField(serializers.CharField):
    """Reads a one-time link as its key. URLField would refuse an intranet's one-word host."""

    def to_internal_value(self, data: str) -> str:
        return super().to_internal_value(data).rstrip("/").rpartition("/")[2]


class PasswordByLinkInput(Input):
    link = LinkField(source="key", max_length=500)
    password = serializers.CharField(trim_whitespace=False)


class FirstAccountInput(PasswordByLinkInput):
    username = serializers.CharField(max_length=150)


class RefusalSerializer(Input):
    detail = serializers.CharField()


class TokenSerializer(ModelSerializer):
    class Meta:
        model = Token
        fields = read_only_fields = ("id", "name", "created_at", "expires_at", "revoked_at")


class NewTokenSerializer(TokenSerializer):
    token = serializers.CharField(read_only=True)

    class Meta:
        model = Token
        fields = ("token", *TokenSerializer.Meta.fields)


class RegionSerializer(ModelSerializer):
    class Meta:
        model = Region
        fields = read_only_fields = (
            "id",
            "name",
            "full_name",
            "code",
            "level",
            "parent",
            "awaits_city",
            "requires_totp",
            "version",
        )


class RegionInput(Input):
    name = serializers.CharField()
    code = serializers.CharField(required=False, allow_blank=True)
    parent = VisibleRelatedField(queryset=Region.objects.all(), required=False, allow_null=True)  # type: ignore[assignment]
    level = serializers.ChoiceField(
        Region.Level.choices, required=False, help_text="3 for a county directly under a province."
    )


class RegionChangeInput(VersionInput):
    name = serializers.CharField()
    code = serializers.CharField(allow_blank=True)
    requires_totp = serializers.BooleanField(help_text="Of approvers in this region and below it.")


class UserSerializer(ModelSerializer):
    email = serializers.CharField(read_only=True, help_text="Empty if there is none.")
    has_totp = serializers.BooleanField(read_only=True)

    class Meta:
        model = User
        fields = read_only_fields = (
            "id",
            "username",
            "name",
            "email",
            "language",
            "is_active",
            "is_superuser",
            "has_totp",
            "last_login",
            "version",
        )


class UserWithLinkSerializer(UserSerializer):
    password_link = serializers.URLField(read_only=True)

    class Meta:
        model = User
        fields = (*UserSerializer.Meta.fields, "password_link")


class PasswordLinkInput(serializers.Serializer[Any]):  # not an Input: the first release ignored the body
    lock_out = serializers.BooleanField(default=False, help_text="End the old password, sessions and tokens now.")


class ProfileInput(VersionInput, ModelSerializer):
    class Meta:
        model = User
        fields = ("name", "email", "language", "version")


class RoleInput(Input):
    role = serializers.ChoiceField(Role.choices)
    region = VisibleRelatedField(queryset=Region.objects.all())


class InvitationInput(RoleInput):
    username = serializers.CharField(max_length=150)
    name = serializers.CharField(required=False, allow_blank=True)
    email = serializers.EmailField(required=False, allow_blank=True)


class MembershipInput(RoleInput):
    user = VisibleRelatedField(queryset=User.objects.all(), required=False)
    username = serializers.CharField(max_length=150, required=False)


class MembershipSerializer(ModelSerializer):
    username = serializers.CharField(source="user.username", read_only=True)

    class Meta:
        model = Membership
        fields = read_only_fields = ("id", "user", "username", "role", "region")


_NO_STORE = {"Cache-Control": "no-store"}
_BY_LINK: dict[str, Any] = {
    "detail": False,
    "methods": ["post"],
    "authentication_classes": (),
    "permission_classes": (),
}
_LINK_ENDED = OpenApiResponse(RefusalSerializer, "The link is wrong, used or expired.")


class TokenViewSet(ScopedViewSet[Token]):
    """The caller's API tokens."""

    queryset = Token.objects.all()
    serializer_class = TokenSerializer

    def perform_authentication(self, request: Request) -> None:
        # A client that asks for a new token may still be sending its expired one.
        if self.action != "create":
            super().perform_authentication(request)

    def get_permissions(self) -> Any:
        return [] if self.action == "create" else super().get_permissions()

    @extend_schema(
        request=CredentialsInput,
        responses={
            201: NewTokenSerializer,
            401: OpenApiResponse(RefusalSerializer, "A wrong password, or a wrong or missing code."),
            403: OpenApiResponse(RefusalSerializer, "The user must first set up two-step login."),
            429: OpenApiResponse(RefusalSerializer, "Too many attempts."),
        },
        parameters=[OpenApiParameter("Retry-After", int, "header", description="In seconds.", response=[429])],
        auth=[],
    )
    def create(self, request: Request) -> Response:
        """Exchange a user name and password for a token, which is shown only this once."""
        values = self.read(CredentialsInput)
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
    serializer_class = RegionSerializer
    filterset_class = filters.RegionListFilter

    def retrieve(self, request: Request, *args: Any, **route: Any) -> Response:
        """The id of a merged region gives the region that it was merged into."""
        return self.show(Region.objects.get_today(self.actor, route["pk"]))

    @extend_schema(request=RegionInput)
    def create(self, request: Request) -> Response:
        return self.show(services.create_region(actor=self.actor, **self.read(RegionInput)), 201)

    @extend_schema(request=RegionChangeInput)
    def partial_update(self, request: Request, pk: int) -> Response:
        region = self.get_object()
        version, values = self.read_changes(RegionChangeInput)
        return self.show(services.update_region(actor=self.actor, region=region, version=version, values=values))

    def destroy(self, request: Request, pk: int) -> Response:
        """Delete a region that nothing refers to."""
        services.delete_region(actor=self.actor, region=self.get_object())
        return Response(status=204)


class UserViewSet(ScopedViewSet[User]):
    """The caller, and the users who have a role in a region that the caller administers."""

    queryset = User.objects.select_related("second_factor")
    serializer_class = UserSerializer
    filterset_class = filters.UserFilter

    @extend_schema(request=InvitationInput, responses={201: UserWithLinkSerializer})
    def create(self, request: Request) -> Response:
        """Invite a user. Pass `password_link` on to them: they open it, or post it to `set-password/`."""
        return self._with_link(*services.invite_user(actor=self.actor, **self.read(InvitationInput)), 201)

    @extend_schema(request=ProfileInput)
    def partial_update(self, request: Request, pk: int) -> Response:
        user = self.get_object()
        version, values = self.read_changes(ProfileInput)
        return self.show(services.update_profile(actor=self.actor, user=user, version=version, values=values))

    @extend_schema(request=FirstAccountInput, responses={201: UserSerializer, 410: _LINK_ENDED})
    @action(**_BY_LINK)
    def first(self, request: Request) -> Response:
        """Create the system administrator, with the link that an empty server prints. It needs no token."""
        return self.show(services.create_first_account(**self.read(FirstAccountInput)), 201)

    @extend_schema(request=PasswordByLinkInput, responses={200: UserSerializer, 410: _LINK_ENDED})
    @action(url_path="set-password", **_BY_LINK)
    def set_password(self, request: Request) -> Response:
        """Set a password with a `password_link`. It needs no token, and ends the user's sessions and tokens."""
        return self.show(services.set_password_by_link(**self.read(PasswordByLinkInput)))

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

    @extend_schema(request=PasswordLinkInput, responses=UserWithLinkSerializer)
    @action(detail=True, methods=["post"], url_path="password-link")
    def password_link(self, request: Request, pk: int) -> Response:
        """Make a one-time link that sets the user's password. Earlier links stop working."""
        user = self.get_object()
        options = self.read(PasswordLinkInput) if request.data else {}  # some clients send null for no body
        path = services.new_password_link(actor=self.actor, user=user, **options)
        return self._with_link(user.current(), path, 200)

    def _with_link(self, user: User, path: str, status: int) -> Response:
        body = {**self.get_serializer(user).data, "password_link": absolute_url(self.request, path)}
        return Response(body, status=status, headers=_NO_STORE)


class MembershipViewSet(ScopedViewSet[Membership]):
    """The caller's roles, and those in the regions that the caller administers."""

    queryset = Membership.objects.select_related("user")
    serializer_class = MembershipSerializer
    filterset_class = filters.MembershipFilter

    @extend_schema(request=MembershipInput)
    def create(self, request: Request) -> Response:
        """Give a role to `user` (an id) or to `username`, who may belong to another region."""
        values = self.read(MembershipInput)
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
