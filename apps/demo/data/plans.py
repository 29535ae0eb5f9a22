"""The fictional province's five-year plan, and the draft that rolls it forward. All of it is synthetic."""

from typing import Any

from django.utils import timezone

from apps.core.money import FEN_PER_WAN
from apps.demo.data import signing
from apps.demo.data.jobs import finish
from apps.demo.data.people import Cast
from apps.funding.models import Plan
from apps.funding.services.plans import draft_plan
from apps.jobs.models import Job
from apps.portfolio.models import RankingRun


def add(cast: Cast) -> None:
    year = timezone.localdate().year
    deadlines = {"extreme": year + 3, "class_3": year + 4}
    first = _draft(cast, year, budgets_fen=[6000 * FEN_PER_WAN] * Plan.YEARS, deadlines=deadlines, time_limit_s=2)
    signing.sign(cast, signing.submit(cast, first))
    finish(Job.objects.filter(status=Job.Status.QUEUED).first())  # its dossier
    _draft(cast, year + 1, budgets_fen=[wan * FEN_PER_WAN for wan in (6000, 5000, 5000, 7000, 7000)])


def _draft(cast: Cast, year: int, **values: Any) -> Plan:
    run = RankingRun.objects.filter(region=cast.fictional, basis="official")[0]
    values["title"] = f"示例省 {year}–{year + Plan.YEARS - 1} 年除险加固规划（合成数据）"
    plan = draft_plan(actor=cast["engineer"], run=run, first_year=year, values=values)
    finish(plan.scenario.job)
    return plan.current()
