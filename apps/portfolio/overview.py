"""What a run's entries add up to: the leading figure, dams per zone, the F–N chart, and where orders disagree."""

import math
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeVar

from django.db.models import Count, Max, Q, QuerySet
from django.db.models.functions import Floor, Ln
from django.urls import reverse
from django.utils.translation import gettext as _

import damrisk
from apps.accounts.filters import asked_region
from apps.accounts.http import Request
from apps.accounts.models import Area, Region, User
from apps.assessments.charts import frequency_chart
from apps.assessments.labels import COUNTED_ZONES, SCREENED, Quantity, Zone, zone_colour, zone_label
from apps.core.among import among
from apps.core.caching import remembered
from apps.core.charts import Figure, plain
from apps.core.roles import READERS
from apps.core.text import number
from apps.portfolio.filters import NO_ZONE
from apps.portfolio.models import EntryQuerySet, RankingEntry, RankingRun
from apps.portfolio.tally import Tally, tally_of

T = TypeVar("T")
_ALL_POINTS_UP_TO = 1500
_CELLS_PER_DECADE = 12
_TOP_SHARE = 0.1
_ROUGH_POINT = "%{text}<br>N ≈ %{x:,.2~r}; F ≈ %{y:.1e}"


@dataclass(frozen=True)
class Lead:
    """The quantity that orders some entries, and how many assessed dams lack the one that the region prefers.

    `bounded` counts the dams that are ranked by a lower bound of it.
    """

    quantity: Quantity
    preferred: Quantity
    lacking: int
    bounded: int = 0

    @property
    def bounds_notice(self) -> str:
        notice = _(
            "Dams ranked by a figure marked “at least”: %(count)s. Some of their losses are unknown, "
            "so they may belong higher."
        )
        return notice % {"count": number(self.bounded)} if self.bounded else ""

    @property
    def is_fallback(self) -> bool:
        return self.quantity != self.preferred

    @property
    def notice(self) -> str:
        words = {"figure": str(self.preferred.label).lower(), "count": number(self.lacking)}
        if self.is_fallback:
            return _("No dam here has a figure for %(figure)s, so the risk index R leads instead.") % words
        if self.lacking and self.preferred != Quantity.RISK_INDEX:
            return (
                _(
                    "Assessed dams with no figure for %(figure)s: %(count)s. They have no rank by it, "
                    "which does not mean that their risk is low."
                )
                % words
            )
        return ""


class Overview:
    """A finished ranking's entries in an area, or with None all of them.

    They never change, so each part is worked out once, for every page and reader that asks about the same area.
    """

    def __init__(self, run: RankingRun, area: Area | None) -> None:
        self.run, self.area = run, area
        entries = RankingEntry.objects.filter(run=run)
        self.entries = entries if area is None else entries.filter(area.holds())

    @classmethod
    def for_reader(cls, run: RankingRun, user: User) -> Self:
        """The entries that are `visible_to` the user."""
        return cls(run, None if user.holds(READERS, run.region) else user.area(READERS))

    @classmethod
    def of_region(cls, run: RankingRun, region: Region) -> Self:
        """The entries of the regions that lie in this one today."""
        is_whole = run.region_id == region.pk and region.borders_changed_at() is None
        return cls(run, None if is_whole else Area([region.path]))

    @classmethod
    def asked_for(cls, run: RankingRun, request: Request) -> tuple[Self, Region | None]:
        """The entries of the region in ?region=, with that region, or else all that the user may see."""
        region = asked_region(request)
        return cls.of_region(run, region) if region else cls.for_reader(run, request.user), region

    def kept(self, part: Any, compute: Callable[[], T]) -> T:
        return remembered(["run", self.run.pk, self.run.fingerprint, part], compute, scope=self.area)

    @cached_property
    def tally(self) -> Tally:
        return self.kept("tally", lambda: tally_of(self.entries))

    def lead(self, preferred: Quantity) -> Lead:
        return _lead(self.tally, preferred)

    def zones(self) -> list[dict[str, Any]]:
        return _zones(self.tally)

    def societal(self) -> tuple[Figure, int, bool]:
        return self.kept("societal", lambda: societal_chart(self.run, self.entries))

    def disagreements(self) -> dict[str, Any]:
        return self.kept("disagreements", lambda: disagreements(self.run, self.entries))

    def ids_in_order(self, order: Any, rows: QuerySet[RankingEntry]) -> Sequence[int]:
        """`rows` are all the entries, in the order that `order` names. Any page is then a slice of these ids."""
        return self.kept(["order", order], lambda: array("q", rows.values_list("pk", flat=True)))


def lead_of(entries: EntryQuerySet, preferred: Quantity) -> Lead:
    return _lead(tally_of(entries), preferred)


def _lead(tally: Tally, preferred: Quantity) -> Lead:
    falls_back = tally.ranked[Quantity.RISK_INDEX] and not tally.ranked[preferred]
    quantity = Quantity.RISK_INDEX if falls_back else preferred
    return Lead(quantity, preferred, tally.lacking[preferred], tally.bounded[quantity])


def zone_counts(entries: EntryQuerySet) -> list[dict[str, Any]]:
    return _zones(tally_of(entries))


def _zones(tally: Tally) -> list[dict[str, Any]]:
    zones = [zone for zone in COUNTED_ZONES if zone != SCREENED or zone in tally.zones]
    return [{"zone": zone, "filter": zone or NO_ZONE, "count": tally.zones[zone]} for zone in zones]


def societal_chart(run: RankingRun, entries: EntryQuerySet) -> tuple[Figure, int, bool]:
    """The chart of each dam's worst point, how many dams have one, and whether close points were merged."""
    shown = entries.filter(societal_loss__gt=0, societal_probability__gt=0)
    places = shown.order_by().values("societal_zone", x=_cell("societal_loss"), y=_cell("societal_probability"))
    cells = dict(places.annotate(last=Max("pk"), count=Count("pk")).values_list("last", "count"))
    plotted = sum(cells.values())
    if merged := plotted > _ALL_POINTS_UP_TO:
        shown = RankingEntry.objects.filter(among("pk", cells))
    points: list[Any] = list(
        shown.order_by("pk").values_list("societal_loss", "societal_probability", "societal_zone", "pk", "name", "code")
    )
    address = reverse("portfolio:entry", args=[0]).replace("/0/", "/{}/")
    series = []
    for zone in (SCREENED, *Zone.values):
        if own := [point for point in points if point[2] == zone]:
            trace = {
                "name": str(zone_label(zone)),
                "mode": "markers",
                "marker": marker(zone),
                "text": [plain(point[4] or point[5]) for point in own],
                "customdata": [address.format(point[3]) for point in own],
                "hovertemplate": _ROUGH_POINT if zone == SCREENED else "%{text}<br>N = %{x:,.3~r}; F = %{y:.2e}",
                "showlegend": zone == SCREENED,
            }
            series.append(([point[:2] for point in own], trace))
    return frequency_chart(damrisk.Kind.SOCIETAL, run.criteria_used, series, height=310), plotted, merged


def marker(zone: str) -> dict[str, Any]:
    """A screened dam's is hollow, and in no zone's colour."""
    return {
        "color": zone_colour(zone),
        "size": 6,
        "opacity": 0.8,
        "symbol": "circle-open" if zone == SCREENED else "circle",
    }


def _cell(field: str) -> Floor:
    return Floor(Ln(field) * (_CELLS_PER_DECADE / math.log(10)) + 0.5)


def disagreements(run: RankingRun, entries: EntryQuerySet) -> dict[str, Any]:
    """Dams that are in the top tenth by an expected loss but not by the risk index, which mostly follows Pf."""
    last = Overview(run, None).kept("last rank", lambda: run.entries.aggregate(last=Max("rank_risk_index"))["last"])
    top = math.ceil(_TOP_SHARE * (last or 0))
    high = Q(rank_life_risk__lte=top, life_risk__gt=0) | Q(rank_economic_risk__lte=top, economic_risk__gt=0)
    missed = entries.filter(high).exclude(rank_risk_index__lte=top)
    ids = list(missed.ranked_by("life_risk").values_list("pk", flat=True))
    return {"top": top, "count": len(ids), "first": list(missed.filter(pk__in=ids[:5]).ranked_by("life_risk"))}
