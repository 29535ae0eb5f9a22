"""When a solved scenario clears each concern, and why not."""

from collections.abc import Iterator, Mapping, Sequence

from apps.portfolio.models import Clearance, Concern
from apps.portfolio.scenarios.concerns import Concerns
from apps.portfolio.scenarios.inputs import Ranked
from apps.portfolio.scenarios.offers import Offer
from apps.portfolio.scenarios.problem import Problem
from apps.portfolio.scenarios.rules import ZONE_BARS
from damrisk import allocation

Outlook = Clearance.Outlook


def clearances(
    problem: Problem, plan: allocation.Plan, concerns: Concerns, entries: Sequence[Ranked]
) -> Iterator[Clearance]:
    """In the order of the ranking."""
    chosen, capped = problem.chosen(plan), {unmet.where for unmet in plan.capped}
    for entry in entries:
        dam = entry.dam_id
        for concern in concerns.of.get(dam, ()):
            row = Clearance(entry_id=entry.pk, concern=concern, deadline=concerns.deadlines.get(concern))
            if dam in concerns.under_way:
                clears, year = concerns.under_way[dam]
                row.cleared_in = year if concern in clears else None
                row.outlook = Outlook.UNDER_WAY if concern in clears else Outlook.OTHER_WORKS
            else:
                _of_waiting_dam(row, problem, chosen, dam, is_capped=problem.part_of[entry.region_id] in capped)
            row.is_missed = _is_due(row) and not _is_in_time(row.cleared_in, row.deadline)
            yield row


def _is_due(row: Clearance) -> bool:
    return row.deadline is not None or row.concern == Concern.REQUIRED


def _is_in_time(year: int | None, deadline: int | None) -> bool:
    return year is not None and year <= (deadline or year)


def _of_waiting_dam(
    row: Clearance, problem: Problem, chosen: Mapping[int, tuple[Offer, int]], dam: int, *, is_capped: bool
) -> None:
    scenario = problem.scenario
    clearing = [offer for offer in problem.by_dam.get(dam, ()) if row.concern in offer.clears.split()]
    # A deadline would lift the bars that a low risk sets.
    usable = [offer for offer in clearing if ZONE_BARS.issuperset(offer.bars)]
    if usable:
        row.cost_fen = min(offer.cost_fen for offer in usable)
    offer, start = chosen.get(dam, (None, 0))
    if offer in clearing:
        row.cleared_in, row.cost_fen = offer.finish_from(start), offer.cost_fen
    needed = problem.needed(dam) if dam in problem.aims else usable
    in_time = [one for one in usable if _is_in_time(one.finish_from(one.earliest_year or 0), row.deadline)]
    is_pinned_apart = offer not in clearing and any(pin["dam"] == dam and pin.get("measure") for pin in scenario.pinned)
    tests = (
        (_is_in_time(row.cleared_in, row.deadline), Outlook.PLANNED),
        (not clearing, Outlook.NO_MEASURE),
        (dam in scenario.excluded or is_pinned_apart, Outlook.EXCLUDED),
        (not usable, Outlook.BARRED),
        (not _is_due(row), Outlook.NOT_DUE),
        (not in_time, Outlook.TOO_SLOW),
        (set(in_time).isdisjoint(needed), Outlook.OTHER_MEASURE),
        (is_capped, Outlook.MAXIMUM),
    )
    row.outlook = next((outlook for holds, outlook in tests if holds), Outlook.NO_MONEY)
