"""Working a five-year plan's instalments and years out again.

The platform's own code for this is not used, so that a fault in it shows here as a difference.
"""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _

from apps.funding.dossier import layout
from apps.funding.dossier.differences import expect, expect_fields, require

Row = dict[str, Any]
_ONE_YEAR = [100]
_WITHOUT_WORKS = ("lower_level", "warning")


def instalments(start: int, amount_fen: int, percents: list[int]) -> dict[int, int]:
    """Return the fen by year. What is due by each year's end is rounded down."""
    found: dict[int, int] = {}
    for passed in range(len(percents)):
        found[start + passed] = amount_fen * sum(percents[: passed + 1]) // 100 - sum(found.values())
    return found


def _check_phasing(place: str, percents: list[int], stated: Iterable[list[int]]) -> None:
    holds = percents in stated and sum(percents) == 100 and min(percents) > 0
    require(holds, place, _("Its phasing is not one that the plan states."))


def check_timing(place: str, work: Row, settings: Row) -> None:
    """Of a chosen candidate. The dam's size class is not in the dossier, so the phasing of any size passes."""
    if not (terms := settings.get("terms")):
        expect(f"{place} phasing", work.get("phasing", []), [])
        return
    _check_phasing(place, work["phasing"], [_ONE_YEAR] if work["kind"] in _WITHOUT_WORKS else terms["phasing"].values())
    is_allowed = settings["first_year"] <= terms["first_start"] <= work["earliest_year"] <= work["year"]
    require(is_allowed, place, _("Its works start earlier than the plan allows."))
    is_within = work["year"] < settings["first_year"] + len(settings["budgets_fen"])
    require(is_within, place, _("Its works start after the plan's last year."))


def check_line(place: str, line: Row, planned: Row | None, terms: Row) -> None:
    if not line["measure"]:
        expect_fields(place, line, phasing=[])
    elif planned and planned["measure"] == line["measure"]:
        expect_fields(place, line, phasing=planned["phasing"])
    else:
        _check_phasing(place, line["phasing"], [_ONE_YEAR, *terms["phasing"].values()])


def check_years(settings: Row, works: list[Row]) -> dict[int, dict[str, int]]:
    """Return each year's `YEAR_AMOUNTS`. The last year also holds the instalments that fall after it."""
    terms, first, budgets = settings["terms"], settings["first_year"], settings["budgets_fen"]
    new: Counter[int] = Counter()
    for work in works:
        for year, fen in instalments(work["year"], work["cost_fen"], work["phasing"]).items():
            new[min(year, first + len(budgets) - 1)] += fen
    years, carried = {}, terms["carried_fen"]
    for year, (budget, committed) in enumerate(zip(budgets, terms["committed_fen"], strict=True), first):
        reserve = budget * terms["reserve_percent"] // 100
        left = carried + budget - reserve - committed - new[year]
        fault = _("By the year's end the plan is overcommitted by %(fen)d fen.") % {"fen": -left}
        require(left >= 0, f"{layout.PLAN}: {year}", fault)
        years[year] = dict(
            zip(layout.YEAR_AMOUNTS, (carried, budget, reserve, committed, new[year], left), strict=True)
        )
        carried = left
    return years
