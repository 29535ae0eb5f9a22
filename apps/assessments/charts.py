"""Frequency–loss charts against a criteria set's lines."""

import math
from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

import damrisk
from apps.assessments.labels import LINES
from apps.core import charts
from apps.core.text import WAN
from damrisk import Kind

Point = tuple[float, float]

TITLES = {
    Kind.SOCIETAL: _("F–N: life loss"),
    Kind.ECONOMIC: _("F–E: economic loss"),
    Kind.SOCIO_ENVIRONMENTAL: _("F–I: social and environmental impact"),
    Kind.ENVIRONMENTAL: _("Ecosystem service loss"),
}
# Axis title, the unit drawn, and the range of losses shown even when no point lies there.
_AXES = {
    Kind.SOCIETAL: (_("Life loss (people)"), 1, (1, 1e3)),
    Kind.ECONOMIC: (_("Economic loss (10,000 yuan)"), WAN, (1e6, 1e9)),
    Kind.SOCIO_ENVIRONMENTAL: (_("Social and environmental index"), 1, (1, 1e3)),
    Kind.ENVIRONMENTAL: (_("Ecosystem service loss (10,000 yuan)"), WAN, (1e6, 1e9)),
}
_LINE_STYLES = {
    "target": {"color": "#2e8b57", "dash": "dot"},
    "limit": {"color": "#e06c00", "dash": "solid"},
    "high_risk": {"color": "#b3202c", "dash": "dash"},
}


def frequency_chart(
    kind: Kind,
    criteria: damrisk.Criteria,
    series: Sequence[tuple[Sequence[Point], dict[str, Any]]],
    dam: damrisk.DamRisk | None = None,
    **layout: Any,
) -> charts.Figure:
    """Each series is its (loss, probability) points, all above 0, and its Plotly trace options."""
    title, unit, usual = _AXES[kind]
    points = [point for points, _options in series for point in points]
    losses = [math.log10(loss) for loss in (*usual, *(loss for loss, _f in points))]
    frequencies = [math.log10(f) for f in (2e-6, 0.05, *(f for _loss, f in points))]
    low, high = min(losses) - 0.15, max(losses) + 0.3
    place = {"province": dam.province, "capacity_m3": dam.capacity_m3} if dam else {}
    lines = damrisk.criteria_lines(criteria, kind, 10**low, 10**high, **place)  # type: ignore[arg-type]
    boundaries = [
        (line, {"name": str(LINES[name]), "mode": "lines", "line": _LINE_STYLES[name], "hoverinfo": "name"})
        for name, line in lines.items()
    ]
    traces = [
        {"type": "scatter", "x": [loss / unit for loss, _f in line], "y": [f for _loss, f in line], **options}
        for line, options in (*boundaries, *series)
    ]
    shift = math.log10(unit)
    return charts.figure(
        traces,
        charts.axis(title, log=True, range=[low - shift, high - shift], dtick=1),
        charts.axis(_("F (per year)"), log=True, range=[min(frequencies) - 0.3, max(frequencies) + 0.3], dtick=1),
        **layout,
    )


def curve_series(curve: Sequence[Point], name: object, colour: str = charts.INK) -> tuple[list[Point], dict[str, Any]]:
    """An exceedance curve as steps: F holds up to and including each loss."""
    line = {"color": colour, "shape": "vh"}
    style = {"name": charts.plain(name), "mode": "lines+markers", "line": line, "marker": {"size": 9}}
    return sorted(curve), style | {"hovertemplate": "%{x:,.4~r}; F = %{y:.2e}"}
