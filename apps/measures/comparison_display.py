"""The tables and charts of the comparison page."""

from collections.abc import Callable, Iterator
from itertools import cycle, groupby
from operator import attrgetter, itemgetter
from typing import Any

from django.utils.translation import gettext as _

from apps.assessments.charts import TITLES, curve_series, frequency_chart
from apps.assessments.selectors import explain, explain_content
from apps.assessments.summary import RiskSummary, bounded
from apps.core import charts
from apps.core.text import in_wan, number, percent, scientific
from apps.measures import indicators
from apps.measures.comparison import Alternative, Comparison
from apps.measures.models import Measure
from damrisk import Evaluation, Kind
from damrisk.appraisal import Risk
from damrisk.appraisal.horizon import SUMMED

_COLOURS = (charts.INK, "#7b3fa0", "#0f8b8d", "#c2478d", "#6b4f2a", "#3d8fe0")


def display(comparison: Comparison) -> dict[str, Any]:
    alternatives = comparison.alternatives
    if comparison.assessment.is_screened:
        return {
            "rough": [(each.measure, summary_after(each.measure)) for each in alternatives],
            "before": explain(comparison.assessment).summary,
        }
    results = [comparison.before, *(each.result for each in alternatives)]
    columns = [row for row in indicators.INDICATORS if row.field in SUMMED]
    return {
        "zones": [(kind, [result.verdicts.get(kind) for result in results]) for kind in _judged(results)],
        "results": results,
        "figures": [*_risk_rows(results), *_cost_rows(alternatives)],
        "indicators": [(row.label, [row.of(each.appraisal) for each in alternatives]) for row in indicators.INDICATORS],
        "charts": [*_frequency_charts(comparison), *_horizon_charts(comparison)],
        "yearly_labels": [row.label for row in columns],
        "details": [_detail(comparison, each, columns) for each in alternatives],
        "constants": _constants(comparison),
        "sources": _sources(comparison),
    }


def summary_after(measure: Measure) -> RiskSummary:
    return explain_content(measure.dam, measure.content_after, grade=measure.assessment.grade).summary


def _judged(results: list[Evaluation]) -> list[Kind]:
    return [kind for kind in Kind if any(kind in each.verdicts or kind in each.missing_kinds for each in results)]


def _risk_rows(results: list[Evaluation]) -> list[tuple[str, list[str]]]:
    rows: list[tuple[str, str, Callable[[Any], str]]] = [
        (_("Failure probability (per year)"), "failure_probability", scientific),
        (_("Individual risk IR (per year)"), "individual_risk", scientific),
        (_("Expected life loss (people per year)"), "life_risk", number),
        (_("Expected economic loss (10,000 yuan per year)"), "economic_risk", in_wan),
    ]
    return [
        (label, [bounded(show(getattr(result, field)), field in result.at_least) for result in results])
        for label, field, show in rows
    ]


def _cost_rows(alternatives: list[Alternative]) -> list[tuple[str, list[str]]]:
    rows = {
        _("Capital cost K (10,000 yuan)"): attrgetter("option.capital_cost_yuan"),
        _("Yearly cost and lost benefit A (10,000 yuan per year)"): attrgetter("option.annual_cost_yuan"),
    }
    return [(label, ["0", *(in_wan(read(each)) for each in alternatives)]) for label, read in rows.items()]


def _detail(comparison: Comparison, alternative: Alternative, columns: list[indicators.Indicator]) -> dict[str, Any]:
    before, population = Risk.of(comparison.before), comparison.dam.population_at_risk
    ahead, option = alternative.outlook, alternative.option
    return {
        "measure": alternative.measure,
        "formulas": indicators.formulas(before, option, alternative.appraisal, population, comparison.constants),
        "years": [
            (label, year, [row.of(year.appraisal) for row in columns])
            for label, year in zip(comparison.years, ahead.years, strict=True)
        ],
        "sums": [row.marked(ahead.discounted(row.field), alternative.appraisal) for row in columns],
    }


def _coloured(comparison: Comparison) -> Iterator[tuple[Alternative, str]]:
    return zip(comparison.alternatives, cycle(_COLOURS))


def _frequency_charts(comparison: Comparison) -> Iterator[tuple[Any, charts.Figure]]:
    curves = [(comparison.before, _("Doing nothing"), "#222222")]
    curves += [(each.result, each.option.name, colour) for each, colour in _coloured(comparison)]
    for kind in (Kind.SOCIETAL, Kind.ECONOMIC):
        series = [curve_series(result.curves[kind], *style) for result, *style in curves if result.curves[kind]]
        if series:
            figure = frequency_chart(kind, comparison.criteria_set.criteria, series, comparison.risk, height=420)
            yield TITLES[kind], figure


def _horizon_charts(comparison: Comparison) -> Iterator[tuple[Any, charts.Figure]]:
    years = list(comparison.years)
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": charts.plain(each.option.name) + (" (≥)" if "lqi_change" in each.appraisal.at_least else ""),
            "x": years,
            "y": [each.outlook.discounted("lqi_change", count) for count in range(1, len(years) + 1)],
            "line": {"color": colour},
            "hovertemplate": "%{x}: %{y:.2e}",
        }
        for each, colour in _coloured(comparison)
        if each.appraisal.lqi_change is not None
    ]
    if traces:
        x = charts.axis(_("Year"), dtick=2, tickformat="d")
        y = charts.axis("Σ dL/L", rangemode="tozero", exponentformat="power")
        yield _("Discounted dL/L, summed year by year"), charts.figure(traces, x, y, height=420, showlegend=True)


def _constants(comparison: Comparison) -> list[tuple[str, str]]:
    given = comparison.constants
    return [
        (_("Population at risk N (people)"), number(comparison.dam.population_at_risk)),
        (_("GDP per capita G (yuan)"), number(given.gdp_per_capita_yuan)),
        (_("Yearly growth of G"), percent(given.gdp_growth)),
        (_("Mortality rate m (per year)"), number(given.mortality_rate)),
        (_("Utility exponent q"), number(given.utility_exponent)),
        (_("Demographic constant C_F"), number(given.demographic_constant)),
        (_("Discount rate r"), percent(given.discount_rate)),
        (_("Value of a life V (10,000 yuan)"), in_wan(given.value_of_life_yuan)),
    ]


def _sources(comparison: Comparison) -> list[tuple[str, Any]]:
    """Each run of years, and the constants that it uses."""
    sources = []
    for row, pairs in groupby(zip(comparison.years, comparison.constant_sets, strict=True), key=itemgetter(1)):
        years = [year for year, _row in pairs]
        sources.append((f"{years[0]}–{years[-1]}" if years[1:] else str(years[0]), row))
    return sources
