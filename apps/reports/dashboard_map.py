"""The dams' coordinates as a scatter, coloured by zone. It draws no boundary and loads no tiles."""

import math
from dataclasses import dataclass
from typing import Any

from django.db.models import Case, Count, F, FilteredRelation, Max, Q, QuerySet, When
from django.db.models.functions import Floor
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.assessments.labels import ZONE_COLOURS, Zone, zone_label
from apps.core import charts
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.portfolio.models import RankingRun
from apps.reports.dashboard import CHART_HEIGHT, run_key

ALL_POINTS_UP_TO = 1500
_CELLS_ACROSS = 40
_MILDEST_FIRST = ("", *Zone.values)
_ABOVE_ANY_ID = 2**48


@dataclass(frozen=True)
class DamMap:
    figure: charts.Figure | None
    unplaced: int
    is_thinned: bool


def dam_map(run: RankingRun, region: Region, register: dict[str, Any]) -> DamMap:
    """Standing dams where the register has them now, in the zones that the ranking gave them."""
    return remembered(["map", *run_key(run, region), register], lambda: _dam_map(run, region))


def _dam_map(run: RankingRun, region: Region) -> DamMap:
    standing = Dam.objects.under(region).standing().order_by()
    has_place = Q(longitude__isnull=False, latitude__isnull=False)
    counts = standing.aggregate(placed=Count("pk", filter=has_place), unplaced=Count("pk", filter=~has_place))
    in_run = Q(ranking_entries__run=run, ranking_entries__region__in=list(Region.objects.under(region)))
    dams = standing.filter(has_place).alias(entry=FilteredRelation("ranking_entries", condition=in_run))
    if is_thinned := counts["placed"] > ALL_POINTS_UP_TO:
        dams = dams.filter(pk__in=_worst_of_each_cell(dams, counts["placed"]))
    points = list(dams.order_by("pk").values_list("pk", "longitude", "latitude", "name", "code", "entry__zone"))
    return DamMap(_figure(points) if points else None, counts["unplaced"], is_thinned)


def _worst_of_each_cell(dams: QuerySet[Any], count: int) -> list[int]:
    """One dam for each cell of a grid: that in the worst zone, so that thinning hides no danger."""
    tail = count // 100  # a few mistyped coordinates must not coarsen the grid

    def extent(field: str) -> Any:
        values = dams.values_list(field, flat=True)
        return values.order_by(f"-{field}")[tail] - values.order_by(field)[tail]

    size = max(extent("longitude"), extent("latitude")) / _CELLS_ACROSS or 1
    zones = (When(entry__zone=zone, then=order * _ABOVE_ANY_ID) for order, zone in enumerate(_MILDEST_FIRST))
    cells = dams.values(x=Floor(F("longitude") / size), y=Floor(F("latitude") / size))
    worst = cells.annotate(worst=Max(Case(*zones, default=0) + F("pk"))).values_list("worst", flat=True)
    return [zone_and_id % _ABOVE_ANY_ID for zone_and_id in worst]


def _figure(points: list[Any]) -> charts.Figure:
    """A point is a dam's id, longitude, latitude, name, code and zone."""
    address = reverse("dams:detail", args=[0]).replace("/0/", "/{}/")
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": str(zone_label(zone)),
            "x": [point[1] for point in own],
            "y": [point[2] for point in own],
            "text": [charts.plain(point[3] or point[4]) for point in own],
            "customdata": [address.format(point[0]) for point in own],
            "marker": {"color": ZONE_COLOURS.get(zone, charts.MUTED), "size": 6, "opacity": 0.8},
            "hovertemplate": "%{text}",
        }
        for zone in _MILDEST_FIRST
        if (own := [point for point in points if (point[5] or "") == zone])
    ]
    # A degree of longitude is cos(latitude) times as long as one of latitude.
    latitude = sum(point[2] for point in points) / len(points)
    ratio = 1 / max(math.cos(math.radians(latitude)), 0.01)
    figure = charts.figure(
        traces,
        charts.axis(_("longitude (°)"), zeroline=False),
        charts.axis(_("latitude (°)"), zeroline=False, scaleanchor="x", scaleratio=ratio),
        height=CHART_HEIGHT,
        margin={"l": 50, "r": 10, "t": 8, "b": 36},
        legend={"traceorder": "reversed"},
        showlegend=True,
    )
    figure["layout"]["font"]["size"] = 10
    return figure
