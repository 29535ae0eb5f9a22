from collections.abc import Iterable, Sequence
from typing import Any, Self

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.signable import Signable, Status
from apps.assessments.models import Assessment
from apps.core.guards import Guard
from apps.core.models import ScopedQuerySet, Versioned
from apps.core.money import fen_field
from apps.dams.models import Dam
from apps.funding.models.programmes import Programme
from apps.measures.models import Measure


class OfDam(models.Model):
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("author"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    dam: Any
    region_path = "dam__region"

    class Meta:
        abstract = True

    @property
    def audit_scope(self) -> Any:
        return self.dam.audit_scope


class Application(OfDam, Versioned):
    """A bureau's request that its dam be funded in a year. The outcome is that year's approved programme."""

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="applications", verbose_name=_("dam"))
    year = models.PositiveSmallIntegerField(_("budget year"))
    measure = models.ForeignKey(Measure, models.PROTECT, related_name="+", verbose_name=_("measure"))
    amount_fen = fen_field(_("amount (fen)"))
    grounds = models.TextField(_("grounds"), max_length=4000)
    is_withdrawn = models.BooleanField(_("Withdrawn"), default=False)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ("-year", "-pk")
        constraints = (
            models.UniqueConstraint(
                fields=["dam", "year"], condition=models.Q(is_withdrawn=False), name="one_application_a_year"
            ),
        )

    def __str__(self) -> str:
        return f"{self.dam} ({self.year})"


class Retention(OfDam, Signable):
    """The decision to keep a tolerable risk, on the four conditions of Peng 2014a, section 2.1."""

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="retentions", verbose_name=_("dam"))
    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="+", verbose_name=_("risk assessment"))
    benefit = models.TextField(_("the dam's net benefit"), max_length=4000)
    control = models.TextField(_("how the risk is controlled"), max_length=4000)
    alarp = models.TextField(_("why no further reduction is reasonably practicable"), max_length=4000)
    review_on = models.DateField(_("to be reviewed by"))

    objects = ScopedQuerySet.as_manager()
    signed_relations = ("dam__region",)

    class Meta:
        verbose_name = _("decision to keep a tolerable risk")
        ordering = ("-pk",)

    def __str__(self) -> str:
        return gettext("%(dam)s: tolerable risk kept until %(date)s") % {"dam": self.dam, "date": self.review_on}

    def get_absolute_url(self) -> str:
        return reverse("funding:retention", args=[self.pk])

    @property
    def approval_region(self) -> Region:
        return self.dam.region

    def signed_content(self) -> dict[str, Any]:
        grounds = {name: getattr(self, name) for name in ("benefit", "control", "alarp", "review_on")}
        return {"dam": self.dam_id, "assessment": self.assessment_id, **grounds}

    @classmethod
    def superseded_by(cls, subjects: Sequence[Self]) -> Iterable[Self]:
        return cls.objects.filter(dam__in=[subject.dam_id for subject in subjects], status=Status.APPROVED)

    def approval_facts(self) -> list[tuple[Any, Any]]:
        return [
            (self._meta.get_field(name).verbose_name, getattr(self, name))
            for name in ("benefit", "control", "alarp", "review_on")
        ]  # type: ignore[union-attr]


class Dossier(models.Model):
    """An approved programme's zip, made once and kept by its content hash."""

    programme = models.OneToOneField(Programme, models.PROTECT, related_name="dossier")
    sha256 = models.CharField(max_length=64)
    fingerprint = models.CharField(_("fingerprint"), max_length=64)
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    objects = ScopedQuerySet.as_manager()
    region_path = "programme__region"
    guard = Guard()

    def __str__(self) -> str:
        return str(self.programme)

    @property
    def audit_scope(self) -> tuple[int, None]:
        return self.programme.region_id, None
