from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.assessments import content as contents
from apps.core.documents import DocumentField
from apps.core.models import ScopedQuerySet, Versioned
from apps.dams.models import Dam


class AssessmentQuerySet(ScopedQuerySet["Assessment"]):
    def working(self) -> Self:
        """Each dam's newest assessment."""
        newer = Assessment.objects.filter(dam=models.OuterRef("dam"), number__gt=models.OuterRef("number"))
        return self.filter(~models.Exists(newer))


class Assessment(Versioned):
    """One version of a dam's failure modes and their consequences. `content.py` describes the content."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")

    class Source(models.TextChoices):
        WRITTEN = "written", _("Written")
        IMPORTED = "imported", _("Imported from a ledger")

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="assessments", verbose_name=_("dam"))
    number = models.PositiveIntegerField(_("assessment number"))
    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.DRAFT)
    source = models.CharField(_("source"), max_length=10, choices=Source, default=Source.WRITTEN)
    content = DocumentField(_("content"), default=dict)
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("author"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    objects = AssessmentQuerySet.as_manager()
    region_path = "dam__region"

    class Meta:
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(fields=["dam", "number"], name="assessment_number_once"),
            models.UniqueConstraint(fields=["dam"], condition=Q(status="draft"), name="one_open_assessment"),
        )

    def __str__(self) -> str:
        return gettext("%(dam)s, assessment %(number)d") % {"dam": self.dam, "number": self.number}

    def get_absolute_url(self) -> str:
        return reverse("assessments:detail", args=[self.pk])

    @property
    def audit_label(self) -> str:
        return f"{self.dam} #{self.number}"

    @property
    def audit_scope(self) -> tuple[int, int]:
        return self.dam.audit_scope

    @staticmethod
    def describe_content(before: Any, after: Any) -> list[tuple[str, str, str]]:
        return contents.compare(before, after)
