from typing import TYPE_CHECKING, Self

from django.db import models
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region
from apps.core.guards import Guard
from apps.core.models import ScopedQuerySet
from apps.core.stored_json import DocumentField
from apps.dams.models import Dam, OfDam
from apps.dams.voidable import Voidable
from apps.jobs.models import Job
from apps.jobs.results import JobResult, ResultQuerySet
from apps.reliability import labels, problems

if TYPE_CHECKING:
    from damrisk.reliability import Problem, Result


class AnalysisQuerySet(ResultQuerySet["Analysis"]):
    def with_latest(self) -> Self:
        """Adds the newest result's `beta`, `pf` and `stored`. A voided analysis has none."""
        newest = AnalysisResult.objects.filter(analysis=models.OuterRef("pk"), analysis__voided_at=None)[:1]
        return self.annotate(**{name: models.Subquery(newest.values(name)) for name in ("beta", "pf", "stored")})


class Analysis(OfDam, JobResult, Voidable):
    """A limit state of a dam. Its inputs never change: a changed one is a copy."""

    class Model(models.TextChoices):
        GRAVITY = "gravity", _("Gravity dam sliding")
        FORMULA = "formula", _("Limit state formula")

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="analyses", verbose_name=_("dam"))
    title = models.CharField(_("title"), max_length=200)
    model = models.CharField(_("model"), max_length=10, choices=Model)
    inputs = DocumentField(_("inputs"))
    method = models.CharField(_("method"), max_length=12, choices=labels.METHODS, default="auto")
    seed = models.PositiveIntegerField(_("seed"), default=1)
    based_on = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="copies", verbose_name=_("copied from")
    )

    objects = AnalysisQuerySet.as_manager()  # type: ignore[misc]
    route = "reliability:detail"
    job_kind, job_key = "reliability.solve", "analysis"
    result_field = "results"
    guard = Guard(
        editable=("job_id", "voided_at", "voided_by_id", "voided_because"),
        never="OLD.voided_at IS NOT NULL AND NEW.voided_at IS NULL",
    )

    def __str__(self) -> str:
        return self.title

    @property
    def latest(self) -> "AnalysisResult | None":
        return next(iter(self.results.all()), None)

    def problem(self) -> "Problem":
        return problems.problem_of(self.model, self.inputs, self.title)


class Rerun(JobResult):
    """Every analysis of a region solved again. Its job hands each to a job of its own, for any worker to take."""

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    method = models.CharField(_("method"), max_length=12, choices=labels.METHODS, blank=True)
    parts = models.ManyToManyField(Job, related_name="+")

    route = "reliability:rerun"
    job_kind, job_key = "reliability.rerun", "rerun"
    result_field = "parts"

    def __str__(self) -> str:
        return gettext("Rerun %(number)d: %(region)s") % {"number": self.pk, "region": self.region}


class AnalysisResult(models.Model):
    """One solution of an analysis. A rerun adds one, so what an assessment links to stays as it was."""

    analysis = models.ForeignKey(Analysis, models.PROTECT, related_name="results")
    rerun = models.ForeignKey(Rerun, models.PROTECT, null=True, related_name="results")
    beta = models.FloatField(_("Reliability index β"), null=True)
    pf = models.FloatField(_("Probability of failure"), null=True)
    stored = DocumentField()
    program_version = models.CharField(_("program version"), max_length=30)
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    objects = ScopedQuerySet.as_manager()
    region_path = "analysis__dam__region"
    guard = Guard()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return str(self.analysis)

    @property
    def audit_scope(self) -> tuple[int, int]:
        return self.analysis.audit_scope

    @cached_property
    def result(self) -> "Result":
        return problems.result_of(self.stored)


class Sweep(JobResult):
    """An analysis solved along one parameter, or over the years. `sweeps.py` describes the plan."""

    analysis = models.ForeignKey(Analysis, models.PROTECT, related_name="sweeps")
    plan = DocumentField(_("inputs"))
    points = DocumentField(default=list, blank=True)
    program_version = models.CharField(_("program version"), max_length=30, blank=True)

    region_path = "analysis__dam__region"
    route = "reliability:sweep"
    job_kind, job_key = "reliability.sweep", "sweep"
    result_field = "program_version"
    guard = Guard(when="OLD.program_version <> ''")

    def __str__(self) -> str:
        if "variables" in self.plan:
            return gettext("Decay of %(names)s") % {"names": ", ".join(self.plan["variables"])}
        return gettext("Sweep of %(name)s") % {
            "name": self.plan["parameter"].split(".")[self.plan["parameter"].startswith("section.")]
        }

    @property
    def audit_scope(self) -> tuple[int, int]:
        return self.analysis.audit_scope
