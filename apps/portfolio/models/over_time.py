from typing import Self

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.assessments.labels import Quantity
from apps.core.guards import Guard
from apps.core.models import Actor, ScopedQuerySet, Versioned
from apps.core.stored_json import DocumentField
from apps.jobs.results import FrozenResult
from apps.portfolio.models.rankings import RankingEntry, RankingRun


class OfRunQuerySet(ScopedQuerySet["YearRanking"]):
    def visible_to(self, user: Actor) -> Self:
        return self.filter(run__in=RankingRun.objects.visible_to(user))


class YearRanking(models.Model):
    """Marks an official run as its region's ranking of a year. The run itself is frozen, so the mark stands apart."""

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    year = models.PositiveSmallIntegerField(_("year"), validators=[MinValueValidator(2000), MaxValueValidator(2200)])
    run = models.ForeignKey(RankingRun, models.PROTECT, related_name="years", verbose_name=_("Ranking"))

    objects = OfRunQuerySet.as_manager()

    class Meta:
        ordering = ("year",)
        constraints = (models.UniqueConstraint(fields=["region", "year"], name="one_ranking_a_year"),)

    def __str__(self) -> str:
        return f"{self.region} {self.year}"

    @property
    def made_in(self) -> int:
        return timezone.localdate(self.run.finished_at).year

    @property
    def is_doubtful(self) -> bool:
        """A ranking is usually made in its year, or in the one before or after."""
        return abs(self.year - self.made_in) > 1


class RankingSchedule(Versioned):
    """Ranks a region at regular intervals, in its owner's name."""

    class Interval(models.IntegerChoices):
        MONTHLY = 1, _("Every month")
        QUARTERLY = 3, _("Every quarter")
        YEARLY = 12, _("Every year")

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    basis = models.CharField(_("basis"), max_length=10, choices=RankingRun.Basis, default=RankingRun.Basis.OFFICIAL)
    months = models.PositiveSmallIntegerField(_("interval"), choices=Interval)
    next_on = models.DateField(_("next ranking on"))
    is_active = models.BooleanField(_("active"), default=True)
    last_fault = models.TextField(_("last fault"), blank=True)
    owner = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("started by"))

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.region}: {self.get_months_display()}"


class RankStudy(FrozenResult):
    """How sure a ranking's order is, by simulation from its assessments' low and high estimates."""

    run = models.ForeignKey(RankingRun, models.PROTECT, related_name="studies", verbose_name=_("Ranking"))
    quantity = models.CharField(_("Rank by"), max_length=15, choices=Quantity, default=Quantity.RISK_INDEX)
    top = models.PositiveIntegerField(_("size of the top group"), validators=[MinValueValidator(1)])
    draws = models.PositiveIntegerField(
        _("draws"), default=1000, validators=[MinValueValidator(100), MaxValueValidator(5000)]
    )
    seed = models.PositiveIntegerField(_("seed"), default=1)
    summary = DocumentField(default=dict, blank=True)  # with the defaults that were used
    program_version = models.CharField(_("program version"), max_length=30, blank=True)

    region_path = "run__region"
    audit_labels = {"dams": _("Dams")}
    route = "portfolio:study"
    job_kind, job_key = "portfolio.study", "study"
    unfinished_message = _("This study has not finished.")

    def __str__(self) -> str:
        return gettext("How sure is the order? %(run)s") % {"run": self.run}


class RankInterval(models.Model):
    study = models.ForeignKey(RankStudy, models.PROTECT, related_name="intervals")
    entry = models.ForeignKey(RankingEntry, models.PROTECT, related_name="+", db_index=False)
    rank = models.PositiveIntegerField(_("Rank"))
    best_rank = models.PositiveIntegerField()  # the 5th percentile
    worst_rank = models.PositiveIntegerField()  # the 95th
    top_chance = models.FloatField()
    has_own_range = models.BooleanField()

    guard = Guard()

    class Meta:
        ordering = ("rank", "pk")

    def __str__(self) -> str:
        return str(self.entry)
