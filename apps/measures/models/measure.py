from typing import Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.signable import Status
from apps.assessments.models import Assessment
from apps.core.among import among
from apps.core.models import Linked, ScopedQuerySet, Versioned
from apps.core.money import fen_field
from apps.core.stored_json import DocumentField
from apps.dams.models import Dam, OfDam
from apps.fmeca.models import Review
from apps.measures import wording

#: Made from the catalogue and never edited, so that replacing it loses nobody's work.
AS_CATALOGUED = models.Q(version=1, cost_is_estimate=True)

_FEW_PAST = 5000


class MeasureQuerySet(ScopedQuerySet["Measure"]):
    def live(self) -> Self:
        return self.filter(is_withdrawn=False)

    def current(self) -> Self:
        """Those that rest on their dam's approved assessment."""
        return self.live().filter(assessment__status=Status.APPROVED).exclude(dam__in=Dam.with_removed.merged())

    def outdated(self) -> Self:
        ids = Assessment.objects.order_by().values("pk")
        superseded, merged = ids.filter(status=Status.SUPERSEDED), ids.filter(dam__in=Dam.with_removed.merged())
        if superseded[_FEW_PAST:].exists():  # as after a second year's ledger
            is_past = models.Q(assessment__status=Status.SUPERSEDED)
            return self.live().filter(is_past | among("dam", Dam.with_removed.merged().values_list("pk", flat=True)))
        # Subqueries that each use an index, so that the search starts from the few past assessments.
        return self.live().filter(assessment__in=superseded.union(merged, all=True))


class Measure(OfDam, Linked, Versioned):
    """An alternative for a dam, stated against one approved assessment. A plan keeps its own copy of the figures."""

    class Kind(models.TextChoices):
        REINFORCE = "reinforce", _("Reinforce fully")
        PARTIAL = "partial", _("Reinforce partly")
        LOWER_LEVEL = "lower_level", _("Lower the level")
        DOWNGRADE = "downgrade", _("Downgrade")
        DECOMMISSION = "decommission", _("Decommission")
        REBUILD = "rebuild", _("Rebuild nearby")
        WARNING = "warning", _("Warning and emergency plan")
        RELOCATION = "relocation", _("Relocate people")

    class Treatment(models.TextChoices):
        """Peng 2014a. The fourth, retaining the risk, is doing nothing."""

        REDUCE = "reduce", _("Reduce the risk")
        TRANSFER = "transfer", _("Transfer the risk")
        AVOID = "avoid", _("Avoid the risk")

    dam = models.ForeignKey(Dam, models.PROTECT, related_name="measures", verbose_name=_("dam"))
    assessment = models.ForeignKey(
        Assessment, models.PROTECT, related_name="measures", verbose_name=_("risk assessment")
    )
    name = models.CharField(_("name"), max_length=200)
    kind = models.CharField(_("kind"), max_length=15, choices=Kind)
    description = models.TextField(_("description"), max_length=4000, blank=True)
    capital_cost_fen = fen_field(_("capital cost (fen)"))
    annual_cost_fen = fen_field(_("yearly cost (fen)"), default=0)
    lost_benefit_fen = fen_field(_("yearly lost benefit (fen)"), default=0)
    # What the engineer stated, one for each of the assessment's modes, and the assessment's content with that applied.
    effects = DocumentField(_("effects"), default=list, blank=True)
    content_after = DocumentField(default=dict, blank=True, editable=False)
    # A partial reinforcement's source, and the code, name, cost and criticality of each element that it treats.
    review = models.ForeignKey(
        Review, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("FMECA review")
    )
    elements = DocumentField(_("Elements"), default=list, blank=True)
    # For a measure made from the catalogue of standard works: its key there, and whether its cost is still that one.
    standard_work = models.CharField(_("standard work"), max_length=100, blank=True, editable=False, db_default="")
    cost_is_estimate = models.BooleanField(
        _("cost is the catalogue's estimate"), default=False, editable=False, db_default=False
    )
    # The first of the measures from which it was carried over: all of these are the same works.
    origin = models.ForeignKey("self", models.PROTECT, null=True, blank=True, editable=False, related_name="+")
    is_withdrawn = models.BooleanField(_("Withdrawn"), default=False)
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("author"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    route = "measures:detail"
    objects = MeasureQuerySet.as_manager()

    describe_effects = staticmethod(wording.effect_changes)
    describe_elements = staticmethod(wording.element_changes)
    describe_capital_cost_fen = staticmethod(wording.money_changes("capital_cost_fen"))
    describe_annual_cost_fen = staticmethod(wording.money_changes("annual_cost_fen"))
    describe_lost_benefit_fen = staticmethod(wording.money_changes("lost_benefit_fen"))

    class Meta:
        ordering = ("pk",)
        # Lets a region's list be counted and paged without reading the wide rows.
        indexes = (models.Index(fields=["dam", "is_withdrawn", "id"], name="measure_listed"),)
        constraints = (
            models.UniqueConstraint(
                fields=["assessment", "name"], condition=models.Q(is_withdrawn=False), name="measure_name_once"
            ),
        )

    def __str__(self) -> str:
        return self.name

    @property
    def is_outdated(self) -> bool:
        """Its assessment has been superseded, or is that of a merged record."""
        return self.assessment.status != Status.APPROVED or bool(self.dam.merged_into_id)

    @property
    def yearly_fen(self) -> int:
        return self.annual_cost_fen + self.lost_benefit_fen

    @property
    def other_cost_fen(self) -> int:
        """The capital cost beyond that of the elements. Earlier releases could store one that makes this negative."""
        return self.capital_cost_fen - int(sum(element["cost_fen"] for element in self.elements))

    @property
    def treatment(self) -> "Measure.Treatment":
        if self.kind == self.Kind.DECOMMISSION:
            return self.Treatment.AVOID
        return self.Treatment.TRANSFER if self.kind == self.Kind.RELOCATION else self.Treatment.REDUCE
