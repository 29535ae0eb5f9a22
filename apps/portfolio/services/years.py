from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.locks import SHARED, Named
from apps.core.roles import EDITORS
from apps.core.writing import write_transaction
from apps.portfolio.models import RankingRun, YearRanking

MARKED = action("rankings.year_marked", _("Marked as the ranking of a year"))
MOVED = action("rankings.year_moved", _("Ranking's year changed"))
UNMARKED = action("rankings.year_unmarked", _("Ranking's year mark taken off"))
_MOST_YEARS_AHEAD = 5  # the span of a five-year plan

_YEARS = Named("rankings of years")


@write_transaction(SHARED, _YEARS)
def mark_year(*, actor: User, run: RankingRun, year: int, reason: str = "") -> YearRanking:
    run = RankingRun.objects.get(pk=run.pk)
    actor.require(EDITORS, run.region)
    run.require_finished()
    if run.basis != RankingRun.Basis.OFFICIAL:
        raise ConflictError(_("Only an official ranking can be the ranking of a year."))
    mark = YearRanking(region=run.region, year=year, run=run)
    _require_possible(mark, "year")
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


@write_transaction(SHARED, _YEARS)
def move_year(*, actor: User, run: RankingRun, year: int, to_year: int, reason: str) -> None:
    """Move the run's mark from `year` to a year that has no ranking yet."""
    mark = _mark_to_change(actor, run, year, reason)
    mark.year = to_year
    _require_possible(mark, "to_year")
    if standing := YearRanking.objects.filter(region=mark.region_id, year=to_year).first():
        message = _("“%(run)s” is already the ranking of %(year)d. Choose another year, or take that mark off first.")
        raise ValidationError({"to_year": message % {"run": standing.run, "year": to_year}})
    mark.save()
    before, after = {"year": year}, {"year": to_year}
    log.record(actor=actor, action=MOVED, subject=mark.run, before=before, after=after, reason=reason.strip())


@write_transaction(SHARED, _YEARS)
def unmark_year(*, actor: User, run: RankingRun, year: int, reason: str) -> None:
    mark = _mark_to_change(actor, run, year, reason)
    mark.delete()
    before, after = {"year": year}, {"year": None}
    log.record(actor=actor, action=UNMARKED, subject=mark.run, before=before, after=after, reason=reason.strip())


def _mark_to_change(actor: User, run: RankingRun, year: int, reason: str) -> YearRanking:
    actor.require(EDITORS, run.region)
    if not reason.strip():
        raise ValidationError({"reason": _("Give a reason.")})
    if mark := YearRanking.objects.filter(run=run, year=year).first():
        return mark
    raise ConflictError(_("This is not the ranking of %(year)d.") % {"year": year})


def _require_possible(mark: YearRanking, field: str) -> None:
    try:
        mark.clean_fields()
    except ValidationError as error:
        raise ValidationError({field: error.messages}) from None
    if mark.year > mark.made_in + _MOST_YEARS_AHEAD:
        message = _("A ranking made in %(made)d cannot be the ranking of %(year)d. Check the year.")
        raise ValidationError({field: message % {"made": mark.made_in, "year": mark.year}})
