"""The year's risk, and its change since the last ranked year."""

from collections.abc import Iterator

from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.assessments.labels import COUNTED_ZONES, SCREENED, listed, zone_label
from apps.assessments.summary import bounded
from apps.core.text import WAN, number, rescale, rough, sentences
from apps.portfolio.models import RankingRun
from apps.portfolio.overview import Overview
from apps.reports.dashboard import covering_runs
from apps.reports.documents.writer import Writer
from apps.reports.trends.totals import totals
from apps.reports.trends.years import Year, years_of

_YEARS_SHOWN = 5


class Risk:
    """By the year's marked ranking, or else by the last official one that was made in the year."""

    def __init__(self, region: Region, year: int) -> None:
        self.year = year
        years = [each for each in years_of(region) if each.year <= year]
        official = covering_runs(region).filter(basis=RankingRun.Basis.OFFICIAL, finished_at__year=year)
        self.is_marked = bool(years) and years[-1].year == year
        if not self.is_marked and (run := official.exclude(pk__in=[each.run.pk for each in years]).first()):
            years.append(Year(year, run, **totals(Overview.of_region(run, region))))
        self.years = [each for each in years if each.dams][-_YEARS_SHOWN:]
        self.now = next((each for each in self.years if each.year == year), None)
        self.before = self.years[-2] if self.now and len(self.years) > 1 else None

    def summary(self) -> str:
        if (now := self.now) is None:
            unknown = _("No official ranking covers the region's dams in %(year)d, so that year's risk is unknown.")
            return unknown % {"year": self.year}
        state = _(
            "Dams ranked on %(day)s: %(dams)s. At extreme risk: %(extreme)s; at unacceptable risk: %(unacceptable)s."
        )
        counts = {name: number(getattr(now, name)) for name in ("dams", "extreme", "unacceptable")}
        parts = [state % (counts | {"day": timezone.localdate(now.run.finished_at).isoformat()})]
        parts += _change(self.before, now) if self.before else [_("No earlier year has a ranking to compare with.")]
        if unzoned := now.dams - _zoned(now):
            parts.append(
                _("Dams with no zone yet, whose risk may be high too: %(count)s.") % {"count": number(unzoned)}
            )
        return sentences(*parts)

    def write(self, writer: Writer) -> None:
        writer.heading(_("Risk and its change"))
        if self.now is None:
            writer.text(self.summary())
        else:
            writer.text(_("The figures of %(year)d are those of “%(run)s”.") % {"year": self.year, "run": self.now.run})
            if not self.is_marked:
                writer.note(_("No ranking is marked as the year's, so its last official one is used."))
        if not self.years:
            return
        zones = [zone for zone in COUNTED_ZONES if zone != SCREENED or any(each.screened for each in self.years)]
        rows = [
            [each.year, *(number(getattr(each, name or "not_evaluated")) for name in ("dams", *zones))]
            for each in self.years
        ]
        headings = [_("year"), _("Dams"), *map(zone_label, zones)]
        writer.table(_("Dams per zone"), headings, rows, range(1, len(headings)))
        writer.note(_("Each year is judged by the criteria of its own ranking."))
        self._losses(writer)

    def _losses(self, writer: Writer) -> None:
        headings = [
            *(_("year"), _("Expected life loss (people per year)"), _("Dams with unknown life loss")),
            *(_("Expected economic loss (10,000 yuan per year)"), _("Dams with unknown economic loss")),
        ]
        rows = [
            [
                each.year,
                bounded(rough(each.life_loss, 3), "life_risk" in each.at_least),
                number(each.life_unknown),
                bounded(rough(rescale(each.economic_loss, divisor=WAN), 3), "economic_risk" in each.at_least),
                number(each.economic_unknown),
            ]
            for each in self.years
        ]
        writer.table(_("Total expected loss"), headings, rows, range(1, 5))
        writer.note(
            _(
                "An expected loss is the chance of failure in a year times the loss. It changes with new assessments "
                "and newly assessed dams as well as with works, so its change is not what the works achieved."
            )
        )
        if any(each.screened for each in self.years):
            writer.note(_("The totals include the screened dams, whose figures are rough."))
        if rezoned := [each.year for each in self.years if each.rezoned]:
            note = _("Today's corrected method would put some dams of %(years)s in another zone.")
            writer.note(note % {"years": listed(rezoned)})


def _zoned(year: Year) -> int:
    return year.dams - year.not_evaluated - year.screened


def _change(before: Year, now: Year) -> Iterator[str]:
    then, today = before.extreme + before.unacceptable, now.extreme + now.unacceptable
    if today == then:
        change = _("These two zones together hold as many dams as in %(year)d.")
    elif today < then:
        change = _("Dams in these two zones fell from %(then)s in %(year)d to %(today)s.")
    else:
        change = _("Dams in these two zones rose from %(then)s in %(year)d to %(today)s.")
    yield change % {"year": before.year, "then": number(then), "today": number(today)}
    if _zoned(before) != _zoned(now):
        yield _("The two years have different numbers of assessed dams.")
    if before.run.criteria != now.run.criteria:
        yield _("The two years were judged by different criteria.")
