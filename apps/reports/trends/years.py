"""A region's risk from year to year, and how long its extreme-risk dams have waited."""

from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from django.db.models import Q
from django.utils import timezone

from apps.accounts.models import Area, Region
from apps.assessments.labels import Zone
from apps.core.among import among
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.dams.records import merged_groups
from apps.funding.models import Project
from apps.funding.project_outcomes import extreme_despite_blanks
from apps.portfolio.models import Quantity, RankingEntry, RankingRun, YearRanking
from apps.portfolio.overview import Overview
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
    runs: list[int]  # the ids of those rankings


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
    seen = Overview.of_region(run, region)
    return seen.kept("totals", partial(totals, seen))


def waits_in(region: Region) -> list[Wait]:
    """The standing dams that the newest official ranking calls extreme, longest wait first.

    Leaving a loss blank after the works does not end a wait, and nor does a merge.
    """
    runs = list(covering_runs(region).filter(basis=RankingRun.Basis.OFFICIAL).defer("criteria"))
    if not runs:
        return []
    projects = Project.objects.filter(Area([region.path]).holds(Project.region_path))
    held = extreme_despite_blanks(projects)
    blank = list(held.values_list("assessment_after", flat=True))
    is_extreme = Q(zone=Zone.EXTREME) | Q(assessment__in=blank)
    groups = merged_groups()
    key = ["streaks", [(run.pk, run.fingerprint) for run in runs], blank, sorted(groups.items())]
    streaks = remembered(key, partial(_streaks, runs, region, is_extreme, groups), scope=region)
    days = [timezone.localdate(run.finished_at) for run in runs]
    dams, today = Dam.with_removed.under(region).order_by(), timezone.localdate()
    gone = {
        *dams.retired().values_list("pk", flat=True),
        *dams.removed().filter(merged_into=None).values_list("pk", flat=True),
    }
    # A merged record lies in its survivor's region, so these are all the projects of the region's reservoirs.
    live = projects.live().order_by("pk").values_list("dam", "pk", "stage", "accepted_on")
    newest = {groups.get(row[0], row)[0]: row[1:] for row in live}
    waits: dict[int, Wait] = {}
    for record, name, region_name, length in streaks:
        since, dam = days[length - 1], groups.get(record, [record])[0]
        project, stage, accepted_on = newest.get(dam, (None, None, None))
        if accepted_on and accepted_on < since:  # works that ended before this wait began do not answer it
            project, stage = None, None
        if record not in gone and (dam not in waits or record == dam):
            streak = [run.pk for run in runs[:length]]
            waits[dam] = Wait(dam, name, region_name, since, (today - since).days, length, project, stage, streak)
    return sorted(waits.values(), key=lambda wait: wait.since)


def _streaks(
    runs: list[RankingRun], region: Region, is_extreme: Q, groups: dict[int, list[int]]
) -> list[tuple[int, str, str, int]]:
    """Each dam that is extreme in the first of `runs`, with the number of them in which it is so without a break."""
    latest = entries_in(runs[0], region).filter(is_extreme).ranked_by(Quantity.RISK_INDEX)
    listed = list(latest.values_list("dam", "name", "code", "region_name"))
    records = among("dam", (record for dam, *_names in listed for record in groups.get(dam, [dam])))
    every = RankingEntry.objects.filter(is_extreme, records, run__in=runs).order_by()
    extreme = {(groups.get(dam, [dam])[0], run) for dam, run in every.values_list("dam", "run")}

    def length(record: int) -> int:
        dam = groups.get(record, [record])[0]
        return next((index for index, run in enumerate(runs) if (dam, run.pk) not in extreme), len(runs))

    return [(dam, name or code, region_name, length(dam)) for dam, name, code, region_name in listed]
