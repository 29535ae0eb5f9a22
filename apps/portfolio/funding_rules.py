"""Apply a region's funding rules to dams. `rule_terms` describes their stored form."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

from django.db.models import QuerySet

from apps.accounts.models import Region
from apps.assessments.evidence import strength
from apps.assessments.labels import Grade
from apps.core.among import among
from apps.dams import readiness
from apps.dams.models import Dam
from apps.portfolio.models import FundingRules, RankingRun
from apps.portfolio.phasing import WITHOUT_WORKS
from apps.portfolio.rule_terms import MAY, MUST, UNKNOWN_CLASS, UNKNOWN_SIZE, Source, Step, sentences_of
from apps.screening.funded import Funded
from damrisk import screening


class Facts(NamedTuple):
    """What the rules ask about a dam. A class, verification or design that has been overtaken is left out."""

    safety_class: int | None
    size_class: str
    is_verified: bool
    is_designed: bool


def facts_of(dams: QuerySet[Dam]) -> dict[int, Facts]:
    """Return today's facts by dam id. As in a screening, only a full reinforcement outdates a class."""
    dates = ("appraised_on", "reinforced_on", "year_completed", *readiness.FIELDS)
    rows = list(dams.order_by().values_list("pk", "safety_class", "size_class", *dates))
    reinforced = {
        pk: screening.Facts(safety_class=found, appraised_on=appraised, reinforced_on=works)
        for pk, found, _size, appraised, works, _year, _verified, _designed in rows
        if works
    }
    fully = Funded().corrected(reinforced) if reinforced else {}
    return {
        pk: Facts(
            None if works and fully[pk].has_old_class else found,
            size,
            readiness.counts(verified, appraised, works and fully[pk].reinforced_on, year),
            readiness.counts(designed, appraised, works, year),
        )
        for pk, found, size, appraised, works, year, verified, designed in rows
    }


def grades_in(run: RankingRun, dam_ids: Iterable[int]) -> dict[int, str]:
    """By dam id, the ranked grade of evidence. A dam without figures is left out, and counts as "register only"."""
    rows = run.entries.filter(among("dam", dam_ids)).order_by().values_list("dam", "grade", "assessment")
    return {dam: grade for dam, grade, assessment in rows if grade or assessment}


def row_in_force(region: Region) -> FundingRules | None:
    """The region's own rules, or else those of the nearest region above it."""
    lineage = region.lineage
    rows = FundingRules.objects.filter(region__in=lineage).select_related("region")
    return max(rows, key=lambda row: lineage.index(row.region_id), default=None)


def rules_in_force(region: Region) -> dict[str, Any]:
    row = row_in_force(region)
    return dict(row.content) if row else {}


class Verdict(NamedTuple):
    """`payers` may pay once the dam is ready, and `payers_today` may pay now. `lacking` is what it is waiting for."""

    is_allowed: bool
    lacking: tuple[str, ...]
    payers: tuple[str, ...]
    payers_today: tuple[str, ...]


class Rules:
    """An unknown class or size meets a rule only if the rule names it, or says nothing of class or size.

    A grade that was not stated counts as an engineer's assessment, as it does everywhere.
    """

    def __init__(self, content: Mapping[str, Any]) -> None:
        self.content = content
        # Any number of dams are of a few thousand sorts at most.
        self.verdict = cache(self._verdict)
        self.covers = cache(self._covers)

    def requires(self, facts: Facts, grade: str) -> bool:
        """Whether the dam must be funded, ready or not."""
        return bool(self.content.get(MUST)) and self.covers(MUST, facts, grade)

    def allows(self, facts: Facts, grade: str, measure_kind: str) -> bool:
        """Whether the works may be funded once the dam is ready."""
        return self.verdict(facts, grade, measure_kind).is_allowed

    def is_ready(self, facts: Facts, grade: str, measure_kind: str) -> bool:
        """Whether it has the readiness that all works need, and that which at least one of its sources asks for."""
        return not self.verdict(facts, grade, measure_kind).lacking

    def sources(self, facts: Facts, grade: str, measure_kind: str) -> list[str]:
        """Those whose own rules let them pay today."""
        return list(self.verdict(facts, grade, measure_kind).payers_today)

    def sentences(self) -> list[str]:
        return sentences_of(self.content)

    def steps_lacking(self, name: str, facts: Facts, measure_kind: str) -> tuple[str, ...]:
        """The steps of readiness that the named rule asks for, and the dam has not taken."""
        taken = {Step.VERIFIED: facts.is_verified, Step.DESIGNED: facts.is_designed or measure_kind in WITHOUT_WORKS}
        return tuple(step for step in self.content.get(name, {}).get("ready", ()) if not taken[step])

    def _covers(self, name: str, facts: Facts, grade: str) -> bool:
        """Whether the dam has the class, size and evidence that the named rule asks for."""
        rule = self.content.get(name, {})
        return (
            not rule.get("never")
            and self._admits(name, "classes", facts.safety_class or UNKNOWN_CLASS)
            and self._admits(name, "sizes", facts.size_class or UNKNOWN_SIZE)
            and ("evidence" not in rule or strength(grade) >= strength(rule["evidence"]))
        )

    def _admits(self, name: str, term: str, value: object) -> bool:
        values = self.content.get(name, {}).get(term)
        return not values or value in values

    def _verdict(self, facts: Facts, grade: str, measure_kind: str) -> Verdict:
        waits = {
            source: self.steps_lacking(source, facts, measure_kind)
            for source in Source.values
            if self.covers(source, facts, grade) and self._admits(source, "kinds", measure_kind)
        }
        lacking = {*self.steps_lacking(MAY, facts, measure_kind)}
        lacking = min((lacking.union(steps) for steps in waits.values()), key=len, default=lacking)
        return Verdict(
            is_allowed=bool(waits) and (self.covers(MAY, facts, grade) or self.requires(facts, grade)),
            lacking=tuple(step for step in Step.values if step in lacking),
            payers=tuple(waits),
            payers_today=tuple(source for source, steps in waits.items() if not steps),
        )


def required_dams(rules: Rules, dams: QuerySet[Dam], run: RankingRun) -> set[int]:
    """Return the ids of those among the dams that must be funded, by their grades in the ranking."""
    rule = rules.content.get(MUST, {})
    if (classes := rule.get("classes")) and UNKNOWN_CLASS not in classes:
        dams = dams.filter(safety_class__in=classes)
    facts = facts_of(dams) if rule else {}
    grades = grades_in(run, facts) if "evidence" in rule else {}
    return {pk for pk, known in facts.items() if rules.requires(known, grades.get(pk, Grade.REGISTER))}
