"""The columns of a timeline, and the trends' tables, each with the charts drawn from the same columns.

Every count and sum of the trends links to its rows, whose column has the same label.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.http import Request
from apps.accounts.models import own_name
from apps.assessments.labels import COUNTED_ZONES, SCREENED, ZONE_COLOURS, Zone, listed, zone_colour, zone_label
from apps.assessments.summary import AT_LEAST_LABEL, bounded
from apps.core import charts
from apps.core.lists import Column, Listing, money_column
from apps.core.text import WAN, rescale
from apps.funding.models import Project
from apps.portfolio.filters import NO_ZONE
from apps.portfolio.models import RankingEntry
from apps.reports.dashboard import address
from apps.reports.filters import DAM_COUNTS
from apps.reports.forms import PROJECT_COUNTS
from apps.reports.trends import money
from apps.reports.trends.totals import Restated, figures_today
from apps.reports.trends.years import Trends, Year

_HEIGHT = 270
_LONGEST = 15
_LIFE = gettext_lazy("Expected life loss (people per year)")
_ECONOMIC = gettext_lazy("Expected economic loss (10,000 yuan per year)")
_PAID = gettext_lazy("Paid (10,000 yuan)")
# By the field of `money.Delivered`.
_FALLS = {
    "life_promised": gettext_lazy("Promised (lives per year)"),
    "life_achieved": gettext_lazy("Achieved (lives per year)"),
    "economic_promised": gettext_lazy("Promised (10,000 yuan per year)"),
    "economic_achieved": gettext_lazy("Achieved (10,000 yuan per year)"),
}
_RE_ESTIMATED = {
    "life_re_estimated": gettext_lazy("Fall through new estimates (lives per year)"),
    "economic_re_estimated": gettext_lazy("Fall through new estimates (10,000 yuan per year)"),
}
NO_OUTCOME = gettext_lazy(
    "No outcome has been recorded yet. After works are accepted, assess the dam again and record it."
)

EVENT_COLUMNS = [
    Column(gettext_lazy("Date"), "day"),
    Column(gettext_lazy("kind"), lambda event: str(event.lane.label)),
    Column(gettext_lazy("Details"), "text", link=lambda event: event.url),
]


def trends_tables(request: Request, found: Trends) -> list[Listing]:
    return [_zones(found), _losses(found), _spending(found), _delivered(found), _waiting(request, found)]


def _loss(label: Any, name: str, read: Callable[[Any], float | None] | None = None, **options: Any) -> Column:
    """Lives a year, or for a `name` that begins with "economic", yuan a year shown in 万元."""
    value = read or attrgetter(name)
    if name.startswith("economic"):
        return Column(label, lambda row: rescale(value(row), divisor=WAN), numeric=True, **options)
    return Column(label, value, numeric=True, **options)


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


def _dam_count(found: Trends, name: str, **options: Any) -> Column:
    return Column(
        DAM_COUNTS[name], name, numeric=True, link=lambda row: _loss_list(found, row, f"&only={name}"), **options
    )


def _loss_list(found: Trends, row: Year, filters: str = "") -> str:
    return f"{reverse('reports:losses', args=[row.run.pk])}?region={found.region.pk}{filters}"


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
        columns.append(_dam_count(found, "rezoned"))
        note += " " + _("The method has been corrected. For the dams in the last column that alone changes the zone.")
    series = [(column.label, column, zone_colour(zone)) for zone, column in counts.items()]
    figure = _bars(found.years, _("Dams"), *series, barmode="stack")
    title = _("Dams per zone")
    return Listing(None, found.years, columns, key="zones", title=title, empty=_no_years(), note=note, figures=[figure])


def _losses(found: Trends) -> Listing:
    rows = partial(_loss_list, found)
    (life, economic), bounds = _bounded(
        {
            "life_risk": _loss(_LIFE, "life_loss", link=rows),
            "economic_risk": _loss(_ECONOMIC, "economic_loss", link=rows),
        }
    )
    is_partial = any(year.life_partial or year.economic_partial for year in found.years)
    columns = [
        Column(_("year"), "year", link=lambda row: _ranking_list(found, row)),
        life,
        _dam_count(found, "life_unknown"),
        economic,
        _dam_count(found, "economic_unknown"),
        _dam_count(found, "life_partial", on_page=is_partial),
        _dam_count(found, "economic_partial", on_page=is_partial),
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


def loss_columns(changed: Restated, *, has_earlier_method: bool) -> list[Column]:
    """Of the dams behind a year's totals."""

    def loss(label: Any, kind: str) -> Column:
        def known(entry: RankingEntry) -> Any:
            return getattr(figures_today(entry, changed), kind)

        column = _loss(label, kind, lambda entry: known(entry).value, sort=f"{kind}_risk")
        return replace(column, cell=lambda entry: bounded(column.display(entry), known(entry).is_part))

    today = Column(_("Zone by today's method"), lambda entry: str(zone_label(figures_today(entry, changed).zone)))
    return [
        Column(_("code"), "code", on_page=False),
        Column(_("name"), "name", cell=str, link=RankingEntry.get_absolute_url),
        Column(_("region"), "region_name", show=own_name),
        Column(_("Risk zone"), lambda entry: str(zone_label(entry.zone)), sort="zone_severity"),
        *([today] if has_earlier_method else []),
        loss(_LIFE, "life"),
        loss(_ECONOMIC, "economic"),
        Column(
            AT_LEAST_LABEL,
            lambda entry: "; ".join(
                str(label)
                for label, known in zip((_LIFE, _ECONOMIC), figures_today(entry, changed)[:2], strict=True)
                if known.is_part
            ),
            on_page=False,
        ),
    ]


def _spending(found: Trends) -> Listing:
    def projects(row: money.Money, **filters: str) -> str:
        return address("funding:projects", found.region, **({"year": row.year} if row.year else {}), **filters)

    amounts = [
        replace(money_column(label, name), link=projects)
        for label, name in (
            (_("Approved (10,000 yuan)"), "approved_fen"),
            (_("Arrived (10,000 yuan)"), "arrived_fen"),
            (_PAID, "paid_fen"),
        )
    ]
    no_arrival = partial(projects, arrival="none")
    columns = [
        Column(_("Budget year"), lambda row: row.year or _("Total")),
        Column(_("Projects"), "projects", numeric=True, link=projects),
        *amounts,
        Column(_("Projects with no arrival recorded"), "arrival_unknown", numeric=True, link=no_arrival),
    ]
    colours = (charts.MUTED, "#6fa3d0", charts.INK)
    series = [(column.label, column, colour) for column, colour in zip(amounts, colours, strict=True)]
    rows = [*found.money, money.total(found.money)] if found.money else []
    empty = _("No projects yet. Each dam that an approved programme funds becomes a project here.")
    figure = _bars(found.money, _("10,000 yuan"), *series)
    title = _("Where the money stands")
    return Listing(None, rows, columns, key="money", title=title, empty=empty, figures=[figure])


def _delivered(found: Trends) -> Listing:
    def projects(row: money.Delivered, **filters: str) -> str:
        return address("reports:outcomes", found.region, year=row.year, **filters)

    def count(name: str) -> Column:
        return Column(PROJECT_COUNTS[name], name, numeric=True, link=partial(projects, only=name))

    rows, paid = found.delivered, replace(money_column(_PAID, "paid_fen"), link=projects)
    sums, bounds = _bounded({name: _loss(label, name, link=projects) for name, label in _FALLS.items()})
    life, economic = sums[:2], sums[2:]
    seldom = [count("decommissioned"), *(_loss(label, name, link=projects) for name, label in _RE_ESTIMATED.items())]
    columns = [
        Column(_("Budget year"), "year"),
        Column(_("Projects with an outcome"), "projects", numeric=True, link=projects),
        paid,
        *life,
        count("life_unknown"),
        *economic,
        count("economic_unknown"),
        *(replace(column, on_page=any(map(column.read, rows))) for column in seldom),
        bounds,
    ]
    figures = [_bars(rows, _("10,000 yuan"), (paid.label, paid, "#6fa3d0"), showlegend=True)] + [
        _bars(rows, unit, (_("Promised"), promised, charts.MUTED), (_("Achieved"), achieved, charts.INK))
        for unit, (promised, achieved) in ((_("people per year"), life), (_("10,000 yuan per year"), economic))
    ]
    empty = str(NO_OUTCOME)
    note = _(
        "Projects count once their outcome is recorded or their dam is decommissioned. Promised and achieved are falls "
        "in expected loss, over the projects for which both are known. A new estimate is not counted as achieved."
    )
    title = _("Money spent and risk removed")
    return Listing(None, rows, columns, key="delivered", title=title, empty=empty, note=note, figures=figures)


def outcome_columns(facts: Mapping[int, money.ProjectFacts]) -> list[Column]:
    """Of the projects behind "Money spent and risk removed"."""

    def fall(name: str, label: Any) -> Column:
        kind, part = name.split("_", 1)
        return _loss(label, name, lambda row: getattr(row.compared(kind), part, None))

    def remark(row: money.ProjectOutcome) -> str:
        if not row.risks:
            return _("Counted under the reservoir's other record")
        return _("Dam decommissioned") if row.is_decommissioned else ""

    falls, bounds = _bounded({name: fall(name, label) for name, label in _FALLS.items()})
    return [
        Column(
            _("Dam"),
            lambda row: facts[row.project].dam,
            link=lambda row: reverse("funding:project", args=[row.project]),
        ),
        Column(_("Budget year"), "year"),
        Column(_("Measure"), lambda row: facts[row.project].measure),
        money_column(_PAID, lambda row: facts[row.project].paid_fen),
        *falls,
        *(fall(name, label) for name, label in _RE_ESTIMATED.items()),
        Column(_("Details"), remark),
        bounds,
    ]


def _waiting(request: Request, found: Trends) -> Listing:
    columns = [
        Column(_("Dam"), "name", link=lambda row: reverse("reports:timeline", args=[row.dam])),
        Column(_("Region"), "region_name"),
        Column(_("Extreme since"), "since"),
        Column(_("Days waited"), "days", numeric=True),
        Column(
            _("Rankings in a row"),
            "rankings",
            numeric=True,
            link=lambda row: f"{reverse('portfolio:list')}?ids={'-'.join(map(str, row.runs))}",
        ),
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
