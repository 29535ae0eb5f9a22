"""Which figures a ranking takes for each dam."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import damrisk
from apps.approvals.signable import OPEN, Status
from apps.assessments import content as contents
from apps.assessments import evidence
from apps.assessments.labels import Quantity
from apps.assessments.models import Assessment
from apps.assessments.selectors import repeats_screening
from apps.core.db import id_batches
from apps.dams.models import Dam, DamQuerySet
from apps.portfolio.models import RankingRun
from apps.screening.selectors import estimates

Site = tuple[str, float | None]  # a dam's province and capacity
_QUANTITIES = tuple(Quantity.values)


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


def figures_for(
    run: RankingRun, dams: DamQuerySet, sites: Mapping[int, Site], progress: Callable[[float], None]
) -> dict[int, Figures]:
    """By dam id. An official ranking takes the approved assessment, and a working one the best evidence."""
    is_official, criteria = run.basis == RankingRun.Basis.OFFICIAL, run.criteria_used
    stored = _assessments(dams, sites, (Status.APPROVED,) if is_official else (*OPEN, Status.APPROVED))
    chosen, weak = {}, {}
    for done, (dam, site) in enumerate(sites.items()):
        if done % 500 == 0:
            progress(done / len(sites))
        own = stored.get(dam) or [Figures({"modes": []}, site, evidence.Statement())]
        usable = [figures for figures in own if figures.assessment_id and figures.can_rank(criteria)]
        chosen[dam] = best = max(usable, key=lambda figures: evidence.strength(figures.stated.grade), default=own[0])
        if not is_official and (not usable or evidence.is_screened(best.stated.grade)):
            weak[dam] = bool(usable)
    for ids in id_batches(weak):
        for dam, estimate in estimates(Dam.objects.filter(pk__in=ids), criteria).items():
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
                best.passes_over = any(not own.is_adoption for own in stored.get(dam, ()))
    return chosen


def _assessments(dams: DamQuerySet, sites: Mapping[int, Site], statuses: tuple[str, ...]) -> dict[int, list[Figures]]:
    """Each dam's, newest first, which puts an open one before the approved one."""
    rows = Assessment.objects.filter(dam__in=dams, status__in=statuses).order_by()
    found = defaultdict(list)
    values = rows.values_list("pk", "dam", "status", "source", "as_screened", "content", *evidence.FIELDS)
    for pk, dam, status, source, as_screened, content, *stated in sorted(values, key=lambda row: -row[0]):
        if dam in sites:  # unless it was registered a moment ago
            is_edited = source != Assessment.Source.SCREENED
            is_adoption = not is_edited or repeats_screening(content, as_screened)
            statement = evidence.Statement(*stated)
            found[dam].append(Figures(content, sites[dam], statement, pk, status, is_adoption, is_edited))
    return found
