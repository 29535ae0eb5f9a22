"""The columns of a timeline, and the trends' tables, each with the charts drawn from the same columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.http import Request
from apps.assessments.labels import COUNTED_ZONES, SCREENED, ZONE_COLOURS, Zone, listed, zone_colour, zone_label
from apps.assessments.summary import AT_LEAST_LABEL, bounded
from apps.core import charts
from apps.core.lists import Column, Listing, money_column
from apps.core.text import WAN, rescale
from apps.funding.models import Project
from apps.portfolio.filters import NO_ZONE
from apps.reports.dashboard import address
from apps.reports.trends import money
from apps.reports.trends.years import Trends, Year

_HEIGHT = 270
_LONGEST = 15

EVENT_COLUMNS = [
    Column(gettext_lazy("Date"), "day"),
    Column(gettext_lazy("kind"), lambda event: str(event.lane.label)),
    Column(gettext_lazy("Details"), "text", link=lambda event: event.url),
]


def trends_tables(request: Request, found: Trends) -> list[Listing]:
    return [_zones(found), _losses(found), _spending(found), _delivered(found), _waiting(request, found)]


def _in_wan(label: str, name: str) -> Column:
    return Column(label, lambda row: rescale(getattr(row, name), divisor=WAN), numeric=True)


def _bounded(columns: dict[str, Column]) -> tuple[list[Column], Column]:
    """The columns with "at least" wherever a row's `at_least` has their key, and a column that says so in exports."""

    def marked(name: str, column: Column) -> Column:
        return replace(column, cell=lambda row: bounded(column.display(row), name in row.at_least))

    named = Column(
        AT_LEAST_LABEL, lambda row: "; ".join(str(columns[name].label) for name in row.at_least), on_page=False
    )
    return [marked(*pair) for pair in columns.items()], named


def _bars(rows: Sequence[Any], unit: object, *series: tuple[object, Column, str], **layout: Any) -> charts.Figure:
    """By year. Each series is a name, a column and a colour."""
    traces = [
        {
            "type": "bar",
            "name": str(name),
            "x": [str(row.year) for row in rows],
            "y": [column.read(row) for row in rows],
            "marker": {"color": colour},
            **({"hovertext": [column.display(row) for row in rows], "hoverinfo": "x+text"} if column.cell else {}),
            **({"customdata": [column.link(row) for row in rows]} if column.link else {}),
        }
        for name, column, colour in series
    ]
    x, y = charts.axis("", type="category"), charts.axis(unit, exponentformat="none")
    return charts.figure(traces, x, y, height=_HEIGHT, **layout)


def _ranking_list(found: Trends, row: Year, filters: str = "") -> str:
    return f"{row.run.get_absolute_url()}?region={found.region.pk}{filters}#list"


def _no_years() -> str:
    return _("No year has its ranking yet. Open an official ranking and mark it as the ranking of its year.")


def _has_screened(found: Trends) -> bool:
    return any(year.screened for year in found.years)


def _zones(found: Trends) -> Listing:
    def count(zone: str) -> Column:
        chosen = f"&zone={zone or NO_ZONE}"
        name = zone or "not_evaluated"
        return Column(zone_label(zone), name, numeric=True, link=lambda row: _ranking_list(found, row, chosen))

    counts = {zone: count(zone) for zone in COUNTED_ZONES if zone != SCREENED or _has_screened(found)}
    columns = [
        Column(_("year"), "year"),
        Column(_("Ranking"), lambda row: str(row.run), link=lambda row: _ranking_list(found, row)),
        Column(_("criteria"), lambda row: _(row.run.criteria["title"])),
        Column(_("Dams"), "dams", numeric=True, link=lambda row: _ranking_list(found, row)),
        *counts.values(),
    ]
    note = _("Each year is judged by the criteria of its own ranking.")
    if any(year.rezoned for year in found.years):
        columns.append(Column(_("In another zone by today's method"), "rezoned", numeric=True))
        note += " " + _("The method has been corrected. For the dams in the last column that alone changes the zone.")
    series = [(column.label, column, zone_colour(zone)) for zone, column in counts.items()]
    figure = _bars(found.years, _("Dams"), *series, barmode="stack")
    title = _("Dams per zone")
    return Listing(None, found.years, columns, key="zones", title=title, empty=_no_years(), note=note, figures=[figure])


def _losses(found: Trends) -> Listing:
    (life, economic), bounds = _bounded(
        {
            "life_risk": Column(_("Expected life loss (people per year)"), "life_loss", numeric=True),
            "economic_risk": _in_wan(_("Expected economic loss (10,000 yuan per year)"), "economic_loss"),
        }
    )
    is_partial = any(year.life_partial or year.economic_partial for year in found.years)
    columns = [
        Column(_("year"), "year", link=lambda row: _ranking_list(found, row)),
        life,
        Column(_("Dams with unknown life loss"), "life_unknown", numeric=True),
        economic,
        Column(_("Dams with unknown economic loss"), "economic_unknown", numeric=True),
        Column(_("Dams with partly known life loss"), "life_partial", numeric=True, on_page=is_partial),
        Column(_("Dams with partly known economic loss"), "economic_partial", numeric=True, on_page=is_partial),
        bounds,
    ]
    figures = [
        _bars(found.years, unit, (column.label, column, charts.INK), showlegend=True)
        for unit, column in ((_("people per year"), life), (_("10,000 yuan per year"), economic))
    ]
    note = _(
        "A total marked “at least” leaves out the dams and failure modes whose loss is unknown, "
        "so it can rise merely because more is assessed."
    )
    if earlier := [str(year.year) for year in found.years if year.run.has_earlier_method]:
        note += " " + _(
            "The rankings of %(years)s were made by an earlier method. Their totals are recalculated by today's, "
            "so that the years can be compared."
        ) % {"years": listed(earlier)}
    if _has_screened(found):
        note += " " + _("The totals include the screened dams, whose figures are rough.")
    title = _("Total expected loss")
    return Listing(None, found.years, columns, key="losses", title=title, empty=_no_years(), note=note, figures=figures)


def _spending(found: Trends) -> Listing:
    def projects(row: money.Money) -> str:
        return address("funding:projects", found.region, **({"year": row.year} if row.year else {}))

    amounts = [
        money_column(_("Approved (10,000 yuan)"), "approved_fen"),
        money_column(_("Arrived (10,000 yuan)"), "arrived_fen"),
        money_column(_("Paid (10,000 yuan)"), "paid_fen"),
    ]
    columns = [
        Column(_("Budget year"), lambda row: row.year or _("Total")),
        Column(_("Projects"), "projects", numeric=True, link=projects),
        *amounts,
        Column(_("Projects with no arrival recorded"), "arrival_unknown", numeric=True),
    ]
    colours = (charts.MUTED, "#6fa3d0", charts.INK)
    series = [(column.label, column, colour) for column, colour in zip(amounts, colours, strict=True)]
    rows = [*found.money, money.total(found.money)] if found.money else []
    empty = _("No projects yet. Each dam that an approved programme funds becomes a project here.")
    figure = _bars(found.money, _("10,000 yuan"), *series)
    title = _("Where the money stands")
    return Listing(None, rows, columns, key="money", title=title, empty=empty, figures=[figure])


def _delivered(found: Trends) -> Listing:
    rows, paid = found.delivered, money_column(_("Paid (10,000 yuan)"), "paid_fen")
    sums, bounds = _bounded(
        {
            "life_promised": Column(_("Promised (lives per year)"), "life_promised", numeric=True),
            "life_achieved": Column(_("Achieved (lives per year)"), "life_achieved", numeric=True),
            "economic_promised": _in_wan(_("Promised (10,000 yuan per year)"), "economic_promised"),
            "economic_achieved": _in_wan(_("Achieved (10,000 yuan per year)"), "economic_achieved"),
        }
    )
    life, economic = sums[:2], sums[2:]
    re_estimated = [
        Column(_("Fall through new estimates (lives per year)"), "life_re_estimated", numeric=True),
        _in_wan(_("Fall through new estimates (10,000 yuan per year)"), "economic_re_estimated"),
    ]
    columns = [
        Column(_("Budget year"), "year", link=lambda row: address("funding:projects", found.region, year=row.year)),
        Column(_("Projects with an outcome"), "projects", numeric=True),
        paid,
        *life,
        Column(_("Projects left out of the lives"), "life_unknown", numeric=True),
        *economic,
        Column(_("Projects left out of the economic loss"), "economic_unknown", numeric=True),
        *(
            replace(column, on_page=any(map(column.read, rows)))
            for column in (Column(_("Dams decommissioned"), "decommissioned", numeric=True), *re_estimated)
        ),
        bounds,
    ]
    figures = [_bars(rows, _("10,000 yuan"), (paid.label, paid, "#6fa3d0"), showlegend=True)] + [
        _bars(rows, unit, (_("Promised"), promised, charts.MUTED), (_("Achieved"), achieved, charts.INK))
        for unit, (promised, achieved) in ((_("people per year"), life), (_("10,000 yuan per year"), economic))
    ]
    empty = _("No outcome has been recorded yet. After works are accepted, assess the dam again and record it.")
    note = _(
        "Projects count once their outcome is recorded or their dam is decommissioned. Promised and achieved are falls "
        "in expected loss, over the projects for which both are known. A new estimate is not counted as achieved."
    )
    title = _("Money spent and risk removed")
    return Listing(None, rows, columns, key="delivered", title=title, empty=empty, note=note, figures=figures)


def _waiting(request: Request, found: Trends) -> Listing:
    columns = [
        Column(_("Dam"), "name", link=lambda row: reverse("reports:timeline", args=[row.dam])),
        Column(_("Region"), "region_name"),
        Column(_("Extreme since"), "since"),
        Column(_("Days waited"), "days", numeric=True),
        Column(_("Rankings in a row"), "rankings", numeric=True),
        Column(
            _("Project"),
            lambda row: str(Project.Stage(row.stage).label) if row.stage else _("Not funded"),
            link=lambda row: reverse("funding:project", args=[row.project]) if row.project else "",
        ),
    ]
    longest = found.waiting[:_LONGEST]
    places = list(range(len(longest)))  # names can repeat, so they cannot be the categories
    trace = {
        "type": "bar",
        "x": places,
        "y": [wait.days for wait in longest],
        "customdata": [reverse("reports:timeline", args=[wait.dam]) for wait in longest],
        "marker": {"color": ZONE_COLOURS[Zone.EXTREME]},
        "hoverinfo": "y",
    }
    x = charts.axis(_("The longest waits"), tickvals=places, ticktext=[charts.plain(wait.name) for wait in longest])
    figure = charts.figure([trace], x, charts.axis(_("Days waited"), rangemode="nonnegative"), height=_HEIGHT)
    empty = _("No dam is in the extreme zone in the newest official ranking, or there is no such ranking yet.")
    note = _(
        "Counted to today from the first of the dam's unbroken run of official rankings in the extreme zone, "
        "among those of this region and above."
    )
    title = _("How long extreme dams wait")
    return Listing(
        request, found.waiting, columns, key="waiting", title=title, empty=empty, note=note, figures=[figure]
    )
