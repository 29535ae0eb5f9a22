"""What has happened since a scenario was solved, and what its ranking missed, that its reader must know."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.core.among import among
from apps.core.caching import remembered
from apps.core.db import read_snapshot
from apps.core.text import named
from apps.portfolio.models import RankingEntry, Scenario
from apps.portfolio.scenarios.chosen import Chosen, chosen_in
from apps.portfolio.scenarios.commitments import (
    EXTREME_BUT_FOR_BLANKS,
    PENDING,
    Commitments,
    removed_ids,
    state_at,
)


@read_snapshot()
def notices_of(scenario: Scenario) -> dict[str, Any]:
    """Return sentences on the chosen works that are `overtaken`, other `notices`, and the dams `funded` since."""
    chosen = chosen_in(scenario)
    today = [state_at(each.dam for each in chosen), sorted(_left_blank(scenario))]
    key = ["scenario's notices", scenario.pk, scenario.finished_at, today]
    return remembered(key, lambda: _notices(scenario, chosen), scope=None)


def _notices(scenario: Scenario, chosen: list[Chosen]) -> dict[str, Any]:
    run, commitments = scenario.run, Commitments(scenario.run)
    works = [work for group in commitments.works.values() for work in group]
    own = {work.dam for work in works if work.scenario == scenario.pk}
    overtaken = commitments.obstacles(each.measure for each in chosen if each.dam not in own)
    taken_years = {
        work.year
        for work in works
        if work.programme_region == run.region_id
        and not scenario.terms  # a five-year plan has charged that programme
        and work.stage != PENDING
        and str(work.dam) in scenario.summary.get("committed", ())
        and 0 <= work.year - scenario.first_year < len(scenario.budgets_fen)
    }
    taken = _(
        "This region already has an approved programme for %(year)s. This plan is for money beyond that programme's."
    )
    return {
        "funded": {each.dam for each in chosen}.intersection(commitments.holding),
        "overtaken": [overtaken[entry.dam_id].sentence(entry) for entry in entries_of(scenario, overtaken)],
        "notices": [*(taken % {"year": year} for year in sorted(taken_years)), *overlooked(scenario, commitments)],
    }


def overlooked(scenario: Scenario, commitments: Commitments, funded: Collection[int] = ()) -> Iterator[str]:
    """Name the dams that the plan passed over on grounds that do not hold, apart from those that are `funded`."""
    groups = {
        _(
            "These dams were left out for a programme that no longer funds them. Plan again to consider them: %(dams)s."
        ): {*map(int, scenario.summary.get("committed", ()))},
        _(
            "These dams were ranked with a loss left blank after their works. With the earlier loss they are still "
            "extreme. Complete their assessments and rank again: %(dams)s."
        ): _left_blank(scenario),
    }
    if removed := entries_of(scenario, commitments.removed):
        yield removed_notice(removed)
    for message, dams in groups.items():
        if entries := entries_of(scenario, dams - {*commitments.holding, *commitments.removed, *funded}):
            yield message % {"dams": named(entries)}


def _left_blank(scenario: Scenario) -> set[int]:
    return {dam for provide in EXTREME_BUT_FOR_BLANKS.items() for dam in provide(scenario.run)}


def removed_notice(entries: Sequence[RankingEntry]) -> str:
    return _(
        "These records have been merged or voided since the ranking, whose figures still count them. "
        "Rank again to count each reservoir once: %(dams)s."
    ) % {"dams": named(entries)}


def removed_among(entries: QuerySet[RankingEntry]) -> str:
    """The notice for a ranking's entries, if it applies."""
    found = list(entries.filter(among("dam", removed_ids())).only("run", "dam", "name", "code"))
    return removed_notice(found) if found else ""


def entries_of(scenario: Scenario, dams: Collection[int]) -> Sequence[RankingEntry]:
    return list(scenario.run.entries.filter(among("dam", dams)).only("run", "dam", "name", "code"))
