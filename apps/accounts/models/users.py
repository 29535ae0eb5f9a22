"""Users, their roles, and what their logins keep."""

from typing import Any, ClassVar, Self

from django.contrib.auth.models import AbstractUser, UserManager
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models.areas import Area
from apps.accounts.models.regions import Region, RegionQuerySet
from apps.core.models import Actor, Linked, ScopedQuerySet, Versioned
from apps.core.roles import ADMINISTRATORS, READERS, Role, Roles

PANEL_ROLES = (Role.EXPERT, Role.ENGINEER, Role.REVIEWER)


class UserQuerySet(ScopedQuerySet["User"]):
    def visible_to(self, user: Actor) -> Self:
        if user.is_superuser:
            return self.all()
        administered = Membership.objects.within(user, ADMINISTRATORS).values("user")
        return self.filter(Q(pk=user.pk) | Q(pk__in=administered))

    def holding(self, roles: Roles, region: Region) -> Self:
        """Active users who have been given one of the roles in the region or above it."""
        holders = Membership.objects.filter(role__in=roles, region__in=region.lineage).values("user")
        return self.filter(is_active=True, pk__in=holders)


class ScopedUserManager(UserManager["User"]):
    use_in_migrations = False


UserObjects = ScopedUserManager.from_queryset(UserQuerySet)


class User(Linked, AbstractUser, Versioned):
    """A superuser administers every region and may add provinces. Other roles must be given to them too."""

    first_name = None  # type: ignore[assignment]
    last_name = None  # type: ignore[assignment]
    name = models.CharField(_("full name"), max_length=100, blank=True)
    language = models.CharField(
        _("language of notices"), max_length=10, default="zh-hans", choices=[("zh-hans", "中文"), ("en", "English")]
    )
    # Whoever holds a session or a token can change the address, and must not win the password by that.
    email_is_confirmed = models.BooleanField(default=True, db_default=True, editable=False)
    # Raising it ends every session.
    session_epoch = models.PositiveIntegerField(default=0, db_default=0, editable=False)

    route = "accounts:user"
    objects: ClassVar[UserObjects] = UserObjects()
    audit_labels: ClassVar[dict[str, Any]] = {"ip": _("IP address")}

    class Meta:
        ordering = ("username",)

    def __str__(self) -> str:
        return self.name or self.username

    def get_full_name(self) -> str:
        return str(self)

    get_short_name = get_full_name

    @property
    def signature(self) -> str:
        """The name as records keep it; names repeat, and user names do not."""
        return f"{self.name} ({self.username})" if self.name else self.username

    audit_label = signature

    def get_session_auth_hash(self) -> str:
        return f"{super().get_session_auth_hash()}.{self.session_epoch}"

    @property
    def has_totp(self) -> bool:
        return hasattr(self, "second_factor")

    @property
    def needs_totp(self) -> bool:
        """Whether the user is an approver of a region that requires it, or of one below such a region."""
        paths = [path for role, path in self.grants if role == Role.APPROVER]
        lineages = {int(part) for path in paths for part in path.strip("/").split("/")}
        return Region.objects.filter(pk__in=lineages, requires_totp=True).exists() if paths else False

    @property
    def must_set_up_totp(self) -> bool:
        return self.needs_totp and not self.has_totp

    @cached_property
    def grants(self) -> list[tuple[str, str]]:
        """Role and region path of each membership. Read once per request or job."""
        if not self.is_active:
            return []
        everywhere = [(Role.ADMINISTRATOR.value, "/")] if self.is_superuser else []
        return [*everywhere, *self.memberships.order_by("pk").values_list("role", "region__path")]

    @property
    def scope_key(self) -> list[Any]:
        """The same for all users who may read the same regions."""
        return self.area(READERS).scope_key

    def forget_grants(self) -> None:
        self.__dict__.pop("grants", None)

    def holds(self, roles: Roles, region: Region | None = None) -> bool:
        """Whether the user has one of the roles over the region or, without a region, anywhere."""
        return any(role in roles and (region is None or region.path.startswith(path)) for role, path in self.grants)

    def require(self, roles: Roles, region: Region | None = None) -> None:
        if not self.holds(roles, region):
            names = " / ".join(str(role.label) for role in roles)
            raise PermissionDenied(
                gettext("This needs one of these roles in the region: %(roles)s.") % {"roles": names}
            )

    def manages(self, user: "User") -> bool:
        """Whether this user may reset or deactivate the other, which must win them no right they lack."""
        if self.is_superuser or user.is_superuser:
            return self.is_superuser and self.is_active
        regions = [membership.region for membership in user.memberships.select_related("region")]
        return bool(regions) and all(self.holds(ADMINISTRATORS, region) for region in regions)

    def require_to_manage(self, user: "User") -> None:
        if not self.manages(user):
            raise PermissionDenied(gettext("Only an administrator of all this user's regions can do this."))

    def regions_with(self, roles: Roles) -> RegionQuerySet:
        """Today's regions in which the user has one of the roles: those to offer as a choice."""
        return self.reach(roles).filter(merged_into=None)

    def reach(self, roles: Roles) -> RegionQuerySet:
        """As `regions_with`, and the regions merged into those: the scope of rows that may be older than a merge."""
        return self.area(roles).regions

    def area(self, roles: Roles) -> Area:
        """Where the user has one of the roles. Equal areas are one object, which sizes itself up only once."""
        area = Area(path for role, path in self.grants if role in roles)
        known: dict[tuple[str, ...], Area] = self.__dict__.setdefault("_areas", {})
        return known.setdefault(area.paths, area)

    def regions_above(self, roles: Roles) -> set[int]:
        """The ids of the regions in which the user has one of the roles, and of those that they are part of."""
        return {int(pk) for role, path in self.grants if role in roles for pk in path.split("/") if pk}

    def may_sit_on_panel(self, region: Region) -> bool:
        """An expert of any region may, and an engineer or reviewer of this one."""
        return self.holds((Role.EXPERT,)) or self.holds(PANEL_ROLES, region)

    def panel_regions(self) -> RegionQuerySet:
        """Where `may_sit_on_panel` holds."""
        return Region.with_merged.all() if self.holds((Role.EXPERT,)) else self.reach(PANEL_ROLES)

    @property
    def audit_scope(self) -> tuple[int | None, None]:
        """Events about a user belong to the region of their first role."""
        return Membership.objects.filter(user=self.pk).values_list("region", flat=True).first(), None


class MembershipQuerySet(ScopedQuerySet["Membership"]):
    def visible_to(self, user: Actor) -> Self:
        return self.filter(Q(user=user.pk) | Q(region__in=user.regions_with(ADMINISTRATORS)))


class Membership(models.Model):
    """A role over a region and everything below it."""

    user = models.ForeignKey(User, models.PROTECT, related_name="memberships", verbose_name=_("user"))
    region = models.ForeignKey(Region, models.PROTECT, related_name="memberships", verbose_name=_("region"))
    role = models.CharField(_("role"), max_length=20, choices=Role)

    objects = MembershipQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=["user", "region", "role"], name="membership_once"),)

    def __str__(self) -> str:
        return f"{self.user.signature}, {self.region}"


class TokenQuerySet(ScopedQuerySet["Token"]):
    def visible_to(self, user: Actor) -> Self:
        return self.filter(user=user.pk)

    def valid(self) -> Self:
        return self.filter(revoked_at=None, expires_at__gt=timezone.now(), user__is_active=True)


class Token(models.Model):
    """An API token. Only its hash is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens", verbose_name=_("user"))
    name = models.CharField(_("name"), max_length=100, blank=True)
    sha256 = models.CharField(max_length=64, unique=True, editable=False)
    created_at = models.DateTimeField(_("created"), default=timezone.now, editable=False)
    expires_at = models.DateTimeField(_("expires"))
    revoked_at = models.DateTimeField(_("revoked"), null=True, blank=True)

    objects = TokenQuerySet.as_manager()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.name or f"#{self.pk}"

    @property
    def audit_label(self) -> str:
        return f"{self.user.signature}, {self}"

    @property
    def audit_scope(self) -> tuple[int | None, None]:
        return self.user.audit_scope


class SecondFactor(models.Model):
    """A user's authenticator app (TOTP). Nothing here depends on SECRET_KEY, so it works after a restore."""

    user = models.OneToOneField(User, models.PROTECT, related_name="second_factor")
    secret = models.CharField(max_length=32)
    # The 30-second step of the last code accepted. Only later steps are accepted after it.
    last_step = models.BigIntegerField()
    # SHA-256 of each unused recovery code, separated by spaces.
    recovery_hashes = models.TextField(blank=True)

    def __str__(self) -> str:
        return self.user.signature

    @property
    def recovery_codes_left(self) -> int:
        return len(self.recovery_hashes.split())


class Tally(models.Model):
    """Attempts counted against one of the limits in `throttle`."""

    limit = models.CharField(max_length=20)
    account = models.CharField(max_length=64, blank=True)
    address = models.CharField(max_length=45, blank=True)
    count = models.PositiveIntegerField(default=0)
    ends_at = models.DateTimeField(db_index=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["account", "address", "limit"], name="tally_once"),)

    def __str__(self) -> str:
        return f"{self.limit}: {self.count}"


class Receipt(models.Model):
    """A form that has acted, with its answer. `receipts` explains it."""

    key = models.CharField(max_length=64, unique=True)
    attempt = models.CharField(max_length=32)
    sent_at = models.DateTimeField(db_index=True)
    answer = models.TextField(blank=True)
    # A refused form may be sent again, although it wrote something, such as the count of a wrong password.
    is_refusal = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.key
