from django.utils.translation import gettext_lazy as _

from apps.core.roles import EDITORS
from apps.jobs.context import JobContext
from apps.jobs.registry import job_kind
from apps.portfolio import services
from apps.portfolio.models import RankingRun
from apps.portfolio.ranking import rank_dams


@job_kind(services.RANK_JOB, label=_("Ranking"))
def rank(context: JobContext) -> None:
    run = RankingRun.objects.get(pk=context.params["run"])
    context.actor.require(EDITORS, run.region)
    ranking = rank_dams(run, context.progress)
    with context.finishing():
        services.store_ranking(actor=context.actor, run=run, ranking=ranking)
