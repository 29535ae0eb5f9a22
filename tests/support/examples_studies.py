from apps.portfolio.models import RankingRun
from apps.portfolio.services.studies import start_study
from tests.support.world import run_jobs


def examples(county):
    runs = RankingRun.objects.finished().filter(region=county.region, basis="official")
    run = runs.filter(entries__rank_risk_index=1).first()
    study = start_study(actor=county.user, run=run, top=1, draws=100)
    run_jobs()
    return [study]
