from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.guards import Guard
from apps.core.models import ScopedQuerySet
from apps.core.money import fen_field, shown_in_wan
from apps.core.stored_json import DocumentField
from apps.jobs.models import Job
from apps.screening import wording
from apps.screening.models.screenings import Screening, ScreeningEntry


class IndicativePlan(models.Model):
    """What a budget would do with standard works on a screening's dams. It commits no money, and never changes."""

    screening = models.ForeignKey(Screening, models.PROTECT, related_name="plans", verbose_name=_("screening"))
    budget_fen = fen_field(_("budget (fen)"))
    works = DocumentField(_("works to consider"), default=list)  # keys of the catalogue
    summary = DocumentField(default=dict, blank=True)
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("started by"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    finished_at = models.DateTimeField(_("finished"), null=True, blank=True)
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")

    objects = ScopedQuerySet.as_manager()
    region_path = "screening__region"
    guard = Guard(when="OLD.finished_at IS NOT NULL")
    audit_labels = {"cost_fen": _("cost (fen)"), "dams": _("Dams")}

    class Meta:
        verbose_name = _("indicative plan")
        ordering = ("-pk",)

    def __str__(self) -> str:
        return gettext("Indicative plan for %(amount)s × 10,000 yuan") % {"amount": shown_in_wan(self.budget_fen)}

    def get_absolute_url(self) -> str:
        return reverse("screening:plan", args=[self.pk])

    @property
    def audit_label(self) -> str:
        return f"#{self.pk} {self.screening.region_name}".strip()

    @property
    def audit_scope(self) -> tuple[int | None, None]:
        return self.screening.region_id, None


class PlanLine(models.Model):
    """The standard work that an indicative plan gives one dam."""

    plan = models.ForeignKey(IndicativePlan, models.PROTECT, related_name="lines")
    entry = models.ForeignKey(ScreeningEntry, models.PROTECT, related_name="+", db_index=False)
    work = models.CharField(max_length=100)
    work_name = models.CharField(max_length=100)
    cost_fen = fen_field(_("cost (fen)"))
    risk_reduction = models.FloatField()
    # The register reports what the work would put right.
    is_confirmed = models.BooleanField()

    objects = ScopedQuerySet.as_manager()
    region_path = "plan__screening__region"
    guard = Guard()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return wording.work_name(self.work_name)
