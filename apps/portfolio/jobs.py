from functools import partial

from django.utils.translation import gettext_lazy as _

from apps.jobs.context import JobContext
from apps.jobs.handlers import Store, result_job
from apps.portfolio import services
from apps.portfolio.models import RankingRun, RankStudy, Scenario
from apps.portfolio.ranking import rank_dams
from apps.portfolio.services import scenarios, studies


@result_job(RankingRun, label=_("Ranking"))
def rank(run: RankingRun, context: JobContext) -> Store:
    return partial(services.store_ranking, run=run, ranking=rank_dams(run, context.progress))


@result_job(Scenario, label=_("Budget allocation"), queue="long")
def allocate(scenario: Scenario, context: JobContext) -> Store:
    from apps.portfolio.scenarios.solving import solve

    candidates, clearances, summary = solve(scenario, context.progress)
    return partial(
        scenarios.store_plan, scenario=scenario, candidates=candidates, clearances=clearances, summary=summary
    )


@result_job(RankStudy, label=_("Study of the order"), queue="long")
def study_order(study: RankStudy, context: JobContext) -> Store:
    from apps.portfolio.studies.simulating import simulate

    intervals, summary = simulate(study, context.progress)
    return partial(studies.store_study, study=study, intervals=intervals, summary=summary)
