from collections.abc import Collection
from typing import Any, Self

from django.db import models
from django.db.models import Exists, F, OuterRef, Q
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region
from apps.approvals.signable import Status
from apps.assessments.evidence import is_screened
from apps.assessments.labels import ZONE_CHOICES, Band, Grade, Kind, Zone
from apps.assessments.models import Assessment
from apps.assessments.summary import FIGURE_LABELS, RiskSummary, without_verdicts
from apps.core.errors import ConflictError
from apps.core.guards import Guard
from apps.core.models import Linked, ScopedQuerySet
from apps.core.roles import READERS
from apps.core.stored_json import DocumentField
from apps.dams.models import Dam
from apps.jobs.models import Job
from apps.jobs.results import FrozenResult, ResultQuerySet

_FLAGGED = Q(lower_bounds__gt="") | Q(has_unused_assessment=True) | Q(failure_probability=None)


class RunQuerySet(ResultQuerySet["RankingRun"]):
    def visible_to(self, user: Any) -> Self:
        """A county also sees the finished rankings above it, though only its own dams in them.

        So it does those of a city that it has left, if they hold some of its dams.
        """
        own = user.reach(READERS)
        above = Q(region__in=user.regions_above(READERS), finished_at__isnull=False)
        changed = own.filter(former_places__isnull=False)
        held_own_dams = Exists(RankingEntry.objects.filter(run=OuterRef("pk"), region__in=changed))
        return self.filter(Q(region__in=own) | above | Q(held_own_dams))


class RankingRun(FrozenResult):
    """A region's dams ranked at one moment. Once finished, neither it nor its entries can change."""

    class Basis(models.TextChoices):
        OFFICIAL = "official", _("Official ranking")
        WORKING = "working", _("Working ranking")

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    region_name = models.CharField(_("region"), max_length=310)
    title = models.CharField(_("title"), max_length=200, blank=True)
    basis = models.CharField(_("basis"), max_length=10, choices=Basis, default=Basis.WORKING)
    criteria = DocumentField(_("criteria"))
    program_version = models.CharField(_("program version"), max_length=30, blank=True)
    method_version = models.PositiveSmallIntegerField(_("version of the method"), default=1, db_default=1)
    fingerprint = models.CharField(_("fingerprint"), max_length=64, blank=True)
    # The base's fields, but without `blank`, as they were migrated.
    finished_at = models.DateTimeField(_("finished"), null=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")

    objects = RunQuerySet.as_manager()  # type: ignore[misc]
    route = "portfolio:run"
    job_kind, job_key = "portfolio.rank", "run"
    unfinished_message = _("This ranking has not finished.")
    audit_labels = {"dams": _("Dams"), "year": _("Year"), "run": _("Ranking")}

    def __str__(self) -> str:
        return self.title or gettext("Ranking %(number)d: %(region)s") % {"number": self.pk, "region": self.region_name}

    @property
    def audit_label(self) -> str:
        return f"#{self.pk} {self.title or self.region_name}"

    @property
    def has_earlier_method(self) -> bool:
        return self.is_finished and self.method_version < damrisk.METHOD_VERSION

    @property
    def method_notice(self) -> str:
        if not self.has_earlier_method:
            return ""
        return gettext(
            "The method of calculation has been corrected since this ranking was made. The ranking is kept as it was. "
            "A dam with several failure modes, or a typed probability of death, may have other figures in a new one."
        )

    def require_same_region(self) -> None:
        """Refuse to plan new spending on a ranking whose region has been merged away, or has lost ranked dams."""
        inside = Region.with_merged.under(self.region)
        if self.region.merged_into_id or self.entries.exclude(region__in=inside).exists():
            message = gettext("%(region)s has been reorganised since this ranking was made. Start a new ranking.")
            raise ConflictError(message % {"region": self.region_name})

    @cached_property
    def criteria_used(self) -> damrisk.Criteria:
        return damrisk.Criteria.from_dict(self.criteria)


class EntryQuerySet(ScopedQuerySet["RankingEntry"]):
    def visible_to(self, user: Any) -> Self:
        """A region's own ranking stays whole for its readers when a county leaves."""
        if user.is_superuser:
            return self.all()
        own = user.reach(READERS)
        return self.filter(Q(region__in=own) | Q(run__in=RankingRun.objects.filter(region__in=own).values("pk")))

    def flagged(self) -> Self:
        """Those with a lower bound, an unused assessment or no probability. They have an index of their own."""
        return self.filter(_FLAGGED)

    def ranked_by(self, quantity: str) -> Self:
        """Unranked dams come last. Entries are stored by code, then name, which is the order of equals."""
        return self.order_by(F(f"rank_{quantity}").asc(nulls_last=True), "pk")

    def with_rank(self, quantity: str) -> Self:
        return self.filter(**{f"rank_{quantity}__isnull": False})

    def mandatory(self, zones: Collection[str]) -> Self:
        """As `RankingEntry.is_mandatory`."""
        return self.filter(Q(zone__in=zones) | Q(grade=Grade.SURVEYED, best_zone__in=zones))

    def with_lower_bound(self, quantity: str) -> Self:
        return self.filter(lower_bounds__contains=quantity)

    def lacking(self, quantity: str) -> Self:
        """The dams whose assessment gives no such figure."""
        return self.filter(assessment__isnull=False, **{f"rank_{quantity}": None})


def deciding_zone(grade: str, zone: str, best_zone: str) -> str:
    """The zone that can make a dam mandatory: a surveyed dam's best estimate. The register alone never does."""
    return best_zone if grade == Grade.SURVEYED else zone


class RankingEntry(Linked, models.Model):
    """One dam in a run, with its name, region and inputs as they stood."""

    run = models.ForeignKey(RankingRun, models.PROTECT, related_name="entries")
    dam = models.ForeignKey(Dam, models.PROTECT, related_name="ranking_entries", verbose_name=_("dam"))
    region = models.ForeignKey(Region, models.PROTECT, related_name="+", db_index=False)
    assessment = models.ForeignKey(Assessment, models.PROTECT, null=True, related_name="+", db_index=False)
    assessment_status = models.CharField(_("assessment"), max_length=12, choices=Status, blank=True)
    code = models.CharField(_("code"), max_length=64, blank=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    region_name = models.CharField(_("region"), max_length=310)
    rank_risk_index = models.PositiveIntegerField(null=True)
    rank_life_risk = models.PositiveIntegerField(null=True)
    rank_economic_risk = models.PositiveIntegerField(null=True)
    # Copies of parts of `evaluation`, to filter, sort and chart by.
    failure_probability = models.FloatField(null=True)
    consequence_score = models.FloatField(null=True)
    risk_index = models.FloatField(null=True)
    life_risk = models.FloatField(null=True)
    economic_risk = models.FloatField(null=True)
    lower_bounds = models.CharField(max_length=100, blank=True, db_default="")  # its `at_least`, parted by spaces
    index_band = models.CharField(max_length=10, choices=Band, blank=True)
    zone = models.CharField(max_length=12, choices=ZONE_CHOICES, blank=True)
    zone_severity = models.PositiveSmallIntegerField(null=True)
    governing = models.CharField(max_length=20, choices=Kind, blank=True)
    societal_zone = models.CharField(max_length=12, choices=ZONE_CHOICES, blank=True)
    societal_probability = models.FloatField(null=True)
    societal_loss = models.FloatField(null=True)
    inputs = DocumentField()
    evaluation = DocumentField()
    grade = models.CharField(_("grade of evidence"), max_length=10, choices=Grade, blank=True, default="")
    # The grade, source and date, and a screened dam's `ranges` and span of `zones`. Empty if nothing was stated.
    evidence = DocumentField(default=dict)
    # Where a screened dam's best estimate lies. It serves the rules of a scenario, and is never shown as its zone.
    best_zone = models.CharField(max_length=12, choices=Zone, blank=True, default="")
    # It is ranked by its screening because its assessment gives none of the ranked figures.
    has_unused_assessment = models.BooleanField(default=False)

    route = "portfolio:entry"
    objects = EntryQuerySet.as_manager()
    guard = Guard()

    class Meta:
        ordering = ("pk",)
        # Holds all that a run's pages count, chart and usually order by, so that they need not read the wide rows.
        indexes = (
            models.Index(
                name="entry_overview",
                fields=(
                    *("run", "region", "zone", "id", "dam", "assessment"),
                    *("rank_risk_index", "rank_life_risk", "rank_economic_risk", "life_risk", "economic_risk"),
                    *("societal_zone", "societal_probability", "societal_loss", "grade", "has_unused_assessment"),
                ),
            ),
            models.Index(name="entry_flagged", fields=("run", "region"), condition=_FLAGGED),
        )

    def __str__(self) -> str:
        return self.name or self.code

    @cached_property
    def result(self) -> damrisk.Evaluation:
        result = damrisk.Evaluation.from_dict(self.evaluation)
        return without_verdicts(result) if self.is_screened else result

    @cached_property
    def summary(self) -> RiskSummary:
        values = {name: getattr(self, name) for name in FIGURE_LABELS}
        return RiskSummary(values, self.zone, self.grade, self.evidence, self.at_least)

    @property
    def at_least(self) -> list[str]:
        """The figures that are lower bounds."""
        return self.lower_bounds.split()

    @property
    def is_screened(self) -> bool:
        return is_screened(self.grade)

    @property
    def has_figures(self) -> bool:
        return bool(self.assessment_id or self.grade)

    @property
    def shown_grade(self) -> str | None:
        """None, rather than "not stated", for a dam without figures."""
        return self.grade if self.has_figures else None

    def is_mandatory(self, zones: Collection[str]) -> bool:
        return deciding_zone(self.grade, self.zone, self.best_zone) in zones

    @property
    def missing(self) -> list[str]:
        """What the risk index lacks."""
        return list(self.evaluation["missing_inputs"]) if self.has_figures else ["assessment"]
