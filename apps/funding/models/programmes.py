from collections.abc import Sequence
from typing import Any, Self

from django.db import models
from django.db.models import Case, F, Q, Sum, When
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User, own_name
from apps.approvals.signable import OPEN, Signable
from apps.assessments.labels import SCREENED, ZONE_CHOICES
from apps.core.guards import Guard
from apps.core.models import ScopedQuerySet, Versioned
from apps.core.money import fen_field, shown_in_wan
from apps.core.stored_json import DocumentField
from apps.dams.models import Dam
from apps.funding.cost_shares import SHARE_FIELDS
from apps.funding.models.plans import Plan
from apps.measures.models import Measure
from apps.portfolio.models import Candidate, RankingEntry, Scenario
from apps.portfolio.phasing import instalments

# What a signature covers of each line. Part of the stored format.
SIGNED_LINE_FIELDS = (
    "dam",
    "entry",
    "planned",
    "measure",
    "measure_name",
    "measure_kind",
    "amount_fen",
    *SHARE_FIELDS,
    "life_risk",
    "economic_risk",
    "risk_index",
    "zone_after",
    "inputs_after",
    "is_mandatory",
    "departure_reason",
    "interim_control",
    "interim_note",
)


class Programme(Signable):
    """A region's reinforcements for one budget year. An amendment is a new programme that supersedes it."""

    region = models.ForeignKey(Region, models.PROTECT, related_name="+", verbose_name=_("region"))
    year = models.PositiveSmallIntegerField(_("budget year"))
    title = models.CharField(_("title"), max_length=200, blank=True)
    scenario = models.ForeignKey(Scenario, models.PROTECT, related_name="programmes", verbose_name=_("Scenario"))
    plan = models.ForeignKey(
        Plan, models.PROTECT, null=True, blank=True, related_name="programmes", verbose_name=_("five-year plan")
    )
    budget_fen = fen_field(_("budget (fen)"))
    default_shares = DocumentField(_("default shares (per cent)"))
    amends = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="amendments", verbose_name=_("amends")
    )
    reason = models.TextField(
        _("reason"), max_length=4000, blank=True
    )  # for an amendment, or another budget than the plan's
    number = models.CharField(_("programme number"), max_length=40, blank=True, editable=False)
    author = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("author"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)

    route = "funding:programme"
    objects = ScopedQuerySet.as_manager()
    guard = Guard(
        Signable.guard.when,
        editable=(*Signable.guard.editable, "number"),
        never=f"{Signable.guard.never} OR OLD.number <> '' AND NEW.number <> OLD.number",
    )
    needs_password = True
    approval_template = "funding/parts/for_signers.html"

    class Meta:
        verbose_name = _("reinforcement programme")
        ordering = ("-year", "-pk")
        constraints = (
            models.UniqueConstraint(
                fields=["region", "year"], condition=Q(status__in=[*map(str, OPEN)]), name="one_open_programme"
            ),
            models.UniqueConstraint(
                fields=["region", "year"], condition=Q(status="approved"), name="one_approved_programme"
            ),
            models.UniqueConstraint(fields=["number"], condition=~Q(number=""), name="programme_number_once"),
        )

    def __str__(self) -> str:
        name = self.title or gettext("%(region)s programme for %(year)d") % {
            "region": own_name(self.region_name),
            "year": self.year,
        }
        return f"{name} [{self.number}]" if self.number else name

    @property
    def region_name(self) -> str:
        """The full name that its region had when it was drawn up."""
        return self.region.as_at(self.created_at).full_name

    @property
    def approval_region(self) -> Region:
        return self.region

    @classmethod
    def rows_affected(cls, subjects: models.QuerySet[Self]) -> list[models.QuerySet[Any]]:
        lines = Line.objects.filter(programme__in=subjects.values("pk"))
        return [Dam.with_removed.filter(pk__in=lines.values("dam"))]

    @property
    def amount_fen(self) -> int:
        return self.lines.aggregate(total=Sum("amount_fen"))["total"] or 0

    @property
    def planned_budget_fen(self) -> int:
        """The budget that it was drafted with."""
        if self.plan:
            return self.plan.programme_budget(self.year)
        return int(self.scenario.budgets_fen[self.year - self.scenario.first_year])

    def signed_content(self) -> dict[str, Any]:
        fields = (*SIGNED_LINE_FIELDS, "phasing") if self.plan_id else SIGNED_LINE_FIELDS
        return {
            **({"plan": self.plan_id} if self.plan_id else {}),
            "region": self.region_id,
            "year": self.year,
            "title": self.title,
            "ranking": self.scenario.run.fingerprint,
            "scenario": self.scenario_id,
            "budget_fen": self.budget_fen,
            "amends": self.amends_id,
            "reason": self.reason,
            "lines": list(self.lines.order_by("dam").values(*fields)),
        }

    def acknowledgement(self) -> str:
        counts = {
            gettext(
                "I acknowledge the mandatory dams left unfunded (%(count)d), and their interim controls."
            ): self.lines.unfunded_mandatory().count(),
            gettext(
                "I acknowledge the interim controls of the funded dams that stay in a mandatory zone (%(count)d)."
            ): self.unresolved_lines().funded().exclude(interim_control="").count(),
        }
        return " ".join(statement % {"count": count} for statement, count in counts.items() if count)

    def unresolved_lines(self) -> "LineQuerySet":
        """The mandatory dams whose works, here or in another programme, leave them in a mandatory zone."""
        # Lines of the first release have no flag, and are told by their zone and amount.
        by_zone = Q(is_mandatory=True, zone_after__in=self.scenario.mandatory_zones)
        stays = Q(leaves_unresolved=True) | by_zone
        if self.scenario.method_version == 1:
            stays |= Q(is_mandatory=True, pk__in=self.lines.overclaiming().values("pk"))
        return self.lines.filter(stays)

    def approval_facts(self) -> list[tuple[Any, Any]]:
        return [
            (_("Budget (10,000 yuan)"), shown_in_wan(self.budget_fen)),
            (_("Committed (10,000 yuan)"), shown_in_wan(self.amount_fen)),
            (_("Dams funded"), self.lines.funded().count()),
        ]


# A line follows the plan if each of these fields has the value of the planned measure's.
_AS_PLANNED = {
    "measure_id": "measure_id",
    "amount_fen": "cost_fen",
    "measure_kind": "kind",
    **{name: name for name in ("life_risk", "economic_risk", "risk_index", "zone_after")},
}


def _departs(decided: Sequence[Any], planned: Sequence[Any]) -> bool:
    return decided[0] != planned[0] or (planned[0] is not None and decided != planned)


def _as_planned(own: str, planned: str) -> Q:
    return Q(**{own: F(f"planned__{planned}")}) | Q(**{own: None, f"planned__{planned}": None})


#: As `Line.is_departure`, in a query.
DEPARTS = Case(
    When(measure=None, planned=None, then=False),
    When(Q(*(_as_planned(*pair) for pair in _AS_PLANNED.items())), then=False),
    default=True,
)


class LineQuerySet(ScopedQuerySet["Line"]):
    def funded(self) -> Self:
        return self.exclude(measure=None)

    def amounts_by_measure(self) -> dict[int, int]:
        return dict(self.funded().order_by().values_list("measure", "amount_fen"))

    def unfunded_mandatory(self) -> Self:
        return self.filter(measure=None, is_mandatory=True)

    def overclaiming(self) -> Self:
        """Lines of the first release that claim a measure's full effect for less than it cost then."""
        finished = Line.objects.filter(project__stage="accepted", amount_fen__gt=0).values("measure")
        below_plan = Q(planned__measure=F("measure"), amount_fen__lt=F("planned__cost_fen"))
        return self.filter(
            below_plan | Q(amount_fen=0) | Q(measure__version=1),
            programme__scenario__method_version=1,
            short_fen=0,
            amount_fen__lt=F("measure__capital_cost_fen"),
        ).exclude(measure__in=finished)

    def uncontrolled(self) -> Self:
        """Of unresolved lines, those that name nothing to be done beside the works."""
        return self.filter(interim_control__in=("", Line.Control.FUNDED_ELSEWHERE))

    def departures(self) -> Self:
        return self.alias(departs=DEPARTS).filter(departs=True)


class Line(Versioned):
    """What a programme decides for a dam that was planned, added or mandatory. Without a measure it gets no money."""

    class Control(models.TextChoices):
        LOWER_LEVEL = "lower_level", _("Lower the level")
        WARNING = "warning", _("Warning and emergency plan")
        FUNDED_ELSEWHERE = "elsewhere", _("Works under another programme")
        OTHER = "other", _("Another control")

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="lines")
    dam = models.ForeignKey(Dam, models.PROTECT, related_name="programme_lines", verbose_name=_("dam"))
    entry = models.ForeignKey(RankingEntry, models.PROTECT, related_name="+")
    planned = models.ForeignKey(Candidate, models.PROTECT, null=True, blank=True, related_name="+")
    is_mandatory = models.BooleanField(_("mandatory"), default=False)
    # The measure's figures are copies, as the measure can be edited later. The three risks are reductions.
    measure = models.ForeignKey(
        Measure, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("measure")
    )
    measure_name = models.CharField(_("measure"), max_length=200, blank=True)
    measure_kind = models.CharField(_("kind"), max_length=15, choices=Measure.Kind, blank=True)
    life_risk = models.FloatField(_("Lives saved per year"), null=True, blank=True)
    economic_risk = models.FloatField(_("loss avoided (yuan per year)"), null=True, blank=True)
    risk_index = models.FloatField(_("Fall in R"), null=True, blank=True)
    zone_after = models.CharField(_("Zone after"), max_length=12, choices=ZONE_CHOICES, blank=True)
    inputs_after = DocumentField(default=dict, blank=True)
    at_least = DocumentField(default=list, blank=True)  # the reductions that are lower bounds
    # A mandatory dam that the funded works are not shown to take out of the mandatory zones.
    leaves_unresolved = models.BooleanField(_("stays in a mandatory zone"), default=False, db_default=False)
    # What the amount lacks of the measure's cost. Such a line claims no reduction.
    short_fen = fen_field(_("short of the measure's cost (fen)"), default=0, db_default=0)
    amount_fen = fen_field(_("amount (fen)"), default=0)
    # Per cent of the amount in each year from the programme's. Empty without a five-year plan: all in that year.
    phasing = DocumentField(_("phasing (per cent a year)"), default=list, blank=True)
    central_fen = fen_field(_("central share (fen)"), default=0)
    provincial_fen = fen_field(_("provincial share (fen)"), default=0)
    city_fen = fen_field(_("city share (fen)"), default=0)
    county_fen = fen_field(_("county share (fen)"), default=0)
    departure_reason = models.TextField(_("reason for departing from the plan"), max_length=2000, blank=True)
    interim_control = models.CharField(_("interim control"), max_length=12, choices=Control, blank=True)
    interim_note = models.TextField(_("details of the interim control"), max_length=2000, blank=True)

    objects = LineQuerySet.as_manager()
    region_path = "programme__region"
    guard = Guard(when="(SELECT status FROM funding_programme WHERE id = OLD.programme_id) <> 'draft'")

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(fields=["programme", "dam"], name="one_line_per_dam"),
            models.CheckConstraint(
                condition=Q(amount_fen=F("central_fen") + F("provincial_fen") + F("city_fen") + F("county_fen")),
                name="shares_add_up",
            ),
        )

    def __str__(self) -> str:
        return str(self.entry)

    @property
    def audit_scope(self) -> tuple[int, int]:
        return self.programme.region_id, self.dam_id

    @property
    def is_departure(self) -> bool:
        planned = [getattr(self.planned, name, None) for name in _AS_PLANNED.values()]
        return _departs([getattr(self, name) for name in _AS_PLANNED], planned)

    @property
    def instalments(self) -> list[int]:
        """The amount's fen in each year, from the programme's."""
        return instalments(self.amount_fen, self.phasing)

    @property
    def is_unedited(self) -> bool:
        """Whether it is still as the platform filled it in, or as an amendment copied it."""
        return self.version == 1

    @property
    def is_screened(self) -> bool:
        return self.zone_after == SCREENED

    @property
    def is_funded_elsewhere(self) -> bool:
        """If those works leave the dam in a mandatory zone, the line may name another interim control."""
        return self.interim_control == Line.Control.FUNDED_ELSEWHERE or (self.leaves_unresolved and not self.measure_id)

    @property
    def given_up(self) -> dict[str, Any]:
        """What departing from the plan costs. Works that another programme pays for still remove their risk.

        A line that is short of its measure's cost claims no reduction, so it gives up at most all that was planned.
        """
        lost, risks = self.short_of_plan, ("life_risk", "economic_risk")
        if self.short_fen:
            return lost | {name: getattr(self.planned, name, 0.0) for name in risks}
        return lost | (dict.fromkeys(risks, 0.0) if self.is_funded_elsewhere else {})

    @property
    def short_of_plan(self) -> dict[str, Any]:
        """The plan less this line: lives and yuan a year (None if unknown), and money. Part of a dossier's format."""

        def lost(name: str) -> float | None:
            planned = getattr(self.planned, name) if self.planned else 0.0
            decided = getattr(self, name) if self.measure_id else 0.0
            return None if planned is None or decided is None else float(planned - decided)

        freed = (self.planned.cost_fen if self.planned else 0) - self.amount_fen
        return {"life_risk": lost("life_risk"), "economic_risk": lost("economic_risk"), "freed_fen": freed}
