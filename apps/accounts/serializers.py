"""The shapes of the API's requests and answers."""

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from apps.accounts.models import Membership, Region, Token, User
from apps.core.api import Input, ModelSerializer, VersionInput, VisibleRelatedField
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
        fields = read_only_fields = ("id", "name", "full_name", "code", "level", "parent", "requires_totp", "version")


class RegionInput(Input):
    name = serializers.CharField()
    code = serializers.CharField(required=False, allow_blank=True)
    parent = VisibleRelatedField(queryset=Region.objects.all(), required=False, allow_null=True)  # type: ignore[assignment]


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
