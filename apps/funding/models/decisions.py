from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, Self

from django.db import models
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.approvals.signable import Caution, Signable, Status
from apps.assessments.models import Assessment
from apps.assessments.selectors import no_longer_tolerable
from apps.core.models import ScopedQuerySet, Versioned
from apps.core.money import fen_field
from apps.dams.models import Dam
from apps.measures.models import Measure

REVIEW_NOTICE = timedelta(days=90)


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


class RetentionQuerySet(ScopedQuerySet["Retention"]):
    def due(self) -> Self:
        """Decisions in force whose review date is near, or past. One whose dam has left the zone cannot be renewed."""
        near = self.filter(status=Status.APPROVED, review_on__lte=timezone.localdate() + REVIEW_NOTICE)
        near = near.exclude(dam__in=Dam.with_removed.removed())
        return near.exclude(dam__in=no_longer_tolerable(near.values("dam")))

    def with_due(self) -> Self:
        """Fills `is_due` for a whole list at once."""
        return self.annotate(is_due=models.Exists(self.due().filter(pk=models.OuterRef("pk"))))


class Retention(OfDam, Signable):
    """The decision to keep a tolerable risk, on the four conditions of Peng 2014a, section 2.1."""

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="retentions", verbose_name=_("dam"))
    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="+", verbose_name=_("risk assessment"))
    benefit = models.TextField(_("the dam's net benefit"), max_length=4000)
    control = models.TextField(_("how the risk is controlled"), max_length=4000)
    alarp = models.TextField(_("why no further reduction is reasonably practicable"), max_length=4000)
    review_on = models.DateField(_("to be reviewed by"))

    route = "funding:retention"
    objects = RetentionQuerySet.as_manager()
    signed_relations = ("dam__region",)
    approval_template = "funding/outcomes/grounds.html"
    GROUNDS = ("benefit", "control", "alarp", "review_on")  # signed, so part of the stored format

    class Meta:
        verbose_name = _("decision to keep a tolerable risk")
        ordering = ("-pk",)

    def __str__(self) -> str:
        return gettext("%(dam)s: tolerable risk kept until %(date)s") % {"dam": self.dam, "date": self.review_on}

    @property
    def approval_region(self) -> Region:
        return self.dam.region

    def signed_content(self) -> dict[str, Any]:
        grounds = {name: getattr(self, name) for name in self.GROUNDS}
        return {"dam": self.dam_id, "assessment": self.assessment_id, **grounds}

    @classmethod
    def cautions(cls, subjects: Sequence[Self]) -> Iterator[Caution]:
        """All but a retirement also make the last signature fail."""
        yield from super().cautions(subjects)
        for row in subjects:
            obstacles = {
                "superseded": (row.is_outdated, gettext("The assessment on which this rests has been superseded.")),
                "zone": (
                    bool(no_longer_tolerable([row.dam_id])),
                    gettext("The dam is no longer in the tolerable zone."),
                ),
                "date": (row.review_on <= timezone.localdate(), gettext("The review date has come.")),
            }
            advice = gettext("It cannot be approved as it stands. Return it to its author.")
            yield from (Caution(key, f"{text} {advice}", [row.pk]) for key, (holds, text) in obstacles.items() if holds)

    def approval_facts(self) -> list[tuple[Any, Any]]:
        return [(_("To be reviewed by"), self.review_on.isoformat())]

    @property
    def is_outdated(self) -> bool:
        return self.assessment.status != Status.APPROVED or bool(self.dam.merged_into_id)

    @cached_property
    def is_due(self) -> bool:
        return Retention.objects.filter(pk=self.pk).due().exists()
