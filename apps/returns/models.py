from typing import Any, Self

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User, ids_in
from apps.core.guards import Guard
from apps.core.models import Actor, Linked, ScopedQuerySet
from apps.core.roles import READERS
from apps.core.stored_json import DocumentField
from apps.jobs.results import FrozenResult, JobResult
from apps.returns.periods import Period


def _of_lineage(ids: list[int]) -> Q:
    """The templates of a merged region serve its survivor."""
    return Q(region__in=ids) | Q(region__merged_into__in=ids)


class TemplateQuerySet(ScopedQuerySet["ReturnTemplate"]):
    def visible_to(self, user: Actor) -> Self:
        """Those of the user's regions, and those from above that serve them."""
        if user.is_superuser:
            return self.all()
        above = [pk for path in user.area(READERS).paths for pk in ids_in(path)]
        return self.filter(Q(region__in=user.reach(READERS)) | _of_lineage(above))

    def serving(self, region: Region) -> Self:
        return self.filter(_of_lineage(region.lineage), withdrawn_at=None)


class ReturnTemplate(Linked, models.Model):
    """An xlsx or Word file with fields. It never changes: a replacement is a new row, which withdraws this one."""

    class Kind(models.TextChoices):
        XLSX = "xlsx", "Excel"
        DOCX = "docx", "Word"

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    name = models.CharField(_("name"), max_length=100)
    language = models.CharField(
        _("language of the filled words"), max_length=10, choices=settings.LANGUAGES, default="zh-hans"
    )
    kind = models.CharField(_("kind"), max_length=4, choices=Kind)
    sha256 = models.CharField("SHA-256", max_length=64)
    replaces = models.OneToOneField(
        "self", models.PROTECT, null=True, blank=True, related_name="replacement", verbose_name=_("replaces")
    )
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("uploaded by"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    withdrawn_at = models.DateTimeField(_("withdrawn"), null=True, blank=True)

    route = "returns:template"
    objects = TemplateQuerySet.as_manager()
    guard = Guard(editable=("withdrawn_at",), never="OLD.withdrawn_at IS NOT NULL")
    LOGGED_FIELDS = ("name", "language", "kind", "sha256", "replaces")

    class Meta:
        verbose_name = _("template of a return")
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.name

    @property
    def state(self) -> str:
        if self.withdrawn_at is None:
            return gettext("In use")
        return gettext("Replaced") if hasattr(self, "replacement") else gettext("No longer in use")


class Snapshot(FrozenResult):
    """A region's projects and their totals at the end of a month or year. `snapshots/` makes and reads its content."""

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    year = models.PositiveSmallIntegerField(_("year"), validators=[MinValueValidator(1900), MaxValueValidator(2200)])
    month = models.PositiveSmallIntegerField(
        _("month"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(12)],
        help_text="Null for the whole year.",
    )
    as_of = models.DateField(_("as of"), null=True, blank=True)
    is_provisional = models.BooleanField(_("taken before the period ended"), default=False)
    content = DocumentField(default=dict, blank=True)
    fingerprint = models.CharField(_("fingerprint"), max_length=64, blank=True)
    previous = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="+", help_text="The last one of its period."
    )

    route = "returns:snapshot"
    job_kind, job_key = "returns.snapshot", "snapshot"
    unfinished_message = _("The snapshot has not been taken yet.")

    class Meta(FrozenResult.Meta):
        verbose_name = _("snapshot")

    def __str__(self) -> str:
        words = {"region": self.region.as_at(self.created_at).name, "period": self.period, "number": self.pk}
        return gettext("%(region)s, %(period)s: snapshot %(number)d") % words

    @property
    def period(self) -> Period:
        return Period(self.year, self.month)

    def of_same_period(self) -> Any:
        """The finished snapshots of its region and period, newest first."""
        same = Snapshot.objects.finished().filter(region=self.region_id, year=self.year, month=self.month)
        return same.defer("content").order_by("-finished_at", "-pk")


class FilledReturn(JobResult):
    """A template, filled from a snapshot. Once made it is kept under its content hash, and never changes."""

    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="returns", verbose_name=_("snapshot"))
    template = models.ForeignKey(ReturnTemplate, models.PROTECT, related_name="returns", verbose_name=_("template"))
    sha256 = models.CharField(max_length=64, blank=True, help_text="Of the file; empty until it has been made.")

    route, region_path = "returns:return", "snapshot__region"
    job_kind, job_key = "returns.fill", "return"
    result_field = "sha256"
    unfinished_message = _("The return has not been filled yet.")
    guard = Guard(when="OLD.sha256 <> ''")

    class Meta(JobResult.Meta):
        verbose_name = _("filled return")

    def __str__(self) -> str:
        return f"{self.template} · {self.snapshot}"

    def require_right(self, user: User) -> None:
        user.require(READERS, self.snapshot.region)

    @property
    def audit_scope(self) -> tuple[int, None]:
        return self.snapshot.region_id, None
