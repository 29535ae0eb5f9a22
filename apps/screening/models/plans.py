from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.guards import Guard
from apps.core.models import ScopedQuerySet
from apps.core.money import fen_field, shown_in_wan
from apps.core.stored_json import DocumentField
from apps.jobs.results import FrozenResult
from apps.screening import wording
from apps.screening.models.screenings import Screening, ScreeningEntry


class IndicativePlan(FrozenResult):
    """What a budget would do with standard works on a screening's dams. It commits no money, and never changes."""

    screening = models.ForeignKey(Screening, models.PROTECT, related_name="plans", verbose_name=_("screening"))
    budget_fen = fen_field(_("budget (fen)"))
    works = DocumentField(_("works to consider"), default=list)  # keys of the catalogue
    summary = DocumentField(default=dict, blank=True)

    region_path = "screening__region"
    route = "screening:plan"
    job_kind, job_key = "screening.plan", "plan"
    unfinished_message = _("This plan has not finished.")
    audit_labels = {"cost_fen": _("cost (fen)"), "dams": _("Dams")}

    class Meta(FrozenResult.Meta):
        verbose_name = _("indicative plan")

    def __str__(self) -> str:
        return gettext("Indicative plan for %(amount)s × 10,000 yuan") % {"amount": shown_in_wan(self.budget_fen)}

    @property
    def audit_label(self) -> str:
        return f"#{self.pk} {self.screening.region_name}".strip()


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
