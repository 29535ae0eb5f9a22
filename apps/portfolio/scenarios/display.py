"""A scenario's figures as its pages show them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.assessments.labels import COUNTED_ZONES, SCREENED
from apps.assessments.summary import FIGURE_LABELS, bounded, shown
from apps.assessments.templatetags.risk import zone_badge
from apps.core import charts
from apps.core.money import fen_as_wan, shown_in_wan
from apps.core.text import WAN, number
from apps.portfolio.models import Quantity, Scenario
from apps.portfolio.scenarios.rules import Rule

UNRESOLVED = _("Dams left in a mandatory zone")
YEARLY_COST = _("Yearly cost outside the budget (10,000 yuan)")


def is_mostly_screened(state: Mapping[str, Any]) -> bool:
    """Then the totals have two digits. A few screened dams must not round away what a plan does for the others."""
    return bool(2 * state["zones"].get(SCREENED, 0) > sum(state["zones"].values()))


def state_rows(states: Sequence[dict[str, Any]]) -> list[tuple[Any, list[str]]]:
    """A row for each figure, with a cell for each state of the portfolio."""
    rows: list[tuple[Any, list[str]]] = [
        (_("Dams funded"), [number(state["dams"]) for state in states]),
        (_("Cost (10,000 yuan)"), [shown_in_wan(state["cost_fen"]) for state in states]),
        (YEARLY_COST, [shown_in_wan(state["yearly_fen"]) for state in states]),
    ]
    is_rough = all(map(is_mostly_screened, states))

    def left(name: str, state: dict[str, Any]) -> str:
        value, is_bound = state["left"][name], name in state.get("left_at_least", ())
        return bounded(shown(name, None if is_bound and not value else value, screened=is_rough), is_bound)

    rows += [
        (FIGURE_LABELS[name], [left(name, state) for state in states])
        for name in (Quantity.LIFE_RISK, Quantity.ECONOMIC_RISK, Quantity.RISK_INDEX)
    ]
    rows += [
        (zone_badge(zone), [number(state["zones"].get(zone, 0)) for state in states])
        for zone in COUNTED_ZONES
        if zone != SCREENED or any(zone in state["zones"] for state in states)
    ]
    if all("mandatory_unresolved" in state for state in states):
        return [*rows, (UNRESOLVED, [number(state["mandatory_unresolved"]) for state in states])]
    return [*rows, (_("Mandatory dams without a measure"), [number(state["mandatory_unfunded"]) for state in states])]


def rule_rows(scenario: Scenario, show: Callable[[float | None], str]) -> list[tuple[Any, str]]:
    """Each rule in force, with the reduction that the plan gives up for it."""
    prices, rows = scenario.summary.get("rules", {}), []
    for rule in Rule:
        if (price := prices.get(rule)) is not None:
            cost = show(price.get("value"))
            rows.append((rule.label, _("about %(figure)s") % {"figure": cost} if price.get("is_rough") else cost))
    return rows


def curve_chart(scenario: Scenario) -> charts.Figure:
    summary, unit = scenario.summary, WAN if scenario.objective == Quantity.ECONOMIC_RISK else 1

    def trace(name: Any, points: list[Any], **style: Any) -> dict[str, Any]:
        x, y = [fen_as_wan(fen) for fen, _removed in points], [removed / unit for _fen, removed in points]
        return {"type": "scatter", "name": str(name), "x": x, "y": y, **style}

    def marker(name: Any, state: dict[str, Any], colour: str, symbol: str, size: int) -> dict[str, Any]:
        point = [state["cost_fen"], state["removed"][scenario.objective]]
        return trace(name, [point], mode="markers", marker={"color": colour, "size": size, "symbol": symbol})

    traces = [
        trace(_("Best plan for each budget"), summary["curve"], mode="lines+markers", line={"color": charts.MUTED}),
        marker(_("This plan"), summary["after"], charts.INK, "circle", 17),
        marker(_("By risk order"), summary["risk_order"], "#e06c00", "diamond", 9),
    ]
    x = charts.axis(_("Budget (10,000 yuan)"), tickformat=",")
    y = charts.axis(f"{_('Risk removed')}<br>{FIGURE_LABELS[scenario.objective]}", rangemode="tozero")
    y["title"]["standoff"] = 24  # Plotly leaves room for one line
    return charts.figure(traces, x, y, height=360)
