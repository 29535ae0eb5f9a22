"""A measure's costs, effects and elements in the reader's words, for pages and the audit log."""

from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.assessments.content.fields import SHOWN_FIGURES, is_money, mode_title
from apps.core.figures.reader import trail
from apps.core.figures.source import source_of
from apps.core.money import shown_in_wan
from apps.core.text import UNKNOWN, WAN, rescale, scientific
from apps.measures.effects import FACTOR

Change = tuple[str, str, str]
Rows = Sequence[Mapping[str, Any]] | None

COSTS = {
    "capital_cost_fen": _("Capital cost (10,000 yuan)"),
    "annual_cost_fen": _("Yearly cost (10,000 yuan per year)"),
    "lost_benefit_fen": _("Lost benefit (10,000 yuan per year)"),
}
ELEMENT_COST = _("Cost (10,000 yuan)")
_EFFECTS = ("factor", "probability_basis", *SHOWN_FIGURES)


def label(key: str, value: Any) -> object:
    """What one of an effect's values is. A basis goes by the name of its source."""
    if isinstance(value, Mapping):
        return source_of(value, "probability").label
    return FACTOR if key == "factor" else SHOWN_FIGURES[key]


def shown(key: str, value: Any, digits: int = 5) -> str:
    """One of an effect's values, in the unit that its label names."""
    if isinstance(value, Mapping):
        return ": ".join(source_of(value, "probability").summary(value, digits))
    return scientific(rescale(value, divisor=WAN) if is_money(key) else value, digits)


def effect_changes(before: Rows, after: Rows) -> list[Change]:
    unchanged: Mapping[str, Any] = {}
    return [
        (trail(mode_title({}, index), label(key, now or was)), shown(key, was, 12), shown(key, now, 12))
        for index, (old, new) in enumerate(zip_longest(before or (), after or (), fillvalue=unchanged))
        for key in _EFFECTS
        if (was := old.get(key)) != (now := new.get(key))
    ]


def element_changes(before: Rows, after: Rows) -> list[Change]:
    old, new = (
        {f"{element['code']} {element['name']}": shown_in_wan(element["cost_fen"]) for element in side or ()}
        for side in (before, after)
    )
    return [(trail(name, ELEMENT_COST), old.get(name, UNKNOWN), new.get(name, UNKNOWN)) for name in old | new]


def money_changes(field: str) -> Callable[[int | None, int | None], list[Change]]:
    return lambda before, after: [(str(COSTS[field]), shown_in_wan(before), shown_in_wan(after))]
