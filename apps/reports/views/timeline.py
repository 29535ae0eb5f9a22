"""A dam's Timeline tab: risk, rank and events above one time axis, and the list of the events."""

from collections import defaultdict
from datetime import timedelta
from itertools import cycle, groupby
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.http import Request
from apps.assessments.labels import SCREENED, Quantity, Zone, zone_label
from apps.core import charts
from apps.core.lists import Listing, download
from apps.core.text import WAN, rescale
from apps.dams.models import Dam
from apps.portfolio import overview
from apps.portfolio.models import RankingEntry, RankingRun
from apps.reports.tables import EVENT_COLUMNS
from apps.reports.timeline import Event, Lane, events_of, lead_over, ranked, standing

_AXES = {
    Quantity.RISK_INDEX: gettext_lazy("Risk index R"),
    Quantity.LIFE_RISK: gettext_lazy("Expected deaths per year"),
    Quantity.ECONOMIC_RISK: gettext_lazy("10,000 yuan per year"),
}


def timeline(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    entries = ranked(request.user, dam)
    lead = lead_over(dam, entries)
    events = events_of(dam, entries, lead)
    empty = _("Nothing has been recorded for this dam yet. Begin with a safety appraisal or an assessment.")
    note = _("Assessments, reviews and kept risks stand at the day they were begun, with their present status.")
    if len({entry.run.method_version for entry in entries}) > 1:
        note += " " + _(
            "Where the line of risk breaks, the method was corrected. A step there may be no change in risk."
        )
    figures = [_figure(entries, events, lead)] if events else []
    table = Listing(
        request, events, EVENT_COLUMNS, key="events", title=_("Timeline"), empty=empty, note=note, figures=figures
    )
    context = {
        "title": _("Timeline"),
        "dam": dam,
        "section": table,
        "is_working": any(entry.run.basis == RankingRun.Basis.WORKING for entry in entries),
    }
    return download(request, f"{_('Timeline')} {dam}", [table]) or render(request, "reports/timeline.html", context)


def _points(entries: list[RankingEntry], field: str, lead: Quantity, **options: Any) -> dict[str, Any]:
    unit = WAN if field == Quantity.ECONOMIC_RISK else 1
    return {
        "type": "scatter",
        "x": [timezone.localdate(entry.run.finished_at) for entry in entries],
        "y": [rescale(getattr(entry, field), divisor=unit) for entry in entries],
        "text": [charts.plain(standing(entry, lead)) for entry in entries],
        "customdata": [entry.get_absolute_url() for entry in entries],
        "hovertemplate": "%{x|%Y-%m-%d}<br>%{text}<extra></extra>",
        **options,
    }


def _ranking_traces(entries: list[RankingEntry], lead: Quantity) -> list[dict[str, Any]]:
    # No line joins two versions of the method, since a step between them need be no change in risk.
    traces = [
        _points(list(own), lead, lead, yaxis="y3", mode="lines", line={"color": charts.MUTED}, showlegend=False)
        for _method, own in groupby(entries, lambda entry: entry.run.method_version)
    ]
    for zone in (*Zone.values, SCREENED, ""):
        if own := [entry for entry in entries if entry.zone == zone]:
            marker = overview.marker(zone) | {"size": 12, "opacity": 1}
            name = str(zone_label(zone))
            traces.append(_points(own, lead, lead, yaxis="y3", mode="markers", marker=marker, name=name))
    # A rank in a county and one in a province are not on one line.
    by_region = defaultdict(list)
    for entry in entries:
        by_region[entry.run.region_id].append(entry)
    for own, colour in zip(by_region.values(), cycle((charts.INK, "#7a4fa3", "#2a9db0"))):
        name = charts.plain(_("Rank in %(region)s") % {"region": own[-1].run.region_name})
        line = {"color": colour}
        traces.append(_points(own, f"rank_{lead}", lead, yaxis="y2", mode="lines+markers", line=line, name=name))
    return traces


def _figure(entries: list[RankingEntry], events: list[Event], lead: Quantity) -> charts.Figure:
    others = [event for event in events if event.lane != Lane.RANKING]
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": [event.day for event in others],
        "y": [str(event.lane.label) for event in others],
        "text": [charts.plain(event.text) for event in others],
        "customdata": [event.url for event in others],
        "marker": {"color": charts.INK, "size": 10, "symbol": "diamond"},
        "hovertemplate": "%{x|%Y-%m-%d}<br>%{text}<extra></extra>",
        "showlegend": False,
    }
    margin = timedelta(days=60)
    span = [events[-1].day - margin, events[0].day + margin]
    x = charts.axis("", type="date", tickformat="%Y-%m", range=span)
    present = [str(lane.label) for lane in reversed(Lane) if any(event.lane == lane for event in others)]
    lanes = charts.axis("", type="category", categoryarray=present)
    if not entries:
        return charts.figure([trace], x, lanes, height=240)
    last = max(getattr(entry, f"rank_{lead}") or 1 for entry in entries)
    ranks: dict[str, Any] = {
        "range": [last * 1.15 + 0.5, 0.5 - last * 0.1],
        "tick0": 1,
        "dtick": max(1, last // 3),
        "zeroline": False,
    }
    return charts.figure(
        [trace, *_ranking_traces(entries, lead)],
        x,
        lanes | {"domain": [0, 0.3]},
        yaxis2=charts.axis(_("Rank"), domain=[0.36, 0.6], **ranks),
        yaxis3=charts.axis(_AXES[lead], domain=[0.66, 1], rangemode="tozero"),
        height=480,
    )
