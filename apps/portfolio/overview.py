"""What a run's entries add up to: the leading figure, dams per zone, the F–N chart, and where orders disagree."""

import math
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Max, Q
from django.db.models.functions import Floor, Ln
from django.urls import reverse
from django.utils.translation import gettext as _

import damrisk
from apps.assessments.charts import frequency_chart
from apps.assessments.labels import COUNTED_ZONES, SCREENED, Quantity, Zone, zone_colour, zone_label
from apps.core.charts import Figure, plain
from apps.core.text import number
from apps.portfolio.filters import NO_ZONE
from apps.portfolio.models import EntryQuerySet, RankingRun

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


def lead_of(entries: EntryQuerySet, preferred: Quantity) -> Lead:
    counts = entries.aggregate(
        known=Count(f"rank_{preferred}"),
        indexed=Count("rank_risk_index"),
        lacking=Count("assessment", filter=Q(**{f"rank_{preferred}": None})),
    )
    quantity = Quantity.RISK_INDEX if counts["indexed"] and not counts["known"] else preferred
    return Lead(quantity, preferred, counts["lacking"], entries.with_lower_bound(quantity).count())


def zone_counts(entries: EntryQuerySet) -> list[dict[str, Any]]:
    counts = dict(entries.order_by().values_list("zone").annotate(Count("pk")))
    zones = [zone for zone in COUNTED_ZONES if zone != SCREENED or zone in counts]
    return [{"zone": zone, "filter": zone or NO_ZONE, "count": counts.get(zone, 0)} for zone in zones]


def societal_chart(run: RankingRun, entries: EntryQuerySet) -> tuple[Figure, int, bool]:
    """The chart of each dam's worst point, how many dams have one, and whether close points were merged."""
    shown = entries.filter(societal_loss__gt=0, societal_probability__gt=0)
    places = shown.order_by().values("societal_zone", x=_cell("societal_loss"), y=_cell("societal_probability"))
    cells = dict(places.annotate(last=Max("pk"), count=Count("pk")).values_list("last", "count"))
    plotted = sum(cells.values())
    if merged := plotted > _ALL_POINTS_UP_TO:
        shown = run.entries.filter(pk__in=cells)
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
    top = math.ceil(_TOP_SHARE * (run.entries.aggregate(last=Max("rank_risk_index"))["last"] or 0))
    high = Q(rank_life_risk__lte=top, life_risk__gt=0) | Q(rank_economic_risk__lte=top, economic_risk__gt=0)
    missed = entries.filter(high).exclude(rank_risk_index__lte=top)
    ids = list(missed.ranked_by("life_risk").values_list("pk", flat=True))
    return {"top": top, "count": len(ids), "first": list(missed.filter(pk__in=ids[:5]).ranked_by("life_risk"))}
