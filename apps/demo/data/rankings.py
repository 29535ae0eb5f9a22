from datetime import timedelta

from django.utils import timezone

from apps.accounts.models import Region
from apps.demo.data.jobs import finish
from apps.demo.data.people import Cast
from apps.portfolio.models import RankingRun
from apps.portfolio.services import start_ranking
from apps.portfolio.services.schedules import create_schedule
from apps.portfolio.services.studies import start_study


def add(cast: Cast) -> None:
    anyang = Region.objects.get(parent=cast.henan, name="安阳市")
    finish(start_ranking(actor=cast["engineer"], region=anyang, title="安阳市10座小型水库（盛金保等，2008）").job)
    run = RankingRun.objects.filter(region=cast.fictional, years__isnull=False)[0]
    finish(start_study(actor=cast["engineer"], run=run, top=20, quantity="life_risk").job)
    create_schedule(
        actor=cast["engineer"], region=cast.fictional, months=3, next_on=timezone.localdate() + timedelta(30)
    )
