from django.utils import timezone

from apps.core.money import FEN_PER_WAN
from apps.portfolio.models import RankingRun
from apps.portfolio.scenarios.services import start_scenario
from apps.reports.demo.jobs import finish
from apps.reports.demo.people import Cast


def add(cast: Cast) -> None:
    run = RankingRun.objects.filter(region=cast.fictional, basis="official")[0]
    year, cities = timezone.localdate().year + 1, cast.fictional.children.all()
    floors = [{"region": city.pk, "min_fen": 1500 * FEN_PER_WAN, "max_fen": None} for city in cities]
    for settings in (
        {
            "title": "三年方案，各市保底（合成数据）",
            "budgets_fen": [4000 * FEN_PER_WAN] * 3,
            "limits": floors,
            "time_limit_s": 2,
        },
        {"title": f"{year} 年方案（合成数据）", "budgets_fen": [6000 * FEN_PER_WAN]},
    ):
        finish(start_scenario(actor=cast["engineer"], run=run, settings={"first_year": year, **settings}).job)
