"""The dams' coordinates as a scatter, coloured by zone. It draws no boundary and loads no tiles."""

import math
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Sum
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.assessments.labels import ZONE_COLOURS, Zone, zone_label
from apps.core import charts
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.portfolio.models import RankingRun
from apps.reports.dashboard import CHART_HEIGHT, entries_in, run_key

ALL_POINTS_UP_TO = 1500
_CELLS_ACROSS = 40
_MILDEST_FIRST = ("", *Zone.values)

Point = tuple[int, float, float]  # dam id, longitude, latitude


@dataclass(frozen=True)
class DamMap:
    figure: charts.Figure | None
    unplaced: int
    is_thinned: bool


def dam_map(run: RankingRun, region: Region) -> DamMap:
    """Standing dams where the register has them now, in the zones that the ranking gave them."""
    # Every change of a dam raises its version, so these sums change with the register.
    register = Dam.objects.under(region).aggregate(Count("pk"), ids=Sum("pk"), versions=Sum("version"))
    return remembered(["map", *run_key(run, region), register], lambda: _dam_map(run, region))


def _dam_map(run: RankingRun, region: Region) -> DamMap:
    zones = remembered(
        ["zone of each dam", *run_key(run, region)],
        lambda: dict(entries_in(run, region).exclude(zone="").order_by().values_list("dam", "zone")),
    )
    dams = list(Dam.objects.under(region).standing().order_by().values_list("pk", "longitude", "latitude"))
    points = [(pk, x, y) for pk, x, y in dams if x is not None and y is not None]
    unplaced, is_thinned = len(dams) - len(points), len(points) > ALL_POINTS_UP_TO
    if is_thinned:
        points = thinned(points, zones)
    return DamMap(_figure(points, zones) if points else None, unplaced, is_thinned)


def thinned(points: list[Point], zones: dict[int, str]) -> list[Point]:
    """One dam for each cell of a grid: that in the worst zone, so that thinning hides no danger."""
    xs, ys = sorted(point[1] for point in points), sorted(point[2] for point in points)
    tail = len(points) // 100  # a few mistyped coordinates must not coarsen the grid
    size = max(xs[-1 - tail] - xs[tail], ys[-1 - tail] - ys[tail]) / _CELLS_ACROSS or 1
    ordered = sorted(points, key=lambda point: _MILDEST_FIRST.index(zones.get(point[0], "")))
    return list({(point[1] // size, point[2] // size): point for point in ordered}.values())


def _figure(points: list[Point], zones: dict[int, str]) -> charts.Figure:
    named = Dam.objects.filter(pk__in=[point[0] for point in points]).values_list("pk", "name", "code")
    names = {pk: charts.plain(name or code) for pk, name, code in named}
    address = reverse("dams:detail", args=[0]).replace("/0/", "/{}/")
    traces: list[dict[str, Any]] = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": str(zone_label(zone)),
            "x": [point[1] for point in own],
            "y": [point[2] for point in own],
            "text": [names[point[0]] for point in own],
            "customdata": [address.format(point[0]) for point in own],
            "marker": {"color": ZONE_COLOURS.get(zone, charts.MUTED), "size": 6, "opacity": 0.8},
            "hovertemplate": "%{text}",
        }
        for zone in _MILDEST_FIRST
        if (own := [point for point in points if zones.get(point[0], "") == zone])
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
