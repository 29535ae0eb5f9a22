"""The projects that need attention: late works, idle money, missing matching funds and overruns.

Each function takes a day, by default today. For an earlier day, stages, progress and money are those dated up to it,
while planned dates, contracts and approved amounts are as they stand now.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.among import among
from apps.core.caching import Scope, remembered
from apps.funding.cost_shares import SHARE_FIELDS, Source
from apps.funding.costs import expected_cost
from apps.funding.models import Payment, Project
from apps.funding.progress import percents_on
from apps.portfolio.phasing import instalments, last_year

# All four are judgement.
LATE_DAYS = 30
IDLE_DAYS = 180
MATCHING_DAYS = 90
TOLERATED_PERCENT = 10  # so that retention money and odd sums raise no flag


class Flag(models.TextChoices):
    LATE = "late", _("Late works")
    IDLE = "idle", _("Idle money")
    MATCHING = "matching", _("Matching funds missing")
    OVERRUN = "overrun", _("Cost overrun")


_ARRIVED, _PAID = Payment.Kind.RECEIPT, Payment.Kind.PAYMENT
_SOURCES = Source.values  # from the highest level down
_DATES = ("works_on", "accepted_on", "planned_start_on", "planned_finish_on")


def thresholds() -> str:
    message = gettext(
        "The thresholds are judgement. Works are late %(late)d days after a planned date, money is idle after "
        "%(idle)d days, and matching funds are due within %(matching)d days. "
        "Up to %(percent)d%% of the money may be idle or missing without a flag."
    )
    return message % {"late": LATE_DAYS, "idle": IDLE_DAYS, "matching": MATCHING_DAYS, "percent": TOLERATED_PERCENT}


def programme_finish(year: int, phasing: list[int]) -> date:
    """The end of the last year in which a line has money. It stands in for a planned finish."""
    return date(last_year(year, phasing), 12, 31)


@dataclass(frozen=True)
class Standing:
    """Where a project stands on a day. Amounts are in fen, and those of a flag are 0 unless it is raised."""

    day: date
    project: Any  # the values that `standings` reads
    percent: float | None
    money: Mapping[str, int]

    @property
    def expected_fen(self) -> int:
        return int(self.project.expected_fen)

    @property
    def is_cancelled(self) -> bool:
        return bool(self.project.stage == Project.Stage.CANCELLED)

    @property
    def is_accepted(self) -> bool:
        return self.project.accepted_on is not None and self.project.accepted_on <= self.day

    @property
    def finish_due_on(self) -> date:
        row = self.project
        return row.planned_finish_on or programme_finish(row.line__programme__year, row.line__phasing)

    @property
    def due_fen(self) -> int:
        """The instalments up to the end of the day's year."""
        return self._due_fen(0)

    def _due_fen(self, days_ago: int) -> int:
        """A year's instalment has its days of grace from New Year, however early its money came."""
        years = max((self.day - timedelta(days_ago)).year - self.project.line__programme__year + 1, 0)
        return sum(instalments(self.project.line__amount_fen, self.project.line__phasing)[:years])

    @cached_property
    def missed(self) -> tuple[str, date] | None:
        """What is overdue, "finish" or "start", and since when. Works at 100% only wait for their acceptance."""
        row, limit = self.project, self.day - timedelta(LATE_DAYS)
        if self.is_cancelled or self.is_accepted or self.percent == 100:
            return None
        if self.finish_due_on < limit:
            return "finish", self.finish_due_on
        has_begun = self.percent or (row.works_on and row.works_on <= self.day)
        if row.planned_start_on and row.planned_start_on < limit and not has_begun:
            return "start", row.planned_start_on
        return None

    @cached_property
    def idle_fen(self) -> int:
        """Payments use the oldest money first. Money for later years is not idle, nor is a final account's saving."""
        if not (usable := self.money.get("long_arrived", 0)):
            return 0
        if not self.is_cancelled:
            usable = min(usable, self.expected_fen, usable if self.is_accepted else self._due_fen(IDLE_DAYS))
        idle = usable - sum(self.money[f"paid_{source}"] for source in _SOURCES)
        return idle if idle * 100 > usable * TOLERATED_PERCENT else 0

    @cached_property
    def unmatched(self) -> dict[str, int]:
        """By source, what it lacks to have sent as great a part of its share as any level above it has."""
        if self.is_cancelled or not self.money:
            return {}
        # What has been paid from a source has arrived, whether or not anyone recorded that.
        had = {source: max(self.money[f"arrived_{source}"], self.money[f"paid_{source}"]) for source in _SOURCES}
        if (needed := self.expected_fen - sum(had.values())) <= 0:
            return {}
        lacking = {}
        due, sent_above = Fraction(self._due_fen(MATCHING_DAYS), self.project.line__amount_fen or 1), Fraction(0)
        for source in _SOURCES:
            if share := getattr(self.project, f"line__{source}_fen"):
                owed = int(share * min(sent_above, due))
                if (short := min(owed - had[source], needed)) * 100 > owed * TOLERATED_PERCENT:
                    lacking[source] = short
                    needed -= short
                sent_above = max(sent_above, Fraction(self.money[f"to_match_{source}"], share))
        return lacking

    @property
    def unmatched_fen(self) -> int:
        return sum(self.unmatched.values())

    @property
    def overrun_fen(self) -> int:
        return 0 if self.is_cancelled else max(self.expected_fen - int(self.project.line__amount_fen), 0)

    @cached_property
    def flags(self) -> list[Flag]:
        grounds = (self.missed, self.idle_fen, self.unmatched, self.overrun_fen)
        return [flag for flag, ground in zip(Flag, grounds, strict=True) if ground]


def standings(projects: QuerySet[Project], day: date | None = None) -> dict[int, Standing]:
    """Each project's standing, by its id, in a fixed number of queries."""
    today = timezone.localdate()
    day, projects = day or today, projects.order_by().prefetch_related(None)
    line = (f"line__{name}" for name in ("programme__year", "phasing", "amount_fen", *SHARE_FIELDS))
    fields = ("pk", "stage", "percent_complete", "expected_fen", *_DATES, *line)
    rows = list(projects.annotate(expected_fen=expected_cost()).values_list(*fields, named=True))
    percents = percents_on(projects, day) if day < today else {row.pk: row.percent_complete for row in rows}
    money = _money([row.pk for row in rows], day)
    return {row.pk: Standing(day, row, percents.get(row.pk), money.get(row.pk, {})) for row in rows}


def standing_of(project: Project) -> Standing:
    return standings(Project.objects.filter(pk=project.pk))[project.pk]


def _money(projects: list[int], day: date) -> dict[int, dict[str, int]]:
    """A reversed payment was a mistake, so it counts on no day."""
    parts = {"long_arrived": Q(kind=_ARRIVED, made_on__lt=day - timedelta(IDLE_DAYS))}
    for source in _SOURCES:
        parts[f"arrived_{source}"], parts[f"paid_{source}"] = (
            Q(kind=kind, source=source) for kind in (_ARRIVED, _PAID)
        )
        parts[f"to_match_{source}"] = Q(kind=_ARRIVED, source=source, made_on__lt=day - timedelta(MATCHING_DAYS))
    sums = {name: Sum("amount_fen", filter=part, default=0) for name, part in parts.items()}
    payments = Payment.objects.filter(among("project", projects), reverses=None, reversal=None, made_on__lte=day)
    return {row["project"]: row for row in payments.order_by().values("project").annotate(**sums)}


def counts(projects: QuerySet[Project], scope: Scope) -> Counter[Flag]:
    """How many of the projects carry each flag today. Payments are only added, and other changes raise a version."""
    state = projects.aggregate(Count("pk"), Sum("pk"), Sum("version")), Payment.objects.count()

    def count() -> Counter[Flag]:
        return Counter(flag for each in standings(projects).values() for flag in each.flags)

    return remembered(["flags", timezone.localdate(), state], count, scope=scope)


def flagged(projects: QuerySet[Project], flag: str, day: date | None = None) -> QuerySet[Project]:
    """Those of the projects that carry the flag."""
    return projects.filter(among("pk", (pk for pk, each in standings(projects, day).items() if flag in each.flags)))
