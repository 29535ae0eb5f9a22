from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.assessments.models import Assessment
from apps.core.guards import Guard
from apps.core.models import Actor
from apps.core.roles import READERS
from apps.fmeca.models import Review
from apps.funding.models import Programme
from apps.jobs.models import Job
from apps.jobs.results import JobResult, ResultQuerySet
from apps.portfolio.models import RankingRun


class DocumentKind(models.TextChoices):
    ASSESSMENT = "assessment", _("Dam risk assessment report")
    FMECA = "fmeca", _("FMECA report")
    RANKING = "ranking", _("Prioritisation report")
    PROGRAMME = "programme", _("Funding decision")
    YEARLY = "yearly", _("Yearly report")


class DocumentLanguage(models.TextChoices):
    CHINESE = "zh-hans", "中文"
    ENGLISH = "en", "English"


SUBJECT_MODELS: dict[str, Any] = {
    DocumentKind.ASSESSMENT: Assessment,
    DocumentKind.FMECA: Review,
    DocumentKind.RANKING: RankingRun,
    DocumentKind.PROGRAMME: Programme,
    DocumentKind.YEARLY: Region,
}


def _rows(model: Any) -> Any:
    """A region's reports outlast its merge."""
    return Region.with_merged if model is Region else model.objects


class DocumentQuerySet(ResultQuerySet["Document"]):
    def visible_to(self, user: Actor) -> Self:
        """One's own, while one may still read all that they hold."""
        readable = Q()
        for kind, model in SUBJECT_MODELS.items():
            rows = _rows(model)
            subjects = rows.within(user, READERS) if model in (RankingRun, Region) else rows.visible_to(user)
            readable |= Q(kind=kind, subject_id__in=subjects.values("pk"))
        return self.filter(readable, requested_by=user.pk)


class Document(JobResult):
    """A Word file that somebody ordered. Once made it is kept under its content hash, and never changes."""

    kind = models.CharField(_("kind"), max_length=12, choices=DocumentKind)
    subject_id = models.BigIntegerField(
        help_text="The id of the assessment, FMECA review, ranking run, programme or region."
    )
    year = models.PositiveSmallIntegerField(_("year"), null=True, blank=True, help_text="Only of a yearly report.")
    language = models.CharField(_("language of the document"), max_length=10, choices=DocumentLanguage)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    sha256 = models.CharField(max_length=64, blank=True, help_text="Of the file; empty until it has been made.")
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("started by"))
    created_by = None  # type: ignore[assignment]  # `requested_by` has its place

    objects = DocumentQuerySet.as_manager()  # type: ignore[misc]
    route = "reports:document"
    job_kind, job_key = "reports.document", "document"
    job_region = None  # so that the job is as private as its document
    result_field = "sha256"
    unfinished_message = _("The document has not been made yet.")
    guard = Guard(when="OLD.sha256 <> ''")

    class Meta(JobResult.Meta):
        verbose_name = _("Word document")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} #{self.pk}"

    def require_right(self, user: User) -> None:
        Document.objects.get_visible(user, self.pk)

    @cached_property
    def subject(self) -> Any:
        return _rows(SUBJECT_MODELS[self.kind]).get(pk=self.subject_id)

    @property
    def subtitle(self) -> str:
        return f"{self.subject} · {self.year}" if self.year else str(self.subject)

    @property
    def subject_url(self) -> str:
        is_yearly = self.kind == DocumentKind.YEARLY
        return f"{reverse('reports:home')}?region={self.subject_id}" if is_yearly else self.subject.get_absolute_url()

    @property
    def audit_scope(self) -> tuple[int, int | None]:
        return getattr(self.subject, "audit_scope", None) or (self.subject.region_id, None)
