"""The dams' coordinates as a scatter, coloured by zone. It draws no boundary and loads no tiles."""

import math
from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.assessments.labels import SCREENED, Zone, zone_label
from apps.core import charts
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.portfolio.models import RankingRun
from apps.portfolio.overview import marker
from apps.reports.dashboard import CHART_HEIGHT, entries_in

ALL_POINTS_UP_TO = 1500
_CELLS_ACROSS = 40
# A screened dam may be in any zone, so it shows before those that are known to be safe enough.
_MILDEST_FIRST = ("", *Zone.values[:2], SCREENED, *Zone.values[2:])


@dataclass(frozen=True)
class DamMap:
    figure: charts.Figure | None
    unplaced: int
    is_thinned: bool


def dam_map(run: RankingRun, region: Region, register: dict[str, Any]) -> DamMap:
    """Standing dams where the register has them now, in the zones that the ranking gave them."""
    return remembered(["map", run.pk, run.fingerprint, register], lambda: _dam_map(run, region), scope=region)


def _dam_map(run: RankingRun, region: Region) -> DamMap:
    # Joined here: a database without statistics scans the ranking's entries once for every dam.
    zones = dict(entries_in(run, region).order_by().values_list("dam", "zone"))
    dams = Dam.objects.under(region).standing().order_by().values_list("pk", "longitude", "latitude", "name", "code")
    points = sorted((*dam, zones.get(dam[0], "")) for dam in dams if None not in dam[1:3])
    unplaced = len(dams) - len(points)
    if is_thinned := len(points) > ALL_POINTS_UP_TO:
        points = _worst_of_each_cell(points)
    return DamMap(_figure(points) if points else None, unplaced, is_thinned)


def _worst_of_each_cell(points: list[Any]) -> list[Any]:
    """One dam for each cell of a grid: that in the worst zone, so that thinning hides no known danger."""
    tail = len(points) // 100  # a few mistyped coordinates must not coarsen the grid

    def extent(axis: int) -> float:
        values: list[float] = sorted(point[axis] for point in points)
        return values[-1 - tail] - values[tail]

    size = max(extent(1), extent(2)) / _CELLS_ACROSS or 1
    in_order = sorted(points, key=lambda point: _MILDEST_FIRST.index(point[5]))
    return sorted({(point[1] // size, point[2] // size): point for point in in_order}.values())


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
            "marker": marker(zone),
            "hovertemplate": "%{text}",
        }
        for zone in _MILDEST_FIRST
        if (own := [point for point in points if point[5] == zone])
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
