"""The dams' coordinates as a scatter, coloured by zone. It draws no boundary and loads no tiles."""

import math
from dataclasses import dataclass
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import Area, Region
from apps.assessments.labels import SCREENED, Zone, zone_label
from apps.core import charts
from apps.core.among import among
from apps.core.caching import remembered
from apps.core.garbage import without_collecting
from apps.dams.models import Dam
from apps.dams.selectors import Census
from apps.portfolio.overview import Overview, marker
from apps.reports.dashboard import CHART_HEIGHT

ALL_POINTS_UP_TO = 1500
_CELLS_ACROSS = 40
# A screened dam may be in any zone, so it shows before those that are known to be safe enough.
_MILDEST_FIRST = ("", *Zone.values[:2], SCREENED, *Zone.values[2:])


@dataclass(frozen=True)
class DamMap:
    figure: charts.Figure | None
    unplaced: int
    is_thinned: bool


def dam_map(seen: Overview, region: Region, register: Census) -> DamMap:
    """Standing dams where the register has them now, in the zones that the ranking gave them.

    The points are chosen again only when a dam comes, goes or moves. Their names are read at every view.
    """
    key = ["map", seen.run.pk, seen.run.fingerprint, register.places]
    points, unplaced, is_thinned = remembered(key, lambda: _points(seen, region), scope=region)
    shown = Dam.objects.filter(among("pk", (point[0] for point in points))).order_by()
    names = {pk: name or code for pk, name, code in shown.values_list("pk", "name", "code")}
    points = [point for point in points if point[0] in names]
    return DamMap(_figure(points, names) if points else None, unplaced, is_thinned)


@without_collecting()
def _points(seen: Overview, region: Region) -> tuple[list[Any], int, bool]:
    """A point is a dam's id, longitude, latitude and zone."""
    # Joined here: a database without statistics scans the ranking's entries once for every dam.
    zones = dict(seen.entries.order_by().values_list("dam", "zone"))
    standing = Dam.objects.filter(Area([region.path]).holds_by_id()).standing()
    dams = standing.order_by().values_list("pk", "longitude", "latitude")
    points = sorted(
        (pk, x, y, zones.get(pk, "")) for pk, x, y in dams if x is not None and y is not None and math.isfinite(x + y)
    )
    is_thinned = len(points) > ALL_POINTS_UP_TO
    return _worst_of_each_cell(points) if is_thinned else points, len(dams) - len(points), is_thinned


def _worst_of_each_cell(points: list[Any]) -> list[Any]:
    """One dam for each cell of a grid: that in the worst zone, so that thinning hides no known danger."""
    tail = len(points) // 100  # a few mistyped coordinates must not coarsen the grid

    def extent(axis: int) -> float:
        values: list[float] = sorted(point[axis] for point in points)
        return values[-1 - tail] - values[tail]

    size = max(extent(1), extent(2)) / _CELLS_ACROSS or 1
    in_order = sorted(points, key=lambda point: _MILDEST_FIRST.index(point[3]))
    return sorted({(point[1] // size, point[2] // size): point for point in in_order}.values())


def _figure(points: list[Any], names: dict[int, str]) -> charts.Figure:
    address = reverse("dams:detail", args=[0]).replace("/0/", "/{}/")
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": str(zone_label(zone)),
            "x": [point[1] for point in own],
            "y": [point[2] for point in own],
            "text": [charts.plain(names[point[0]]) for point in own],
            "customdata": [address.format(point[0]) for point in own],
            "marker": marker(zone),
            "hovertemplate": "%{text}",
        }
        for zone in _MILDEST_FIRST
        if (own := [point for point in points if point[3] == zone])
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
