from typing import Any, Self

from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region, User
from apps.assessments.labels import Grade, Zone
from apps.core.guards import Guard
from apps.core.models import Linked, ScopedQuerySet
from apps.core.roles import READERS, Roles
from apps.core.stored_json import DocumentField
from apps.dams.models import Dam, DamQuerySet
from apps.jobs.results import FrozenResult, ResultQuerySet
from damrisk.screening import Constants


class ScreeningQuerySet(ResultQuerySet["Screening"]):
    def visible_to(self, user: Any) -> Self:
        """A county also sees the screenings above it that hold some of its dams, though only those dams."""
        if user.is_superuser:
            return self.all()
        own = user.reach(READERS)
        holds_own_dams = Exists(ScreeningEntry.objects.filter(screening=OuterRef("pk"), region__in=own))
        return self.filter(Q(region__in=own) | Q(holds_own_dams))


class Screening(FrozenResult):
    """A region's dams screened at one moment. Once finished, neither it nor its entries can change."""

    # Empty for every province, which only a superuser can screen at once.
    region = models.ForeignKey(
        Region, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("region")
    )
    region_name = models.CharField(_("region"), max_length=310, blank=True)
    # By province id: `set` (its signed edition, or null), `constants` and `criteria`.
    basis = DocumentField(default=dict, blank=True)
    # The number of dams and the sum of their versions, which tell whether the register has changed since.
    register_state = DocumentField(default=list, blank=True)
    method_version = models.PositiveSmallIntegerField(_("method version"), null=True, blank=True)
    program_version = models.CharField(_("program version"), max_length=30, blank=True)
    fingerprint = models.CharField(_("fingerprint"), max_length=64, blank=True)

    objects = ScreeningQuerySet.as_manager()  # type: ignore[misc]
    route = "screening:detail"
    job_kind, job_key = "screening.screen", "screening"
    unfinished_message = _("This screening has not finished.")
    audit_labels = {
        "dams": _("Dams"),
        "new": _("New drafts"),
        "refreshed": _("Drafts brought up to date"),
        "unchanged": _("Already adopted"),
        "kept": _("Left alone, as they have an assessment"),
        "outdated": _("Left out, as their facts have changed since the screening"),
    }

    class Meta(FrozenResult.Meta):
        verbose_name = _("screening")

    def __str__(self) -> str:
        return gettext("Screening %(number)d: %(region)s") % {"number": self.pk, "region": self.place}

    @property
    def place(self) -> str:
        return self.region_name or gettext("All provinces")

    @property
    def audit_label(self) -> str:
        return f"#{self.pk} {self.region_name}".strip()

    def dams_today(self) -> DamQuerySet:
        return (Dam.objects.under(self.region) if self.region else Dam.objects.all()).standing()

    def is_wholly_in(self, user: User, roles: Roles) -> bool:
        """Whether the user holds one of the roles over all of its region."""
        return user.holds(roles, self.region) if self.region else user.is_superuser

    def constants_of(self, province_id: int) -> Constants:
        return Constants.from_dict(self.basis[str(province_id)]["constants"])

    def criteria_of(self, province_id: int) -> damrisk.Criteria:
        return damrisk.Criteria.from_dict(self.basis[str(province_id)]["criteria"])


class ScreeningEntryQuerySet(ScopedQuerySet["ScreeningEntry"]):
    def visible_to(self, user: Any) -> Self:
        """A region's own screening stays whole for its readers when a county leaves."""
        if user.is_superuser:
            return self.all()
        own = user.reach(READERS)
        return self.filter(Q(region__in=own) | Q(screening__in=Screening.objects.filter(region__in=own).values("pk")))


class ScreeningEntry(Linked, models.Model):
    """One dam in a screening, with its facts as they stood. Entries are stored in order of rank."""

    screening = models.ForeignKey(Screening, models.PROTECT, related_name="entries", db_index=False)
    dam = models.ForeignKey(Dam, models.PROTECT, related_name="+", verbose_name=_("dam"), db_index=False)
    region = models.ForeignKey(Region, models.PROTECT, related_name="+", db_index=False)
    province = models.ForeignKey(Region, models.PROTECT, related_name="+", db_index=False)
    code = models.CharField(_("code"), max_length=64, blank=True)
    name = models.CharField(_("name"), max_length=200, blank=True)
    region_name = models.CharField(_("region"), max_length=310)
    facts = DocumentField()
    # Nothing is known that bears on its life risk, beyond type, height and capacity.
    is_bare = models.BooleanField()
    grade = models.CharField(max_length=10, choices=Grade)
    next_fact = models.CharField(max_length=20, blank=True)
    # The rank and the figures are null for a dam with neither a capacity nor a count of people.
    rank = models.PositiveIntegerField(null=True)
    failure_probability = models.FloatField(null=True)
    failure_probability_low = models.FloatField(null=True)
    failure_probability_high = models.FloatField(null=True)
    population_at_risk = models.FloatField(null=True)
    population_at_risk_low = models.FloatField(null=True)
    population_at_risk_high = models.FloatField(null=True)
    life_loss = models.FloatField(null=True)
    life_loss_low = models.FloatField(null=True)
    life_loss_high = models.FloatField(null=True)
    life_risk = models.FloatField(null=True)
    life_risk_low = models.FloatField(null=True)
    life_risk_high = models.FloatField(null=True)
    economic_risk = models.FloatField(null=True)
    risk_index = models.FloatField(null=True)
    zone_low = models.CharField(max_length=12, choices=Zone, blank=True)
    zone_high = models.CharField(max_length=12, choices=Zone, blank=True)

    route = "screening:entry"
    objects = ScreeningEntryQuerySet.as_manager()
    guard = Guard()

    class Meta:
        ordering = ("pk",)
        indexes = (models.Index(fields=["screening", "region"], name="screened_by_region"),)

    def __str__(self) -> str:
        return self.name or self.code
