"""The reverse question: the level yearly budget that clears every dam of some concerns by a year."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from apps.core.among import among
from apps.core.caching import remembered
from apps.portfolio.models import Clearance, Scenario
from apps.portfolio.phasing import instalments, last_year
from apps.portfolio.scenarios.rules import ZONE_BARS
from apps.portfolio.scenarios.terms import by_year

Outlook = Clearance.Outlook
MOST_YEARS = 20


class Need(NamedTuple):
    """What clears one dam, or why nothing does. The last three are None unless `outlook` is `PLANNED`."""

    entry: int
    outlook: str
    measure: str | None = None
    cost_fen: int | None = None
    start: int | None = None

    @property
    def group(self) -> str:
        is_own = self.outlook in (Outlook.PLANNED, Outlook.UNDER_WAY, Outlook.OTHER_WORKS)
        return str(self.outlook) if is_own else "beyond_money"


@dataclass(frozen=True)
class Answer:
    yearly_fen: int  # a whole number of 万元, with the reserve and the commitments in it
    needs: list[Need]

    @property
    def cost_fen(self) -> int:
        return sum(need.cost_fen or 0 for need in self.needs)


def clearing_budget(scenario: Scenario, concerns: Collection[str], year: int) -> Answer:
    """For a finished scenario of a five-year plan. Pins, exclusions and regional limits play no part.

    Each dam gets its cheapest measure that clears it in time, started as late as it can be. Money carries over, so no
    other timing of those measures needs less.
    """
    key = ["clearing budget", scenario.pk, scenario.finished_at, sorted(concerns), year]
    return remembered(key, lambda: _answer(scenario, concerns, year), scope=None)


def _answer(scenario: Scenario, concerns: Collection[str], year: int) -> Answer:
    wanted: dict[int, set[str]] = defaultdict(set)
    funded: dict[int, str] = {}
    rows = scenario.clearances.filter(concern__in=concerns).values_list("entry", "concern", "outlook", "cleared_in")
    for entry, concern, outlook, cleared_in in rows:
        wanted[entry].add(concern)
        if outlook == Outlook.OTHER_WORKS:
            funded[entry] = outlook
        elif outlook == Outlook.UNDER_WAY:
            funded.setdefault(entry, outlook if (cleared_in or 0) <= year else Outlook.TOO_SLOW)
    clearing = defaultdict(list)
    fields = ("entry", "name", "cost_fen", "phasing", "earliest_year", "clears", "barred")
    for row in scenario.candidates.filter(among("entry", wanted)).exclude(clears="").values_list(*fields, named=True):
        if wanted[row.entry].issubset(row.clears.split()):
            clearing[row.entry].append(row)
    needs, works = [], []
    for entry in wanted:
        usable = [row for row in clearing[entry] if not row.barred or row.barred in ZONE_BARS]
        in_time = [row for row in usable if last_year(row.earliest_year, row.phasing) <= year]
        if entry in funded or not in_time:
            lack = Outlook.TOO_SLOW if usable else Outlook.BARRED if clearing[entry] else Outlook.NO_MEASURE
            needs.append(Need(entry, funded.get(entry, lack)))
            continue
        best = min(in_time, key=lambda row: (row.cost_fen, len(row.phasing), row.name))
        start = year - len(best.phasing) + 1
        needs.append(Need(entry, Outlook.PLANNED, best.name, best.cost_fen, start))
        works.append((start, instalments(best.cost_fen, best.phasing)))
    return Answer(_level_budget(scenario, works, range(scenario.first_year, year + 1)), needs)


def _level_budget(scenario: Scenario, works: list[tuple[int, list[int]]], years: range) -> int:
    terms = scenario.plan_terms
    assert terms
    committed = [*terms.committed_fen, *[0] * len(years)]
    spent = accumulate(new + old for new, old in zip(by_year(works, years), committed, strict=False))
    return max(0, *(terms.budget_for(-((terms.carried_fen - fen) // count)) for count, fen in enumerate(spent, 1)))
