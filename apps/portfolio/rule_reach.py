"""The dams that each of a region's funding rules catches today."""

from collections import defaultdict
from typing import NamedTuple

from django.utils.functional import cached_property

from apps.accounts.models import User
from apps.assessments.labels import Grade
from apps.dams.models import Dam
from apps.measures.models import Measure
from apps.portfolio.funding_rules import Facts, Rules, facts_of, grades_in
from apps.portfolio.models import FundingRules, RankingRun
from apps.portfolio.rule_terms import MAY, MUST, TERMS, TITLES, sentence_of


class Catch(NamedTuple):
    """`waiting` are those of the `dams` that lack readiness for building works, or None if the rule asks for none."""

    rule: str
    title: str
    sentence: str
    dams: list[int]
    waiting: list[int] | None


class Reach:
    """Over the standing dams of the rules' region that the user can see."""

    def __init__(self, row: FundingRules, user: User) -> None:
        self.row, self.user, self.rules = row, user, Rules(row.content)
        self.dams = Dam.objects.visible_to(user).under(row.region).standing()

    @cached_property
    def asks_for_evidence(self) -> bool:
        return any("evidence" in rule for rule in self.row.content.values())

    @cached_property
    def run(self) -> RankingRun | None:
        """The ranking that gives the grades of evidence: the newest that covers the region, an official one first."""
        runs = RankingRun.objects.visible_to(self.user).filter(region__in=self.row.region.lineage)
        finished = runs.exclude(finished_at=None).order_by("-finished_at")
        return finished.filter(basis=RankingRun.Basis.OFFICIAL).first() or finished.first()

    @cached_property
    def facts(self) -> dict[int, Facts]:
        return facts_of(self.dams)

    @cached_property
    def catches(self) -> list[Catch]:
        grades = grades_in(self.run, self.facts) if self.asks_for_evidence and self.run else {}
        sorts: dict[tuple[Facts, str], list[int]] = defaultdict(list)
        for pk, facts in self.facts.items():
            sorts[facts, grades.get(pk, Grade.REGISTER)].append(pk)
        return [self._catch(name, sorts) for name in TERMS if name in self.row.content]

    def _catch(self, name: str, sorts: dict[tuple[Facts, str], list[int]]) -> Catch:
        rules, content = self.rules, self.row.content
        asker = MAY if name == MUST else name
        dams, waiting = [], []
        for (facts, grade), ids in sorts.items():
            is_fundable = rules.covers(MAY, facts, grade) or rules.requires(facts, grade)
            if is_fundable and (name == MAY or rules.covers(name, facts, grade)):
                dams += ids
                waiting += ids if rules.steps_lacking(asker, facts, Measure.Kind.REINFORCE) else []
        asks = "ready" in content.get(asker, {})
        return Catch(name, str(TITLES[name]), sentence_of(name, content[name]), dams, waiting if asks else None)
