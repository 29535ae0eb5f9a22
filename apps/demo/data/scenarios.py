from django.utils import timezone

from apps.core.money import FEN_PER_WAN
from apps.demo.data.jobs import finish
from apps.demo.data.people import Cast
from apps.portfolio.models import RankingRun
from apps.portfolio.services.scenarios import start_scenario


def add(cast: Cast) -> None:
    """An alternative to set beside next year's plan."""
    run = RankingRun.objects.filter(region=cast.fictional, basis="official")[0]
    pinned = run.entries.filter(zone="tolerable", dam__projects=None, assessment__measures__is_withdrawn=False)[
        0
    ].dam_id
    settings = {
        "title": "三年方案，各市保底（合成数据）",
        "first_year": timezone.localdate().year + 1,
        "budgets_fen": [4000 * FEN_PER_WAN] * 3,
        "limits": [{"region": city.pk, "min_fen": 1500 * FEN_PER_WAN} for city in cast.fictional.children.all()],
        "pinned": [{"dam": pinned, "measure": None}],
        "reasons": [{"dam": pinned, "reason": "下游新建学校，提前安排（合成）"}],
        "time_limit_s": 1,
    }
    finish(start_scenario(actor=cast["engineer"], run=run, settings=settings).job)
