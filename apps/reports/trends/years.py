"""A region's risk from year to year, and how long its extreme-risk dams have waited."""

from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from django.db.models import Q
from django.utils import timezone

from apps.accounts.models import Region
from apps.assessments.labels import Zone
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.dams.records import answering_to, merged_groups, surviving_id
from apps.funding.models import Project
from apps.funding.project_outcomes import extreme_despite_blanks
from apps.portfolio.models import Quantity, RankingEntry, RankingRun, YearRanking
from apps.reports.dashboard import covering_runs, entries_in
from apps.reports.trends import money as trends_money
from apps.reports.trends.totals import totals


@dataclass(frozen=True)
class Year:
    """The expected losses are sums of all that is known, by today's method: lives a year, and yuan a year."""

    year: int
    run: RankingRun
    dams: int
    extreme: int
    unacceptable: int
    tolerable: int
    acceptable: int
    screened: int
    not_evaluated: int
    life_loss: float | None
    life_unknown: int
    economic_loss: float | None
    economic_unknown: int
    life_partial: int  # dams of which only some modes are in the sum
    economic_partial: int
    rezoned: int  # dams that today's method puts in another zone

    @property
    def at_least(self) -> list[str]:
        """The sums that are lower bounds."""
        sums = {
            "life_risk": (self.life_loss, self.life_unknown + self.life_partial),
            "economic_risk": (self.economic_loss, self.economic_unknown + self.economic_partial),
        }
        return [name for name, (total, lacking) in sums.items() if total is not None and lacking]


@dataclass(frozen=True)
class Wait:
    dam: int
    name: str
    region_name: str
    since: date
    days: int
    rankings: int
    project: int | None
    stage: str | None


@dataclass(frozen=True)
class Trends:
    region: Region
    years: list[Year]
    money: list[trends_money.Money]
    delivered: list[trends_money.Delivered]
    waiting: list[Wait]


def trends_of(region: Region) -> Trends:
    money, delivered = trends_money.money_by_year(region), trends_money.delivered_by_year(region)
    return Trends(region, years_of(region), money, delivered, waits_in(region))


def years_of(region: Region) -> list[Year]:
    """Where a year is marked at several levels, the nearest to the region counts."""
    marks = YearRanking.objects.filter(region.covered_by("region", "run__finished_at")).select_related("run")
    runs = {mark.year: mark.run for mark in marks.order_by("year", "region__level")}
    return [Year(year, run, **_totals(run, region)) for year, run in runs.items()]


def _totals(run: RankingRun, region: Region) -> dict[str, Any]:
    return remembered(["totals", run.pk, run.fingerprint], partial(totals, run, entries_in(run, region)), scope=region)


def waits_in(region: Region) -> list[Wait]:
    """The standing dams that the newest official ranking calls extreme, longest wait first.

    Leaving a loss blank after the works does not end a wait, and nor does a merge.
    """
    runs = list(covering_runs(region).filter(basis=RankingRun.Basis.OFFICIAL).defer("criteria"))
    if not runs:
        return []
    held = extreme_despite_blanks(Project.objects.filter(dam__in=Dam.with_removed.under(region)))
    blank = list(held.values_list("assessment_after", flat=True))
    is_extreme = Q(zone=Zone.EXTREME) | Q(assessment__in=blank)
    groups = merged_groups()
    key = ["streaks", [(run.pk, run.fingerprint) for run in runs], blank, sorted(groups.items())]
    streaks = remembered(key, partial(_streaks, runs, region, is_extreme), scope=region)
    days = [timezone.localdate(run.finished_at) for run in runs]
    extreme = entries_in(runs[0], region).filter(is_extreme).values("dam")
    dams, today = Dam.with_removed.under(region).filter(pk__in=extreme), timezone.localdate()
    gone = {
        *dams.retired().values_list("pk", flat=True),
        *dams.removed().filter(merged_into=None).values_list("pk", flat=True),
    }
    live = Project.objects.live().filter(dam__in=answering_to(Q(pk__in=dams))).order_by("pk")
    newest = {row[0]: row[1:] for row in live.values_list(surviving_id(), "pk", "stage", "accepted_on")}
    waits: dict[int, Wait] = {}
    for record, name, region_name, length in streaks:
        since, dam = days[length - 1], groups.get(record, [record])[0]
        project, stage, accepted_on = newest.get(dam, (None, None, None))
        if accepted_on and accepted_on < since:  # works that ended before this wait began do not answer it
            project, stage = None, None
        if record not in gone and (dam not in waits or record == dam):
            waits[dam] = Wait(dam, name, region_name, since, (today - since).days, length, project, stage)
    return sorted(waits.values(), key=lambda wait: wait.since)


def _streaks(runs: list[RankingRun], region: Region, is_extreme: Q) -> list[tuple[int, str, str, int]]:
    """Each dam that is extreme in the first of `runs`, with the number of them in which it is so without a break."""
    latest = entries_in(runs[0], region).filter(is_extreme)
    every = RankingEntry.objects.filter(is_extreme, run__in=runs, dam__in=answering_to(Q(pk__in=latest.values("dam"))))
    extreme = set(every.order_by().values_list(surviving_id(), "run"))

    def length(dam: int) -> int:
        return next((index for index, run in enumerate(runs) if (dam, run.pk) not in extreme), len(runs))

    listed = latest.ranked_by(Quantity.RISK_INDEX).values_list("dam", surviving_id(), "name", "code", "region_name")
    return [(dam, name or code, region_name, length(survivor)) for dam, survivor, name, code, region_name in listed]
