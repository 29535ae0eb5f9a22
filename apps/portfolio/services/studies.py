from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import insert_rows
from apps.core.locks import SHARED
from apps.core.roles import EDITORS
from apps.core.writing import write_transaction
from apps.jobs.services import starts_job, submit_for
from apps.portfolio.models import Quantity, RankingRun, RankInterval, RankStudy
from damplatform import __version__

STARTED = action("studies.started", _("Study of the order started"))
FINISHED = action("studies.finished", _("Study of the order finished"))
OFFICIAL_ONLY = _(
    "Only an official ranking can be studied: the ranges come from its assessments, "
    "and these stay unchanged only once they are signed."
)
MOST_RANKS = 100_000_000  # dams times draws, all of which the worker holds in memory
_INTERVAL_FIELDS = ("study_id", "entry_id", "rank", "best_rank", "worst_rank", "top_chance", "has_own_range")


@starts_job
def start_study(
    *, actor: User, run: RankingRun, top: int, quantity: str = Quantity.RISK_INDEX, draws: int = 1000, seed: int = 1
) -> RankStudy:
    run = RankingRun.objects.get(pk=run.pk)
    actor.require(EDITORS, run.region)
    run.require_finished()
    if run.basis != RankingRun.Basis.OFFICIAL:
        raise ValidationError({"run": OFFICIAL_ONLY})
    study = RankStudy(run=run, top=top, quantity=quantity, draws=draws, seed=seed, created_by=actor)
    study.clean_fields()
    _check_size(study)
    study.save()
    submit_for(study, actor=actor)
    after = {name: getattr(study, name) for name in ("quantity", "top", "draws", "seed")}
    log.record(actor=actor, action=STARTED, subject=study, after={"run": run.pk, **after})
    return study


def _check_size(study: RankStudy) -> None:
    ranked = study.run.entries.with_rank(study.quantity).count()
    if not ranked:
        raise ValidationError({"quantity": _("No dam of this ranking is ranked by this quantity.")})
    if study.top > ranked:
        raise ValidationError(
            {"top": _("It must not exceed the number of ranked dams, %(count)d.") % {"count": ranked}}
        )
    if ranked * study.draws > MOST_RANKS:
        most = {"most": MOST_RANKS // ranked}
        raise ValidationError({"draws": _("With so many dams, at most %(most)d draws are possible.") % most})


@write_transaction(SHARED)
def store_study(*, actor: User, study: RankStudy, intervals: Sequence[Sequence[Any]], summary: dict[str, Any]) -> None:
    insert_rows(RankInterval, _INTERVAL_FIELDS, ((study.pk, *row) for row in intervals))
    study.finish(summary=summary, program_version=__version__)
    log.record(actor=actor, action=FINISHED, subject=study, after={"dams": len(intervals)})
