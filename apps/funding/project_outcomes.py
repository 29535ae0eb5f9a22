"""What accepted works achieved beside what they promised, and what follows (Peng 2014a, §4)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.assessments.content import dam_risk
from apps.assessments.labels import Zone
from apps.assessments.models import Assessment
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.funding import attribution
from apps.funding.attribution import Reduction
from apps.funding.models import Project
from apps.measures.models import Measure
from apps.portfolio.models import RankingEntry
from apps.portfolio.over_time.causes import differs
from apps.portfolio.over_time.modes import partners, with_later_probabilities
from damrisk.appraisal import NextStep, after_works

_RISKS = ("life_risk", "economic_risk", "risk_index")
_ON_CONSEQUENCES = (Measure.Kind.WARNING, Measure.Kind.RELOCATION)
NEXT_STEPS = {
    NextStep.DONE: _("Done"),
    NextStep.ALARP: _("ALARP again"),
    NextStep.QUEUE: _("Back in the queue"),
}


@dataclass(frozen=True)
class Outcome:
    assessment: Assessment | None  # None for a dam that the works decommissioned
    life_risk: Reduction  # lives a year
    economic_risk: Reduction  # yuan a year
    risk_index: Reduction
    zone_before: str | None
    zone_promised: str | None
    zone_achieved: str | None
    next_step: NextStep | None
    has_blanks: bool = False  # the zone takes the ranked losses for those that the assessment leaves blank
    has_other_modes: bool = False
    is_restated: bool = False  # today's method gives other figures than those that were signed

    @property
    def reductions(self) -> dict[str, Reduction]:
        return {name: getattr(self, name) for name in _RISKS}

    @property
    def lacks_losses(self) -> bool:
        return self.has_blanks or any(
            risk.after is None or "after" in risk.at_least for risk in self.reductions.values()
        )

    @property
    def is_re_estimated(self) -> bool:
        return any(risk.re_estimated for risk in self.reductions.values())


def outcome_of(project: Project) -> Outcome | None:
    """None until it has been recorded, or the dam decommissioned.

    Both sides are judged by the criteria of the programme's ranking, and by today's method.
    """
    line, assessment = project.line, project.assessment_after
    if assessment is None and not _has_removed_dam(project):
        return None
    entry, criteria = line.entry, line.entry.run.criteria_used
    before = damrisk.DamRisk.from_dict(entry.inputs)
    planned = damrisk.DamRisk.from_dict(line.inputs_after) if line.inputs_after else None
    promised = {name: damrisk.Reduction(getattr(line, name), name in line.at_least) for name in _RISKS}
    if planned and entry.run.has_earlier_method and len(before.modes) == len(planned.modes) > 1:
        promised = damrisk.reductions(before, planned, criteria)
    if assessment is None:
        gone = replace(before, modes=[replace(mode, probability=0.0) for mode in before.modes])
        found = attribution.reductions(before, gone, gone, promised, criteria)
        residual: dict[str, Any] = {"zone_achieved": None, "next_step": NextStep.DONE}
    else:
        signed = assessment.as_submitted  # so that a later change to the register does not move the outcome
        after = dam_risk(assessment.content, province=signed["province"], capacity_m3=signed["capacity_m3"])
        # Works without a promise are taken to act on the probability, unless their kind says otherwise.
        aim = planned or (None if line.measure_kind in _ON_CONSEQUENCES else with_later_probabilities(before, after))
        found = attribution.reductions(before, aim, after, promised, criteria)
        residual = _residual(entry, before, after)
    return Outcome(
        assessment,
        life_risk=found["life_risk"],
        economic_risk=found["economic_risk"],
        risk_index=found["risk_index"],
        zone_before=entry.zone or None,
        zone_promised=line.zone_after or None,
        is_restated=any(
            differs(one.before, getattr(entry, name)) or differs(one.promised, getattr(line, name))
            for name, one in found.items()
        ),
        **residual,
    )


def _residual(entry: RankingEntry, before: damrisk.DamRisk, after: damrisk.DamRisk) -> dict[str, Any]:
    """The zone that is left, and what follows. A dam leaves the queue only on evidence, never through a blank."""
    filled = attribution.with_blanks_filled(before, after)
    zones = filter(None, (damrisk.evaluate(state, entry.run.criteria_used).zone for state in {after, filled}))
    zone = max(zones, key=lambda zone: zone.severity, default=None)
    was_queued = after_works(entry.best_zone or entry.zone or None) == NextStep.QUEUE
    return {
        "zone_achieved": str(zone) if zone else None,
        "next_step": after_works(zone) or (NextStep.QUEUE if was_queued else None),
        "has_blanks": filled != after,
        "has_other_modes": len(partners(before, after)) < len(after.modes),
    }


def _has_removed_dam(project: Project) -> bool:
    is_done = project.stage == Project.Stage.ACCEPTED and project.line.measure_kind == Measure.Kind.DECOMMISSION
    return is_done and project.dam.surviving.status == Dam.Status.RETIRED


def _at_retired_dam() -> Q:
    return Q(dam__in=Dam.with_removed.retired())


def _is_followed_by(projects: QuerySet[Project]) -> Q:
    """Whether one of these came later at the same reservoir. Three subqueries, since each can use an index."""
    later, own, survivor = projects.filter(pk__gt=OuterRef("pk")), OuterRef("dam"), OuterRef("dam__merged_into")
    merged = later.filter(dam__merged_into=Coalesce(survivor, own))
    return Q(Exists(later.filter(dam=own))) | Exists(later.filter(dam=survivor)) | Exists(merged)


def with_outcome(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Those for which `outcome_of` gives one."""
    removed = Q(_at_retired_dam(), stage=Project.Stage.ACCEPTED, line__measure_kind=Measure.Kind.DECOMMISSION)
    return projects.filter(removed | Q(assessment_after__isnull=False))


def obstacle(project: Project) -> str:
    """Why the dam's approved assessment cannot stand as the outcome. Empty if it can."""
    if project.accepted_on is None:
        return str(_("The works have not been accepted yet."))
    assessment = project.dam.surviving.assessments.approved().first()
    if (
        assessment is None
        or assessment.pk == project.line.entry.assessment_id
        or timezone.localdate(assessment.created_at) < max(project.accepted_on, project.approved_on)
    ):
        return str(_("The dam needs an approved assessment that was begun after the works were accepted."))
    if assessment.is_screened:
        return str(_("A screening cannot show what the works achieved. The dam needs an engineer's assessment."))
    later = Project.objects.filter(dam__in=project.dam.record_ids(), pk__gt=project.pk)
    if later.filter(accepted_on__lte=timezone.localdate(assessment.created_at)).exists():
        return str(_("The dam's approved assessment also covers later works, so it cannot show what these achieved."))
    return ""


def awaiting_assessment(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Accepted, with no outcome yet. Later accepted works, or the dam's retirement, end the wait."""
    is_followed = _is_followed_by(Project.objects.filter(stage=Project.Stage.ACCEPTED))
    accepted = projects.filter(~is_followed, stage=Project.Stage.ACCEPTED, assessment_after=None)
    return accepted.exclude(_at_retired_dam())


def back_in_queue(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Those that left their dam worse than tolerable, until it is funded again or retires."""
    is_followed = _is_followed_by(Project.objects.live())
    assessed = projects.filter(~is_followed, assessment_after__isnull=False).exclude(_at_retired_dam())
    return projects.filter(
        pk__in=_those(assessed, "back in the queue", lambda found: found.next_step == NextStep.QUEUE)
    )


def extreme_despite_blanks(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Those whose dam is still extreme if the losses left blank are taken as ranked. A ranking may miss that."""
    assessed = projects.filter(line__entry__zone=Zone.EXTREME, assessment_after__isnull=False)
    held = _those(assessed, "still extreme", lambda found: found.has_blanks and found.zone_achieved == Zone.EXTREME)
    return projects.filter(pk__in=held)


def _those(assessed: QuerySet[Project], key: str, holds: Callable[[Outcome], bool]) -> list[int]:
    def compute() -> list[int]:
        return [project.pk for project in with_figures(assessed) if (found := outcome_of(project)) and holds(found)]

    # An outcome follows from a signed line and a signed assessment, both frozen.
    sources = list(assessed.values_list("pk", "line", "assessment_after"))
    return remembered([key, sources], compute, scope=None) if sources else []


def with_figures(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Loads what `outcome_of` reads. Projects of one ranking share its row, so its criteria are parsed once."""
    rows = projects.select_related("dam", "line__entry", "assessment_after")
    return rows.prefetch_related("line__entry__run")
