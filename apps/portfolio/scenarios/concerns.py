"""The dams that a scenario is to deal with beyond its mandatory zones: by a deadline, or by the funding rules."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import damrisk
from apps.assessments.labels import Grade
from apps.core.among import among
from apps.dams.models import Dam
from apps.measures.models import Measure
from apps.portfolio.funding_rules import Facts, Rules, facts_of
from apps.portfolio.models import Candidate, Concern, Scenario
from apps.portfolio.phasing import percents_for
from apps.portfolio.scenarios.commitments import FUNDED_LINES, Commitments
from apps.portfolio.scenarios.inputs import Ranked
from apps.portfolio.scenarios.offers import Offer
from damrisk import Zone

Kind = Measure.Kind
ZONES: dict[str, Collection[str]] = {
    Concern.EXTREME: (Zone.EXTREME,),
    Concern.UNACCEPTABLE: (Zone.EXTREME, Zone.UNACCEPTABLE),
}
#: Judgement: the works that clear safety class 3, or satisfy a rule that a dam must be funded.
FULL_WORKS = (Kind.REINFORCE, Kind.REBUILD, Kind.DOWNGRADE, Kind.DECOMMISSION)


class Aim(NamedTuple):
    """A dam's concerns that have a deadline or must be met, and those deadlines."""

    concerns: frozenset[str]
    deadlines: dict[str, int]

    def is_served_by(self, offer: Offer) -> bool:
        """Any measure may lower a zone's risk, but only one that clears it serves a class or a rule."""
        return not self.concerns.isdisjoint((*ZONES, *offer.clears.split()))


def cleared(concerns: Iterable[str], kind: str, zone_after: str | None) -> list[str]:
    """Return those that works of this kind clear, if they leave the dam in this zone."""
    return [
        concern
        for concern in concerns
        if (bool(zone_after) and zone_after not in ZONES[concern] if concern in ZONES else kind in FULL_WORKS)
    ]


class Concerns:
    """`of` gives each dam's concerns by its id, and `aims` those that the solver must pursue.

    A scenario without terms or rules has none, and reads nothing.
    """

    def __init__(self, scenario: Scenario, entries: Collection[Ranked], commitments: Commitments) -> None:
        self.scenario, self.terms, self.rules = scenario, scenario.plan_terms, Rules(scenario.rules)
        self.deadlines = dict(self.terms.deadlines) if self.terms else {}
        self.facts: dict[int, Facts] = {}
        self.of: dict[int, list[str]] = {}
        if self.terms or scenario.rules:
            self.facts = facts_of(Dam.with_removed.filter(among("pk", (entry.dam_id for entry in entries))))
            self._find(entries, commitments)
        due = {*self.deadlines, Concern.REQUIRED}
        self.aims = {
            dam: Aim(frozenset(own), {name: self.deadlines[name] for name in own if name in self.deadlines})
            for dam, concerns in self.of.items()
            if (own := due.intersection(concerns))
        }
        #: By dam id, the concerns that its funded works clear, and the year in which those are to be finished.
        self.under_way = self._under_way({entry.dam_id: entry for entry in entries}, commitments) if self.of else {}

    def _find(self, entries: Iterable[Ranked], commitments: Commitments) -> None:
        for entry in entries:
            if entry.dam_id in commitments.retired or entry.dam_id in commitments.removed:
                continue
            facts, found = self.facts[entry.dam_id], list[str]()
            is_class_3 = facts.safety_class == Dam.SafetyClass.DANGEROUS
            if self.terms:
                found += [concern for concern, zones in ZONES.items() if entry.is_mandatory(zones)]
                found += [Concern.CLASS_3] * is_class_3
            grade = entry.grade if entry.grade or entry.assessment_id else Grade.REGISTER
            if self.rules.requires(facts, grade) and not has_had_its_works(entry.dam_id, facts, commitments):
                found.append(Concern.REQUIRED)
            if found:
                self.of[entry.dam_id] = found

    def _under_way(self, entries: dict[int, Ranked], commitments: Commitments) -> dict[int, tuple[list[str], int]]:
        works = {dam: work for dam, work in commitments.holding.items() if self.of.get(dam)}
        ids = [work.line for work in works.values()]
        lines = {pk: line for provide in FUNDED_LINES.items() for pk, line in provide(ids).items()}
        found = {}
        for dam, work in works.items():
            line, entry = lines[work.line], entries[dam]
            # As for a mandatory dam, a promise holds only for the assessment against which it was made.
            is_promised = line.inputs_after and work.assessment == entry.assessment_id
            after = damrisk.DamRisk.from_dict(line.inputs_after) if is_promised else None
            if work.assessment_after:
                after = work.risk_found(entry.inputs)
            zone = damrisk.evaluate(after, self.scenario.run.criteria_used).zone if after else None
            kind = "" if work.short_fen else line.kind
            clears = self.of[dam] if kind == Kind.DECOMMISSION else cleared(self.of[dam], kind, zone)
            found[dam] = clears, line.finish_year
        return found

    def apply(self, offer: Offer, zone_after: str | None) -> str:
        """Give the offer its years and what it clears. Return the bar that the funding rules set, if any."""
        if not self.facts:
            return ""
        facts, grade = self.facts[offer.dam_id], offer.entry.grade
        offer.clears = " ".join(cleared(self.of.get(offer.dam_id, ()), offer.kind, zone_after))
        is_ready = self.rules.is_ready(facts, grade, offer.kind)
        if self.terms:
            offer.phasing = tuple(percents_for(self.terms.phasing, facts.size_class, offer.kind))
            offer.earliest_year = self.terms.first_start + (not is_ready)  # judgement: a year makes a dam ready
        if not self.rules.allows(facts, grade, offer.kind):
            return Candidate.Bar.AGAINST_RULES
        return "" if is_ready or self.terms else Candidate.Bar.NOT_READY

    def is_aimed_at(self, offer: Offer) -> bool:
        return offer.dam_id in self.aims and self.aims[offer.dam_id].is_served_by(offer)


def has_had_its_works(dam: int, facts: Facts, commitments: Commitments) -> bool:
    """A rule that a dam must be funded is satisfied once, unless the dam is found to be of class 3 again."""
    works = () if facts.safety_class == Dam.SafetyClass.DANGEROUS else commitments.works.get(dam, ())
    return any(work.built and work.built.kind in FULL_WORKS and not work.short_fen for work in works)
