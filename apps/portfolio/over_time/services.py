from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.db import write_transaction
from apps.core.errors import ConflictError
from apps.core.roles import EDITORS
from apps.portfolio.models import RankingRun, YearRanking

MARKED = action("rankings.year_marked", _("Marked as the ranking of a year"))


@write_transaction()
def mark_year(*, actor: User, run: RankingRun, year: int, reason: str = "") -> YearRanking:
    run = RankingRun.objects.get(pk=run.pk)
    actor.require(EDITORS, run.region)
    run.require_finished()
    if run.basis != RankingRun.Basis.OFFICIAL:
        raise ConflictError(_("Only an official ranking can be the ranking of a year."))
    mark = YearRanking(region=run.region, year=year, run=run)
    mark.clean_fields()
    before = None
    if standing := YearRanking.objects.filter(region=run.region, year=year).first():
        if standing.run_id == run.pk:
            return standing
        if not reason.strip():
            message = _("“%(run)s” is already the ranking of %(year)d. Give a reason for replacing it.")
            raise ValidationError({"reason": message % {"run": standing.run, "year": year}})
        before = {"year": year, "run": standing.run_id}
        mark, standing.run = standing, run
    mark.save()
    after = {"year": year, "run": run.pk}
    log.record(actor=actor, action=MARKED, subject=run, before=before, after=after, reason=reason.strip())
    return mark
