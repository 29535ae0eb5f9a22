from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.assessments.selectors.criteria import in_force
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import insert_rows
from apps.core.locks import SHARED
from apps.core.roles import EDITORS
from apps.core.writing import write_transaction
from apps.dams.models import Dam
from apps.jobs.services import starts_job, submit_for
from apps.portfolio.models import RankingEntry, RankingRun
from apps.portfolio.ranking import Ranking
from damplatform import __version__
from damrisk import METHOD_VERSION

STARTED = action("rankings.started", _("Ranking started"))
FINISHED = action("rankings.finished", _("Ranking finished"))


@starts_job
def start_ranking(*, actor: User, region: Region, title: str = "", basis: str = RankingRun.Basis.WORKING) -> RankingRun:
    """All the dams are judged by the criteria in force in `region` itself, so that they can be compared."""
    actor.require(EDITORS, region)
    if not Dam.objects.under(region).standing().exists():
        raise ValidationError({"region": _("This region has no dams to rank. Import a ledger first.")})
    criteria = in_force(region).criteria.to_dict()
    run = RankingRun(
        region=region, region_name=region.full_name, title=title, basis=basis, criteria=criteria, created_by=actor
    )
    run.clean_fields(exclude=["job", "finished_at"])
    run.save()
    submit_for(run, actor=actor)
    log.record(actor=actor, action=STARTED, subject=run, after={"region": region.pk, "basis": run.basis})
    return run


@write_transaction(SHARED)
def store_ranking(*, actor: User, run: RankingRun, ranking: Ranking) -> None:
    if ranking.rows:
        insert_rows(RankingEntry, list(ranking.rows[0]), (list(row.values()) for row in ranking.rows), is_typed=True)
    run.finish(fingerprint=ranking.fingerprint, program_version=__version__, method_version=METHOD_VERSION)
    after = {"dams": len(ranking.rows), "fingerprint": run.fingerprint, "method_version": run.method_version}
    log.record(actor=actor, action=FINISHED, subject=run, after=after)
