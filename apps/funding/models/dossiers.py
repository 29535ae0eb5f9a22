from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.core.guards import Guard
from apps.core.models import ScopedQuerySet
from apps.funding.models.plans import Plan
from apps.funding.models.programmes import Programme


class Sealed(models.Model):
    """The zip of something that was approved, made once and kept by its content hash."""

    sha256 = models.CharField(max_length=64)
    fingerprint = models.CharField(_("fingerprint"), max_length=64)
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    subject_field: str
    guard = Guard()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.subject)

    @property
    def subject(self) -> Any:
        return getattr(self, self.subject_field)

    @property
    def audit_scope(self) -> tuple[int, None]:
        return self.subject.region_id, None


class Dossier(Sealed):
    programme = models.OneToOneField(Programme, models.PROTECT, related_name="dossier")

    objects = ScopedQuerySet.as_manager()
    subject_field, region_path = "programme", "programme__region"


class PlanDossier(Sealed):
    plan = models.OneToOneField(Plan, models.PROTECT, related_name="dossier")

    objects = ScopedQuerySet.as_manager()
    subject_field, region_path = "plan", "plan__region"
