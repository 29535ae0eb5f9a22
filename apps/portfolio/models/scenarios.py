from typing import Any

from django.db import models
from django.utils.functional import cached_property
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.accounts.models import Region
from apps.assessments.labels import SCREENED, ZONE_CHOICES, Quantity, Zone
from apps.audit.display import Change, money
from apps.core.guards import Guard
from apps.core.models import ScopedQuerySet
from apps.core.money import fen_field
from apps.core.stored_json import DocumentField
from apps.core.text import UNKNOWN
from apps.dams.models import Dam
from apps.jobs.results import FrozenResult
from apps.measures.models import Measure
from apps.portfolio.models.rankings import RankingEntry, RankingRun
from apps.portfolio.phasing import instalments, last_year
from apps.portfolio.rule_terms import sentences_of
from apps.portfolio.scenarios.terms import Terms


def _listed_dams(label: str, dams: list[int]) -> list[Change]:
    return [(label, UNKNOWN, ", ".join(map(str, Dam.with_removed.filter(pk__in=dams))))] if dams else []


class Scenario(FrozenResult):
    """A budget allocated over a ranking. Once finished it never changes. Only the whole region's readers see it."""

    run = models.ForeignKey(RankingRun, models.PROTECT, related_name="scenarios", verbose_name=_("Ranking"))
    title = models.CharField(_("title"), max_length=200, blank=True)
    objective = models.CharField(_("objective"), max_length=15, choices=Quantity, default=Quantity.LIFE_RISK)
    first_year = models.PositiveSmallIntegerField(_("first budget year"))
    budgets_fen = DocumentField(_("budgets (fen)"))
    mandatory_zones = DocumentField(_("mandatory zones"), default=list, blank=True)
    pinned = DocumentField(_("pinned dams"), default=list, blank=True)  # [{"dam": id, "measure": id or null}]
    excluded = DocumentField(_("excluded dams"), default=list, blank=True)
    reasons = DocumentField(_("reasons for pins and exclusions"), default=list, blank=True)  # [{"dam", "reason"}]
    reserves_money = models.BooleanField(_("money is reserved for mandatory dams"), default=False, db_default=False)
    limits = DocumentField(_("regional limits"), default=list, blank=True)  # [{"region", "min_fen", "max_fen"}]
    whole_life = models.BooleanField(_("measures are compared by whole-life cost"), default=False, db_default=False)
    # The region's funding rules when the scenario was started. Empty if it had none.
    rules = DocumentField(_("funding rules"), default=dict, blank=True)
    # Empty unless it is a five-year plan's calculation. See `scenarios/terms.py`.
    terms = DocumentField(_("terms of the five-year plan"), default=dict, blank=True)
    time_limit_s = models.PositiveSmallIntegerField(_("time limit (s)"), default=30)
    based_on = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="variants")
    summary = DocumentField(default=dict, blank=True)
    program_version = models.CharField(_("program version"), max_length=30, blank=True)
    method_version = models.PositiveSmallIntegerField(_("version of the method"), default=1, db_default=1)

    region_path = "run__region"
    route = "portfolio:scenario"
    job_kind, job_key = "portfolio.allocate", "scenario"
    audit_labels = {"cost_fen": _("cost (fen)"), "dams": _("Dams")}

    def __str__(self) -> str:
        return self.title or gettext("Scenario %(number)d") % {"number": self.pk}

    # Settings are logged once, when the scenario starts.
    @staticmethod
    def describe_mandatory_zones(before: None, zones: list[str]) -> list[Change]:
        return [(gettext("Zones whose dams come first"), UNKNOWN, str(Zone(zone).label)) for zone in zones]

    @staticmethod
    def describe_limits(before: None, limits: list[dict[str, Any]]) -> list[Change]:
        names = dict(Region.with_merged.filter(pk__in=[limit["region"] for limit in limits]).values_list("pk", "name"))
        return [
            (f"{names.get(limit['region'], UNKNOWN)} · {label}", UNKNOWN, money(limit[end]))
            for limit in limits
            for end, label in (("min_fen", gettext("Minimum")), ("max_fen", gettext("Maximum")))
            if limit.get(end) is not None
        ]

    @staticmethod
    def describe_excluded(before: None, dams: list[int]) -> list[Change]:
        return _listed_dams(gettext("Dams that must be out"), dams)

    @staticmethod
    def describe_pinned(before: None, pins: list[dict[str, Any]]) -> list[Change]:
        return _listed_dams(gettext("Dams that must be in"), [pin["dam"] for pin in pins])

    @staticmethod
    def describe_reasons(before: None, reasons: list[dict[str, Any]]) -> list[Change]:
        dams = Dam.with_removed.in_bulk([row["dam"] for row in reasons])
        return [(f"{dams.get(row['dam'], UNKNOWN)} · {gettext('Reason')}", UNKNOWN, row["reason"]) for row in reasons]

    @staticmethod
    def describe_rules(before: None, rules: dict[str, Any]) -> list[Change]:
        return [(gettext("Funding rules"), UNKNOWN, "\n".join(sentences_of(rules)))] if rules else []

    @staticmethod
    def describe_terms(before: None, terms: dict[str, Any]) -> list[Change]:
        if not terms:
            return []
        rows = [
            (gettext("Reserve for emergencies"), f"{terms['reserve_percent']}%"),
            (gettext("Carried in"), money(terms["carried_fen"])),
            (gettext("Already committed"), money(terms["committed_fen"])),
            *((str(Concern(name).label), str(year)) for name, year in terms["deadlines"].items()),
        ]
        return [(label, UNKNOWN, value) for label, value in rows]

    @cached_property
    def plan_terms(self) -> Terms | None:
        return Terms(**self.terms) if self.terms else None

    @property
    def has_earlier_method(self) -> bool:
        return self.method_version < damrisk.METHOD_VERSION

    @cached_property
    def reason_by_dam(self) -> dict[int, str]:
        return {row["dam"]: row["reason"] for row in self.reasons}

    @property
    def has_minimums(self) -> bool:
        return any(limit.get("min_fen") for limit in self.limits)

    @property
    def unexplained_dams(self) -> set[int]:
        """The ids of the pinned and excluded dams that have no reason."""
        return {*(pin["dam"] for pin in self.pinned), *self.excluded} - self.reason_by_dam.keys()

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.budgets_fen))

    @property
    def budget_fen(self) -> int:
        return sum(self.budgets_fen)


class Candidate(models.Model):
    """A measure as a scenario saw it, and whether it was chosen. A reduction is null where it is unknown."""

    class Bar(models.TextChoices):
        ACCEPTABLE = "acceptable", _("The dam's risk is acceptable")
        NOT_WORTHWHILE = "not_worthwhile", _("The risk is tolerable, and the cost is out of proportion")
        SCREENED_LOW = "screened_low", _("By the screening, the cost is out of proportion to the risk")
        NO_ZONE = "no_zone", _("The dam's zone is unknown")
        UNKNOWN = "unknown", _("Its effect on the objective is unknown")
        RAISES_RISK = "raises_risk", _("It raises the risk")
        OUTDATED = "outdated", _("Its assessment has been superseded")
        WORSENS_ZONE = "worsens_zone", _("It takes the dam into a worse zone")
        NO_EFFECT = "no_effect", _("It lowers no probability and no loss")
        COMMITTED = "committed", _("The dam's works are already in a programme")
        BUILT = "built", _("It has been built already")
        RETIRED = "retired", _("The dam has been retired")
        AGAINST_RULES = "against_rules", _("The region's funding rules do not allow it")
        NOT_READY = "not_ready", _("The dam is not yet ready, as the region's funding rules require")
        REMOVED = "removed", _("The dam's record has been merged into another, or voided")

    scenario = models.ForeignKey(Scenario, models.PROTECT, related_name="candidates")
    entry = models.ForeignKey(RankingEntry, models.PROTECT, related_name="candidates", db_index=False)
    dam = models.ForeignKey(Dam, models.PROTECT, related_name="+")
    measure = models.ForeignKey(Measure, models.PROTECT, related_name="+", db_index=False)
    name = models.CharField(_("measure"), max_length=200)
    kind = models.CharField(_("kind"), max_length=15, choices=Measure.Kind)
    cost_fen = fen_field(_("cost (fen)"))
    yearly_fen = fen_field(_("yearly cost (fen)"))
    life_risk = models.FloatField(null=True)
    economic_risk = models.FloatField(null=True)
    risk_index = models.FloatField(null=True)
    zone_after = models.CharField(max_length=12, choices=ZONE_CHOICES, blank=True)
    inputs_after = DocumentField()
    at_least = DocumentField(default=list, blank=True)  # the reductions that are lower bounds
    leaves_unresolved = models.BooleanField(default=False, db_default=False)  # its dam stays in a mandatory zone
    barred = models.CharField(max_length=15, choices=Bar, blank=True)
    year = models.PositiveSmallIntegerField(_("year"), null=True)
    # In a five-year plan: the per cent of the cost in each year of the works, and the first year they may start in.
    phasing = DocumentField(default=list, blank=True)
    earliest_year = models.PositiveSmallIntegerField(null=True)
    clears = models.CharField(max_length=50, blank=True, db_default="")  # its dam's `Concern`s, parted by spaces
    risk_order_year = models.PositiveSmallIntegerField(null=True)
    # What decided for or against its dam, if more than the best use of the money did. See `scenarios/causes.py`.
    cause = models.CharField(max_length=15, blank=True, db_default="")

    objects = ScopedQuerySet.as_manager()
    region_path = "scenario__run__region"
    guard = Guard()

    class Meta:
        ordering = ("pk",)
        indexes = (models.Index(fields=["scenario"], condition=models.Q(year__isnull=False), name="candidate_funded"),)

    def __str__(self) -> str:
        return f"{self.entry}: {self.name}"

    @property
    def may_be_pinned(self) -> bool:
        bar = self.Bar
        return self.barred not in (bar.OUTDATED, bar.COMMITTED, bar.BUILT, bar.RETIRED, bar.REMOVED)

    @property
    def is_screened(self) -> bool:
        return self.zone_after == SCREENED

    @property
    def instalments(self) -> list[int]:
        return instalments(self.cost_fen, self.phasing)

    @property
    def finish_year(self) -> int | None:
        return self.year and last_year(self.year, self.phasing)


class Concern(models.TextChoices):
    """Why a dam is to be dealt with. An extreme dam has the second concern too."""

    EXTREME = "extreme", _("Extreme risk")
    UNACCEPTABLE = "unacceptable", _("Unacceptable risk or worse")
    CLASS_3 = "class_3", _("Safety class 3")
    REQUIRED = "required", _("Must be funded by the region's rules")


class Clearance(models.Model):
    """One concern at one dam, and when a scenario clears it."""

    class Outlook(models.TextChoices):
        PLANNED = "planned", _("Works in this plan")
        UNDER_WAY = "under_way", _("Works that a programme has funded")
        NOT_DUE = "not_due", _("It has no deadline, and the plan chose no such works")
        NO_MONEY = "no_money", _("The money does not reach it in time")
        TOO_SLOW = "too_slow", _("Its works cannot be finished in time, whatever the budget")
        MAXIMUM = "maximum", _("Its region's maximum is too low")
        NO_MEASURE = "no_measure", _("It has no measure that would clear it")
        BARRED = "barred", _("The measures that would clear it may not be funded")
        EXCLUDED = "excluded", _("It was excluded, or pinned to another measure")
        OTHER_MEASURE = "other", _("No one measure meets all its deadlines and rules")
        OTHER_WORKS = "other_works", _("Its funded works are not shown to clear it")

    scenario = models.ForeignKey(Scenario, models.PROTECT, related_name="clearances")
    entry = models.ForeignKey(RankingEntry, models.PROTECT, related_name="+", db_index=False)
    concern = models.CharField(_("concern"), max_length=12, choices=Concern)
    deadline = models.PositiveSmallIntegerField(_("deadline"), null=True)
    cleared_in = models.PositiveSmallIntegerField(_("cleared in"), null=True)
    # It has a deadline, or must be funded, and the scenario does not achieve that.
    is_missed = models.BooleanField(_("missed"))
    outlook = models.CharField(_("Why"), max_length=12, choices=Outlook)
    cost_fen = fen_field(_("cost (fen)"), null=True)  # of the planned measure that clears it, or else of the cheapest

    objects = ScopedQuerySet.as_manager()
    region_path = "scenario__run__region"
    guard = Guard()

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return f"{self.entry}: {self.get_concern_display()}"
