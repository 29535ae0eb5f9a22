from typing import Any, Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region
from apps.core.documents import DocumentField
from apps.core.models import ScopedQuerySet, Versioned


class SizeClass(models.TextChoices):
    LARGE_1 = "large_1", _("Large I")
    LARGE_2 = "large_2", _("Large II")
    MEDIUM = "medium", _("Medium")
    SMALL_1 = "small_1", _("Small I")
    SMALL_2 = "small_2", _("Small II")


def between(low: float, high: float) -> list[Any]:
    return [MinValueValidator(low), MaxValueValidator(high)]


class DamQuerySet(ScopedQuerySet["Dam"]):
    def under(self, region: Region) -> Self:
        return self.filter(region__in=Region.objects.under(region))

    def standing(self) -> Self:
        """The dams that can still fail."""
        return self.exclude(status=Dam.Status.RETIRED)


class Dam(Versioned):
    class Status(models.TextChoices):
        OPERATING = "operating", _("Operating")
        UNDER_CONSTRUCTION = "under_construction", _("Under construction")
        DOWNGRADED = "downgraded", _("Downgraded")
        RETIRED = "retired", _("Retired")

    class SafetyClass(models.IntegerChoices):
        SAFE = 1, _("Class 1")
        DEFECTIVE = 2, _("Class 2")
        DANGEROUS = 3, _("Class 3")

    code = models.CharField(_("code"), max_length=64, blank=True, db_index=True)
    name = models.CharField(_("name"), max_length=200, blank=True, db_index=True)
    region = models.ForeignKey(Region, models.PROTECT, related_name="dams", verbose_name=_("region"))
    river = models.CharField(_("river"), max_length=200, blank=True)
    dam_type = models.CharField(_("dam type"), max_length=200, blank=True)
    height_m = models.FloatField(_("height (m)"), null=True, blank=True, validators=between(0, 1e4))
    capacity_m3 = models.FloatField(_("total capacity (m³)"), null=True, blank=True, validators=between(0, 1e15))
    latitude = models.FloatField(_("latitude (°)"), null=True, blank=True, validators=between(-90, 90))
    longitude = models.FloatField(_("longitude (°)"), null=True, blank=True, validators=between(-180, 180))
    year_completed = models.SmallIntegerField(
        _("year completed"), null=True, blank=True, validators=between(-3000, 9999)
    )
    operator = models.CharField(_("operator"), max_length=200, blank=True)
    population_at_risk = models.PositiveIntegerField(
        _("population at risk"), null=True, blank=True, validators=between(0, 2e9)
    )
    safety_class = models.PositiveSmallIntegerField(_("safety class"), null=True, blank=True, choices=SafetyClass)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.OPERATING)
    extra = DocumentField(_("other columns"), default=dict, blank=True)
    created_at = models.DateTimeField(_("created"), default=timezone.now, editable=False)
    # Set by `derive`, and stored so that they can be filtered and constrained.
    province = models.ForeignKey(Region, models.PROTECT, related_name="+", editable=False, blank=True)
    size_class = models.CharField(_("size class"), max_length=10, choices=SizeClass, blank=True, editable=False)

    objects = DamQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["province", "code"], condition=~Q(code=""), name="dam_code_once"),
            models.CheckConstraint(condition=~Q(code="", name=""), name="dam_has_code_or_name"),
        )

    def __str__(self) -> str:
        return self.name or self.code

    def get_absolute_url(self) -> str:
        return reverse("dams:detail", args=[self.pk])

    def derive(self) -> None:
        self.province_id = self.region.lineage[0]
        self.size_class = str(damrisk.size_class(self.capacity_m3) or "")

    @property
    def audit_scope(self) -> tuple[int, int]:
        return self.region_id, self.pk
