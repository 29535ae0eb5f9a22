from datetime import date
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region, User
from apps.core.errors import ConflictError
from apps.core.guards import Guard
from apps.core.indexes import LargestFirst
from apps.core.models import Actor, Linked, ScopedQuerySet, Versioned
from apps.core.stored_json import DocumentField
from apps.dams import schedule
from apps.dams.condition import QUESTIONS
from apps.dams.plausibility import LEVEL_LIMITS, LIMITS
from apps.dams.voidable import Voidable

EARLIEST_YEAR = 1900
# The values are named, so that a database without statistics too expects few such dams.
_REMOVED = Q(removal__in=["merged", "voided", "undone"])
_GONE = _REMOVED | Q(status="retired")


class SizeClass(models.TextChoices):
    LARGE_1 = "large_1", _("Large I")
    LARGE_2 = "large_2", _("Large II")
    MEDIUM = "medium", _("Medium")
    SMALL_1 = "small_1", _("Small I")
    SMALL_2 = "small_2", _("Small II")


def between(low: float, high: float) -> list[Any]:
    return [MinValueValidator(low), MaxValueValidator(high)]


def has_happened(day: date) -> None:
    if day > timezone.localdate():
        raise ValidationError(_("This date is in the future."))
    if day.year < EARLIEST_YEAR:
        raise ValidationError(_("This date is before %(year)d. Check its year.") % {"year": EARLIEST_YEAR})


def _figure(label: Any, limits: tuple[float, float]) -> "models.FloatField[float | None, float | None]":
    return models.FloatField(label, null=True, blank=True, validators=between(*limits))


def _level(label: Any) -> "models.FloatField[float | None, float | None]":
    return _figure(label, LEVEL_LIMITS)


def _answer(key: str) -> "models.CharField[str, str]":
    question = QUESTIONS[key]
    return models.CharField(question.label, max_length=4, blank=True, choices=list(question.answers.items()))


class RemovedError(ConflictError, Http404):
    """The dam is not found because it has left the register, and the refusal says so."""

    def __init__(self, dam: "Dam", status: int = 409) -> None:
        super().__init__(dam.removal_notice)
        self.status = status


class DamQuerySet(ScopedQuerySet["Dam"]):
    def removed(self) -> Self:
        return self.filter(_REMOVED)

    def out_of_sight(self) -> Self:
        """The voided and undone dams, and the records that were merged into those."""
        return self.removed().exclude(merged_into__removal="")

    def merged(self) -> Self:
        return self.filter(removal=Dam.Removal.MERGED, merged_into__isnull=False)

    def retired(self) -> Self:
        """A merged record has retired if its survivor has."""
        status = Dam.Status.RETIRED
        return self.filter(_GONE, Q(status=status, merged_into=None) | Q(merged_into__status=status))

    def get_surviving(self, user: Actor, pk: int) -> "Dam":
        """As `get_visible`, but the id of a merged record gives its survivor."""
        dam = Dam.with_removed.get_visible(user, pk)
        if dam.removal and not dam.merged_into_id:
            raise RemovedError(dam, 404)
        return self.get_visible(user, dam.merged_into_id) if dam.merged_into_id else dam

    def why_absent(self, user: Actor, pk: Any) -> str:
        """What to tell a caller who names a dam that is not among these, if they may know."""
        dam = Dam.with_removed.visible_to(user).removed().filter(pk=pk).first()
        return dam.removal_notice if dam else ""

    def under(self, region: Region) -> Self:
        return self.filter(region__in=Region.with_merged.under(region))

    def standing(self) -> Self:
        """The dams that can still fail."""
        return self.exclude(status=Dam.Status.RETIRED)

    def appraisal_due(self, state: schedule.Due) -> Self:
        return self.standing().filter(schedule.condition(state, timezone.localdate()))


class RegisterManager(models.Manager["Dam"]):
    """Leaves out the records that were merged away or voided, so that nothing lists, ranks or changes them."""

    def get_queryset(self) -> models.QuerySet["Dam"]:
        return super().get_queryset().filter(removal="")


RegisterObjects = RegisterManager.from_queryset(DamQuerySet)


class Dam(Linked, Versioned):
    class Removal(models.TextChoices):
        MERGED = "merged", _("Merged into another dam")
        VOIDED = "voided", _("Voided")
        UNDONE = "undone", _("Its import was undone")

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
    former_names = models.CharField(_("former names"), max_length=400, blank=True, default="")
    region = models.ForeignKey(Region, models.PROTECT, related_name="dams", verbose_name=_("region"))
    river = models.CharField(_("river"), max_length=200, blank=True)
    dam_type = models.CharField(_("dam type"), max_length=200, blank=True)
    height_m = _figure(_("height (m)"), LIMITS["height_m"])
    capacity_m3 = _figure(_("total capacity (m³)"), LIMITS["capacity_m3"])
    latitude = _figure(_("latitude (°)"), LIMITS["latitude"])
    longitude = _figure(_("longitude (°)"), LIMITS["longitude"])
    year_completed = models.SmallIntegerField(
        _("year completed"), null=True, blank=True, validators=between(*LIMITS["year_completed"])
    )
    reinforced_on = models.DateField(_("reinforcement completed"), null=True, blank=True, validators=[has_happened])
    operator = models.CharField(_("operator"), max_length=200, blank=True)
    population_at_risk = models.PositiveIntegerField(
        _("population at risk"), null=True, blank=True, validators=between(*LIMITS["population_at_risk"])
    )
    safety_class = models.PositiveSmallIntegerField(_("safety class"), null=True, blank=True, choices=SafetyClass)
    status = models.CharField(_("status"), max_length=20, choices=Status, default=Status.OPERATING)
    # From a recorded appraisal or from a ledger, whichever is newer. `safety_class` is the class found on that day.
    appraised_on = models.DateField(_("last safety appraisal"), null=True, blank=True, validators=[has_happened])
    # Readiness for works. `readiness.counts` says whether each still holds.
    appraisal_verified_on = models.DateField(
        _("safety appraisal verified"), null=True, blank=True, validators=[has_happened]
    )
    design_approved_on = models.DateField(
        _("preliminary design approved"), null=True, blank=True, validators=[has_happened]
    )
    township = models.CharField(_("township"), max_length=200, blank=True)
    crest_elevation_m = _level(_("crest elevation (m)"))
    crest_length_m = _figure(_("crest length (m)"), LIMITS["crest_length_m"])
    check_level_m = _level(_("check flood level (m)"))
    design_level_m = _level(_("design flood level (m)"))
    flood_high_level_m = _level(_("top level of flood control (m)"))
    normal_level_m = _level(_("normal water level (m)"))
    flood_limit_level_m = _level(_("flood season limit level (m)"))
    dead_level_m = _level(_("dead water level (m)"))
    normal_storage_m3 = _figure(_("normal storage (m³)"), LIMITS["normal_storage_m3"])
    flood_storage_m3 = _figure(_("flood storage (m³)"), LIMITS["flood_storage_m3"])
    active_storage_m3 = _figure(_("active storage (m³)"), LIMITS["active_storage_m3"])
    dead_storage_m3 = _figure(_("dead storage (m³)"), LIMITS["dead_storage_m3"])
    catchment_km2 = _figure(_("catchment area (km²)"), LIMITS["catchment_km2"])
    design_flood_years = _figure(_("design flood (years)"), LIMITS["design_flood_years"])
    check_flood_years = _figure(_("check flood (years)"), LIMITS["check_flood_years"])
    spillway_type = models.CharField(_("spillway type"), max_length=200, blank=True)
    spillway_width_m = _figure(_("spillway width (m)"), LIMITS["spillway_width_m"])
    spillway_discharge_m3s = _figure(_("largest spillway discharge (m³/s)"), LIMITS["spillway_discharge_m3s"])
    farmland_ha = _figure(_("farmland at risk (ha)"), LIMITS["farmland_ha"])
    warning_hours = _figure(_("warning time (hours)"), LIMITS["warning_hours"])
    surveyed_on = models.DateField(_("date of the site visit"), null=True, blank=True, validators=[has_happened])
    flood_standard = _answer("flood_standard")
    spillway = _answer("spillway")
    gates = _answer("gates")
    overtopped = _answer("overtopped")
    seepage = _answer("seepage")
    conduit = _answer("conduit")
    burrows = _answer("burrows")
    cracks = _answer("cracks")
    slopes = _answer("slopes")
    extra = DocumentField(_("other columns"), default=dict, blank=True)
    created_at = models.DateTimeField(_("created"), default=timezone.now, editable=False)
    # Why the record has left the register, if it has. It stays in the table, since signed records and events name it.
    removal = models.CharField(_("removed"), max_length=10, choices=Removal, blank=True, default="", editable=False)
    # Always a dam of the register: merging the survivor in turn brings its merged records along.
    merged_into = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, editable=False, related_name="+", verbose_name=_("merged into")
    )
    # Set by `derive`, and stored so that they can be filtered and constrained.
    province = models.ForeignKey(Region, models.PROTECT, related_name="+", editable=False, blank=True)
    size_class = models.CharField(_("size class"), max_length=10, choices=SizeClass, blank=True, editable=False)

    route = "dams:detail"
    objects = RegisterObjects()
    with_removed = DamQuerySet.as_manager()
    audit_labels = {"merged_record": _("Merged record")}

    class Meta:
        ordering = ("pk",)
        indexes = (
            models.Index(fields=["safety_class"], name="dam_safety_class"),
            models.Index(fields=["id"], condition=_GONE, name="dam_gone"),
            # Lets a region's dams be counted, and their rows be found, without reading the wide rows.
            models.Index(fields=["region", "id", "removal"], name="dam_listed"),
            LargestFirst(fields=["capacity_m3", "id", "region"], condition=Q(removal=""), name="dam_by_capacity"),
        )
        constraints = (
            models.UniqueConstraint(
                fields=["province", "code"], condition=~Q(code="") & Q(removal=""), name="dam_code_once"
            ),
            models.CheckConstraint(condition=~Q(code="", name=""), name="dam_has_code_or_name"),
        )

    def __str__(self) -> str:
        return self.name or self.code

    def current(self, version: int | None = None) -> Self:
        try:
            return super().current(version)
        except Http404:
            if removed := Dam.with_removed.filter(pk=self.pk).first():
                raise RemovedError(removed) from None
            raise

    @property
    def surviving(self) -> "Dam":
        """The record that stands for the reservoir today."""
        return self.merged_into or self

    def record_ids(self) -> list[int]:
        """The ids of all the reservoir's records, the survivor first. Signed rows stay with the record they name."""
        pk = self.merged_into_id or self.pk
        return [pk, *Dam.with_removed.filter(merged_into=pk).values_list("pk", flat=True)]

    @property
    def removal_notice(self) -> str:
        if self.merged_into_id:
            text = _("The record “%(name)s” has been merged into dam no. %(id)d. Make any change there.")
        elif self.removal == Dam.Removal.UNDONE:
            text = _("The record “%(name)s” has left the register, because its import was undone.")
        else:
            text = _("The record “%(name)s” has been voided, and has left the register.")
        return text % {"name": self, "id": self.merged_into_id} if self.removal else ""

    @staticmethod
    def describe_undo(before: Any, after: Any) -> list[tuple[str, str, str]]:
        return []  # what undoing a merge needs; each of those changes has an event of its own

    def derive(self) -> None:
        self.province_id = self.region.lineage[0]
        self.size_class = str(damrisk.size_class(self.capacity_m3) or "")

    @property
    def audit_scope(self) -> tuple[int, int]:
        return self.region_id, self.pk

    @property
    def appraisal_due_on(self) -> date | None:
        if self.status == Dam.Status.RETIRED:
            return None
        return schedule.due_date(self.year_completed, self.reinforced_on, self.appraised_on)

    @property
    def appraisal_due(self) -> schedule.Due | None:
        """None for a retired dam, and for one that has more than a year left."""
        if self.status == Dam.Status.RETIRED:
            return None
        return schedule.state_of(self.appraisal_due_on, timezone.localdate())


class DistinctPair(models.Model):
    """Two dams that look alike, and that somebody has declared to be two. `first` has the lower id."""

    first = models.ForeignKey(Dam, models.PROTECT, related_name="+")
    second = models.ForeignKey(Dam, models.PROTECT, related_name="+")

    objects = ScopedQuerySet.as_manager()
    region_path = "first__region"

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=["first", "second"], name="distinct_pair_once"),)

    def __str__(self) -> str:
        return f"{self.first} ≠ {self.second}"


class OfDam:
    """A row that belongs to its `dam`, in scope and in the audit log."""

    region_path = "dam__region"
    dam: Any

    @property
    def audit_scope(self) -> tuple[int, int]:
        return self.dam.region_id, self.dam.pk


class Attachment(OfDam, Linked, models.Model):
    dam = models.ForeignKey(Dam, models.PROTECT, related_name="attachments", verbose_name=_("dam"))
    sha256 = models.CharField("SHA-256", max_length=64)
    name = models.CharField(_("file name"), max_length=255)
    size = models.PositiveBigIntegerField(_("size (bytes)"))
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)

    route = "dams:attachment"
    objects = ScopedQuerySet.as_manager()
    guard = Guard()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name

    def reference(self) -> dict[str, Any]:
        """What signed content keeps of the file, so that a signature covers its bytes."""
        return {"id": self.pk, "name": self.name, "sha256": self.sha256, "size": self.size}


class AppraisalManager(models.Manager["SafetyAppraisal"]):
    """Leaves out the voided ones, and so does `dam.appraisals`."""

    def get_queryset(self) -> models.QuerySet["SafetyAppraisal"]:
        return super().get_queryset().filter(voided_at=None)


class AppraisalQuerySet(ScopedQuerySet["SafetyAppraisal"]):
    pass


AppraisalObjects = AppraisalManager.from_queryset(AppraisalQuerySet)


class SafetyAppraisal(OfDam, Voidable, Versioned):
    dam = models.ForeignKey(Dam, models.PROTECT, related_name="appraisals", verbose_name=_("dam"))
    appraised_on = models.DateField(_("date of appraisal"), validators=[has_happened])
    body = models.CharField(_("appraising body"), max_length=200)
    safety_class = models.PositiveSmallIntegerField(_("safety class"), choices=Dam.SafetyClass)
    findings = models.TextField(_("findings"), blank=True, max_length=20_000)
    report = models.ForeignKey(
        Attachment, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("appraisal report")
    )

    objects = AppraisalObjects()
    with_voided = AppraisalQuerySet.as_manager()

    class Meta:
        ordering = ("-appraised_on", "-pk")
        constraints = (
            models.UniqueConstraint(
                fields=["dam", "appraised_on"], condition=Q(voided_at=None), name="one_appraisal_a_day"
            ),
        )

    def __str__(self) -> str:
        return f"{self.dam} {self.appraised_on}"

    def get_absolute_url(self) -> str:
        return reverse("dams:appraisals", args=[self.dam_id])

    @property
    def class_tone(self) -> str:
        return {1: "good", 2: "warn", 3: "bad"}[self.safety_class]
