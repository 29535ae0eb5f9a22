from django.utils.translation import gettext_lazy as _

from apps.core.roles import EDITORS
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.portfolio import services
from apps.portfolio.models import RankingRun, RankStudy, Scenario
from apps.portfolio.ranking import rank_dams
from apps.portfolio.services import scenarios, studies


@job_kind(services.RANK_JOB, label=_("Ranking"))
def rank(context: JobContext) -> None:
    run = RankingRun.objects.get(pk=context.params["run"])
    context.actor.require(EDITORS, run.region)
    ranking = rank_dams(run, context.progress)
    with context.finishing():
        services.store_ranking(actor=context.actor, run=run, ranking=ranking)


@job_kind(scenarios.ALLOCATE_JOB, label=_("Budget allocation"), queue="long")
def allocate(context: JobContext) -> None:
    from apps.portfolio.scenarios.solving import solve

    scenario = Scenario.objects.get(pk=context.params["scenario"])
    context.actor.require(EDITORS, scenario.run.region)
    candidates, summary = solve(scenario, context.progress)
    with context.finishing():
        scenarios.store_plan(actor=context.actor, scenario=scenario, candidates=candidates, summary=summary)


@job_kind(studies.STUDY_JOB, label=_("Study of the order"), queue="long")
def study_order(context: JobContext) -> None:
    from apps.portfolio.studies.simulating import simulate

    study = RankStudy.objects.get(pk=context.params["study"])
    context.actor.require(EDITORS, study.run.region)
    intervals, summary = simulate(study, context.progress)
    with context.finishing():
        studies.store_study(actor=context.actor, study=study, intervals=intervals, summary=summary)
