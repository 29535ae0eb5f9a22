from typing import Any

from django.db import models
from django.db.models import Q, Sum
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User, own_name
from apps.approvals.signable import OPEN, Signable
from apps.audit.display import Change, money
from apps.core.models import ScopedQuerySet, snapshot
from apps.core.money import shown_in_wan
from apps.core.stored_json import DocumentField
from apps.core.text import UNKNOWN
from apps.funding.plans import wording
from apps.portfolio.models import Candidate, Scenario
from apps.portfolio.scenarios.terms import Terms, Year

# What a signature covers. Part of the stored format.
_SIGNED_SETTINGS = (
    *("objective", "first_year", "budgets_fen", "mandatory_zones", "pinned", "excluded", "reasons"),
    *("reserves_money", "limits", "whole_life", "rules", "terms"),
)
_SIGNED_WORK_FIELDS = ("id", "dam", "measure", "name", "year", "cost_fen", "phasing")
_SIGNED_MISS_FIELDS = ("entry", "concern", "deadline", "cleared_in", "outlook", "cost_fen")


class PlanManager(models.Manager["Plan"]):
    """The commitments can be long, and few pages need them."""

    def get_queryset(self) -> models.QuerySet["Plan"]:
        return super().get_queryset().defer("commitments")


class PlanQuerySet(ScopedQuerySet["Plan"]):
    pass


PlanObjects = PlanManager.from_queryset(PlanQuerySet)


class Plan(Signable):
    """A region's works for five years. Rolling it forward, or revising it, makes a new plan that supersedes it.

    Its scenario holds the budgets, the terms and the chosen works. Changing a draft gives it a new scenario.
    """

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    first_year = models.PositiveSmallIntegerField(_("first budget year"))
    title = models.CharField(_("title"), max_length=200, blank=True)
    reason = models.TextField(_("reason"), max_length=4000, blank=True)
    scenario = models.ForeignKey(Scenario, models.PROTECT, related_name="plans", verbose_name=_("Scenario"))
    previous = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="successors", verbose_name=_("previous plan")
    )
    # How the carry-over comes about: the fields of `plans.ledger.Opening`.
    opening = DocumentField(_("money from earlier years"))
    other_fen = DocumentField(_("other commitments in each year (fen)"))
    # The works that were committed when the plan was worked out: the fields of `plans.ledger.Commitment`.
    commitments = DocumentField(_("works already committed"), default=list, blank=True)
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("author"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    YEARS = 5
    route = "funding:plan"
    unfinished_message = _("The plan has not been worked out yet.")
    audit_labels = {
        "works": _("New works"),
        "missed": _("Deadlines missed"),
        "commitments": _("Already committed"),
        "ranking": _("Ranking"),
    }
    objects = PlanObjects()
    needs_password = True
    approval_template = "funding/plans/for_signers.html"

    class Meta:
        verbose_name = _("five-year plan")
        ordering = ("-pk",)
        constraints = (
            models.UniqueConstraint(fields=["region"], condition=Q(status__in=[*map(str, OPEN)]), name="one_open_plan"),
            models.UniqueConstraint(fields=["region"], condition=Q(status="approved"), name="one_approved_plan"),
        )

    def __str__(self) -> str:
        words = {"region": own_name(self.region_name), "first": self.first_year, "last": self.years[-1]}
        return self.title or gettext("%(region)s plan for %(first)d–%(last)d") % words

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + self.YEARS)

    @property
    def next_first_year(self) -> int:
        return max(self.first_year + 1, timezone.localdate().year)

    @property
    def terms(self) -> Terms:
        assert self.scenario.plan_terms
        return self.scenario.plan_terms

    @property
    def settings(self) -> dict[str, Any]:
        return snapshot(self.scenario, _SIGNED_SETTINGS)

    @property
    def money(self) -> list[Year]:
        """Each year as it was worked out."""
        return self.terms.years(self.first_year, self.scenario.budgets_fen, self.scenario.summary["by_year"])

    def starts_in(self, year: int) -> int:
        """The whole cost of the works that start in the year, in fen."""
        return self.works.filter(year=year).aggregate(fen=Sum("cost_fen"))["fen"] or 0

    def programme_budget(self, year: int) -> int:
        """A year's planned works. The first open year also gets the money that no later year needs."""
        spare = min(row.left_fen for row in self.money if row.year >= year) if year == self.terms.first_start else 0
        return self.starts_in(year) + spare

    @property
    def region_name(self) -> str:
        """The full name that its region had when it was drawn up."""
        return self.region.as_at(self.created_at).full_name

    @property
    def approval_region(self) -> Region:
        return self.region

    @property
    def works(self) -> models.QuerySet[Candidate]:
        """The works that it starts. Each one's `year` is that of the programme which is to fund it."""
        return self.scenario.candidates.exclude(year=None)

    @property
    def amount_fen(self) -> int:
        return int(self.scenario.summary.get("plan", {}).get("cost", 0))

    def signed_content(self) -> dict[str, Any]:
        return {
            **snapshot(self, ["region", "title", "reason", "previous", "scenario", "opening", "other_fen"]),
            "ranking": self.scenario.run.fingerprint,
            "settings": self.settings,
            "commitments": self.commitments,
            "works": list(self.works.order_by("dam").values(*_SIGNED_WORK_FIELDS)),
            "missed": list(self.scenario.clearances.filter(is_missed=True).values(*_SIGNED_MISS_FIELDS)),
        }

    @staticmethod
    def describe_settings(before: dict[str, Any], after: dict[str, Any]) -> list[Change]:
        return wording.changed_settings(before, after)

    @staticmethod
    def describe_opening(before: dict[str, int] | None, after: dict[str, int]) -> list[Change]:
        return [
            (str(label), money(before[name]) if before else UNKNOWN, money(after[name]))
            for name, label in wording.OPENING.items()
            if after[name] or (before and before[name])
        ]

    def acknowledgement(self) -> str:
        count = self.scenario.summary.get("due", {}).get("missed")
        statement = gettext("I acknowledge the dams that miss a deadline, or must be funded and are not (%(count)d).")
        return statement % {"count": count} if count else ""

    def approval_facts(self) -> list[tuple[Any, Any]]:
        return [
            (_("Budget for five years (10,000 yuan)"), shown_in_wan(self.scenario.budget_fen)),
            (_("New works (10,000 yuan)"), shown_in_wan(self.amount_fen)),
            (_("Dams with new works"), self.scenario.summary["after"]["dams"]),
        ]
