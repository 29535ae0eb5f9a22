"""The tree of regions, and where each once lay."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, ClassVar, Self

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import F, Q, Sum
from django.utils.translation import gettext_lazy as _

from apps.core.models import Actor, ScopedQuerySet, Versioned


def own_name(full_name: str) -> str:
    """A region's name without those above it, from the full name that a frozen row keeps."""
    return full_name.rpartition(" / ")[2]


def is_county_name(name: str) -> bool:
    """By its ending alone, so not 林州市: a name in 市 may be a city's or a county's."""
    return name.casefold().endswith(("县", "区", "旗", " county")) and not name.endswith("地区")


def ids_in(path: str) -> list[int]:
    return [int(part) for part in path.strip("/").split("/")]


def tree_state() -> int:
    """Changes whenever a region is renamed, moved or merged."""
    # Not the highest id, since two provinces may commit theirs in either order.
    return FormerPlace.objects.aggregate(total=Sum("pk"))["total"] or 0


class RegionQuerySet(ScopedQuerySet["Region"]):
    def under(self, region: "Region") -> Self:
        """The region and all below it."""
        return self.filter(path__startswith=region.path)

    def get_today(self, user: Actor, pk: int) -> "Region":
        """As `get_visible`, but the id of a merged region gives its survivor."""
        region = Region.with_merged.get_visible(user, pk)
        return self.get_visible(user, region.merged_into_id) if region.merged_into_id else region

    def once(self, condition: Q) -> Self:
        """Today's regions for the former places that meet the condition."""
        former = FormerPlace.objects.filter(condition)
        return self.filter(Q(pk__in=former.values("region")) | Q(pk__in=former.values("region__merged_into")))

    def called(self, text: str) -> Self:
        """By code, full name or name: today's if any fits, or else a former one."""
        former = Q(code=text) | Q(full_name=text) | Q(full_name__endswith=f" / {text}")
        return self.filter(code=text) or self.filter(full_name=text) or self.filter(name=text) or self.once(former)


class TodaysRegions(models.Manager["Region"]):
    """Leaves out merged regions, so that nothing lists or offers them."""

    def get_queryset(self) -> models.QuerySet["Region"]:
        return super().get_queryset().filter(merged_into=None)


RegionObjects = TodaysRegions.from_queryset(RegionQuerySet)


class Region(Versioned):
    class Level(models.IntegerChoices):
        PROVINCE = 1, _("Province")
        CITY = 2, _("City")
        COUNTY = 3, _("County")

    name = models.CharField(_("name"), max_length=100)
    code = models.CharField(
        _("region code"),
        max_length=6,
        blank=True,
        validators=[RegexValidator(r"\A[0-9]{6}\Z", _("A region code has six digits."))],
    )
    parent = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="children", verbose_name=_("part of")
    )
    level = models.PositiveSmallIntegerField(_("level"), choices=Level, editable=False)
    # The ids from the province down, as "/1/5/9/". A county may lie directly under its province, so `level` is not
    # the depth. A merged region's path lies below its survivor's, whose readers therefore reach its records.
    path = models.CharField(max_length=80, db_index=True, editable=False)
    full_name = models.CharField(_("region"), max_length=310, editable=False)
    requires_totp = models.BooleanField(_("approvers need two-step login"), default=False, db_default=False)
    # A county that a ledger named without its city. The first ledger that gives the city moves it there.
    awaits_city = models.BooleanField(_("city not known yet"), default=False, db_default=False, editable=False)
    # Always one of today's regions. The merged row stays, with its name, since frozen rows and events refer to it.
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, editable=False, related_name="+", verbose_name=_("merged into")
    )

    objects = RegionObjects()
    with_merged = RegionQuerySet.as_manager()
    region_path = "pk"
    audit_labels: ClassVar[dict[str, Any]] = {
        "dams": _("Dams"),
        "access": _("Who gains or loses access"),
        "part": _("Region"),
    }

    class Meta:
        ordering = ("full_name",)
        constraints = (
            models.UniqueConstraint(
                fields=["parent", "name"], condition=Q(merged_into=None), name="region_name_once_per_parent"
            ),
            models.UniqueConstraint(
                fields=["name"], condition=Q(parent=None, merged_into=None), name="province_name_once"
            ),
            models.UniqueConstraint(
                fields=["code"], condition=~Q(code="") & Q(merged_into=None), name="region_code_once"
            ),
        )

    def __str__(self) -> str:
        return self.full_name

    @property
    def lineage(self) -> list[int]:
        """The ids from the province down to this region."""
        return ids_in(self.path)

    @property
    def names(self) -> list[str]:
        return self.full_name.split(" / ")

    @property
    def audit_scope(self) -> tuple[int | None, None]:
        return self.pk, None

    @property
    def scope_key(self) -> list[Any]:
        """Whoever may read a region may read all that lies below it today."""
        return [self.path, tree_state()]

    @property
    def is_unsettled(self) -> bool:
        """Whether it awaits its city, or is a county by name that an earlier release stored as a city."""
        is_misfiled = self.level == Region.Level.CITY and is_county_name(self.name)
        return self.awaits_city or (is_misfiled and not self.children.exists())

    def history(self) -> list["FormerPlace"]:
        """Oldest first. Each entry comes with a new version, so most regions need no query."""
        return list(self.former_places.all()) if self.version > 1 else []

    def as_at(self, moment: datetime) -> "Region | FormerPlace":
        """Its `name`, `full_name` and `lineage` at that moment."""
        return next((former for former in self.history() if former.until > moment), self)

    def is_regrouped_since(self, moment: datetime) -> bool:
        """Whether a region that now lies in this one has been moved or merged since then."""
        later = FormerPlace.objects.filter(until__gt=moment, region__path__startswith=self.path)
        return later.exclude(path=F("region__path")).exists()

    def borders_changed_at(self) -> datetime | None:
        """When it last gained or lost a region."""
        was, is_now = Q(path__contains=f"/{self.pk}/"), Q(region__path__startswith=self.path)
        crossed = FormerPlace.objects.filter((was & ~is_now) | (~was & is_now))
        return crossed.values_list("until", flat=True).last()

    def covered_by(self, region_field: str, time_field: str) -> Q:
        """A condition for results of this region, or of one that it was part of when they were made."""
        covering, since = Q(pk__in=[]), Q()
        for former in self.history():
            covering |= since & Q(**{f"{region_field}__in": former.lineage, f"{time_field}__lt": former.until})
            since = Q(**{f"{time_field}__gte": former.until})
        return covering | (since & Q(**{f"{region_field}__in": self.lineage}))


class FormerPlace(models.Model):
    """What a region was called and where it lay, until it or a region above it was renamed, moved or merged."""

    region = models.ForeignKey(Region, models.CASCADE, related_name="former_places")
    full_name = models.CharField(max_length=310)
    code = models.CharField(max_length=6, blank=True)
    path = models.CharField(max_length=80)
    until = models.DateTimeField()

    class Meta:
        ordering = ("until", "pk")

    def __str__(self) -> str:
        return self.full_name

    @property
    def name(self) -> str:
        return own_name(self.full_name)

    @property
    def lineage(self) -> list[int]:
        return ids_in(self.path)


def regions_of(rows: Iterable[Any]) -> RegionQuerySet:
    """The regions of rows that are loaded already. As a target of a write, it spares a query of the rows."""
    return Region.with_merged.filter(pk__in={row.region_id for row in rows})
