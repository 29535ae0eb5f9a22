from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import start_scenario
from tests.support.world import run_jobs


def examples(county):
    run = start_ranking(actor=county.user, region=county.region, title=county.marker, basis="official")
    run_jobs()
    run.refresh_from_db()
    scenario = start_scenario(actor=county.user, run=run, settings={"title": county.marker, "budgets_fen": [10**12]})
    run_jobs()
    return [scenario]
