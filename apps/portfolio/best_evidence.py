"""Which figures a ranking takes for each dam."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import damrisk
from apps.approvals.signable import OPEN, Status
from apps.assessments import content as contents
from apps.assessments import evidence
from apps.assessments.labels import Quantity
from apps.assessments.models import Assessment
from apps.assessments.selectors import repeats_screening
from apps.core.stored_json import parse_figures, unparsed
from apps.dams.models import DamQuerySet
from apps.portfolio.models import RankingRun
from apps.screening.selectors import Estimate, SetsInForce, as_estimates, facts_by_province
from damrisk.screening import screen

Site = tuple[str, float | None]  # a dam's province and capacity
_QUANTITIES = tuple(Quantity.values)
_SCREENED = Assessment.Source.SCREENED


@dataclass(slots=True)
class Figures:
    """A content with its evidence: an assessment's, today's screening, or nothing."""

    content: contents.Content
    site: Site
    stated: evidence.Statement
    assessment_id: int | None = None
    status: str = ""
    is_adoption: bool = False
    is_edited: bool = False
    #: A screening stands in for figures that somebody entered.
    passes_over: bool = False
    _evaluated: tuple[damrisk.DamRisk, damrisk.Evaluation] | None = None

    def evaluated(self, criteria: damrisk.Criteria) -> tuple[damrisk.DamRisk, damrisk.Evaluation]:
        if self._evaluated is None:
            risk = contents.dam_risk(self.content, province=self.site[0], capacity_m3=self.site[1])
            self._evaluated = risk, damrisk.evaluate(risk, criteria)
        return self._evaluated

    def can_rank(self, criteria: damrisk.Criteria) -> bool:
        # An adoption always can, and need not be evaluated if today's screening takes its place.
        return self.is_adoption or any(getattr(self.evaluated(criteria)[1], name) is not None for name in _QUANTITIES)


class Evidence:
    """All that a ranking may take for its dams. It is read at once, and worked out for a few dams at a time."""

    def __init__(self, run: RankingRun, dams: DamQuerySet) -> None:
        self.is_official, self.criteria = run.basis == RankingRun.Basis.OFFICIAL, run.criteria_used
        statuses = (Status.APPROVED,) if self.is_official else (*OPEN, Status.APPROVED)
        assessments = Assessment.objects.filter(dam__in=dams, status__in=statuses).order_by()
        fields = ("dam", "pk", "status", "source", unparsed("as_screened"), unparsed("content"), *evidence.FIELDS)
        self._rows: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        for row in assessments.values_list(*fields):
            self._rows[row[0]].append(row)
        registered = {} if self.is_official else facts_by_province(dams)
        self._facts = {dam: (province, facts) for province, rows in registered.items() for facts, dam in rows}
        self._sets = SetsInForce()

    def figures_for(self, sites: Mapping[int, Site]) -> dict[int, Figures]:
        """By dam id. An official ranking takes the approved assessment, and a working one the best evidence."""
        stored = {dam: self._assessments(dam, site) for dam, site in sites.items()}
        chosen, weak, criteria = {}, {}, self.criteria
        for dam, site in sites.items():
            own = stored[dam] or [Figures({"modes": []}, site, evidence.Statement())]
            if self.is_official and len(own) == 1:
                chosen[dam] = own[0]
                continue
            usable = [figures for figures in own if figures.assessment_id and figures.can_rank(criteria)]
            best = chosen[dam] = max(usable, key=lambda one: evidence.strength(one.stated.grade), default=own[0])
            if not self.is_official and (not usable or evidence.is_screened(best.stated.grade)):
                weak[dam] = bool(usable)
        for dam, estimate in self._estimates(list(weak)).items():
            best, is_usable = chosen[dam], weak[dam]
            if best.is_adoption and best.is_edited:  # its ranges may be an engineer's
                is_better = contents.best_estimates(estimate.content) != contents.best_estimates(best.content)
            elif best.is_adoption:
                is_better = not contents.same_figures(estimate.content, best.content)
            else:
                is_better = not is_usable or best.evaluated(criteria)[1].life_risk is None
            if is_better or evidence.strength(estimate.grade) > evidence.strength(best.stated.grade):
                best = chosen[dam] = Figures(estimate.content, best.site, evidence.Statement(estimate.grade))
            if best.is_adoption or not best.assessment_id:
                best.passes_over = any(not own.is_adoption for own in stored[dam])
        return chosen

    def _assessments(self, dam: int, site: Site) -> list[Figures]:
        """Newest first, which puts an open one before the approved one."""
        found = []
        for _dam, pk, status, source, as_screened, text, *stated in sorted(self._rows.get(dam, ()), reverse=True):
            content, is_edited = parse_figures(text), source != _SCREENED
            is_adoption = not is_edited or repeats_screening(content, parse_figures(as_screened))
            found.append(Figures(content, site, evidence.Statement(*stated), pk, status, is_adoption, is_edited))
        return found

    def _estimates(self, dams: list[int]) -> dict[int, Estimate]:
        """A dam with neither a capacity nor a count of people is left out."""
        by_province, found = defaultdict(list), dict[int, Estimate]()
        for dam in dams:
            by_province[self._facts[dam][0]].append(dam)
        for province, own in by_province.items():
            screened = screen([self._facts[dam][1] for dam in own], self._sets.constants(province), self.criteria)
            found |= {dam: one for dam, one in zip(own, as_estimates(screened), strict=True) if one}
        return found
