"""The works that a plan chose: the evidence that they lack today, and how two plans differ."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.db.models import Q

from apps.accounts.models import Region
from apps.assessments.evidence import strength
from apps.assessments.labels import Grade
from apps.assessments.models import RiskPolicy
from apps.assessments.selectors.policies import Policies
from apps.core.among import among
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.portfolio.models import Candidate, RankingEntry, Scenario


class Chosen(NamedTuple):
    candidate: int
    dam: int
    measure: int
    year: int
    grade: str  # of the dam's evidence, as ranked
    cost_fen: int


def chosen_in(scenario: Scenario) -> list[Chosen]:
    if not scenario.is_finished:
        return []
    rows = scenario.candidates.exclude(year=None).order_by()
    fields = ("pk", "dam", "measure", "year", "entry__grade", "cost_fen")
    key = ["chosen", scenario.pk, scenario.finished_at]
    return list(map(Chosen._make, remembered(key, lambda: sorted(rows.values_list(*fields)), scope=None)))


def weak_grades(funder: Region) -> dict[str, int]:
    """By each grade that falls short of a rule somewhere, the lowest amount in fen at which it may."""
    # A province without settings of its own has the default rules, and a dam may have moved there.
    policies, ruled = (
        Policies(),
        Region.with_merged.filter(Q(parent=None) | Q(pk__in=RiskPolicy.objects.values("region"))),
    )
    rules = {rule for region in (funder, *ruled) for rule in policies.thresholds(region).items()}
    return {
        grade: min(amounts)
        for grade in (*Grade.values, "")
        if (amounts := [fen for needed, fen in rules if strength(needed) > strength(grade)])
    }


def grades_needed(works: Iterable[tuple[int, str, int]], funder: Region) -> dict[int, str]:
    """By dam id, the grade that works need under today's rules, where theirs is lower.

    Each of `works` is a dam's id, its grade and an amount in fen.
    """
    policies, grades = Policies(), weak_grades(funder)
    weak = [work for work in works if work[1] in grades and work[2] >= grades[work[1]]]
    places = dict(Dam.with_removed.filter(among("pk", (work[0] for work in weak))).values_list("pk", "region"))
    return {
        dam: needed for dam, grade, fen in weak if (needed := policies.grade_lacking(grade, fen, funder, places[dam]))
    }


def grades_lacking(scenario: Scenario) -> dict[int, str]:
    """By candidate id, the grade that each chosen work needs under today's rules, where its dam's is lower."""
    chosen = chosen_in(scenario)
    needed = grades_needed(((each.dam, each.grade, each.cost_fen) for each in chosen), scenario.run.region)
    return {each.candidate: needed[each.dam] for each in chosen if each.dam in needed}


Difference = tuple[int | None, int | None]  # a dam's candidate in each plan


def differences(first: Scenario, second: Scenario) -> list[Difference]:
    """For the dams whose measure or year is not the same in both plans."""
    one, other = ({each.dam: each for each in chosen_in(scenario)} for scenario in (first, second))
    pairs = ((one.get(dam), other.get(dam)) for dam in one | other)
    return [
        (a.candidate if a else None, b.candidate if b else None)
        for a, b in pairs
        if not (a and b and (a.measure, a.year) == (b.measure, b.year))
    ]


def in_full(pairs: Sequence[Difference]) -> list[tuple[RankingEntry, Candidate | None, Candidate | None]]:
    rows = Candidate.objects.filter(among("pk", (pk for pair in pairs for pk in pair))).select_related("entry")
    found = {row.pk: row for row in rows.defer("inputs_after", "entry__inputs", "entry__evaluation")}
    return [(found[b or a or 0].entry, found.get(a or 0), found.get(b or 0)) for a, b in pairs]
