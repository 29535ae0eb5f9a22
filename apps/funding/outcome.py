"""What accepted works achieved beside what they promised, and what follows (Peng 2014a, §4)."""

from dataclasses import dataclass

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

import damrisk
from apps.assessments.content import dam_risk
from apps.assessments.models import Assessment
from apps.core.caching import remembered
from apps.dams.models import Dam
from apps.funding.models import Project
from damrisk.appraisal import NextStep, after_works
from damrisk.appraisal.alarp import difference

NEXT_STEPS = {
    NextStep.DONE: _("Done"),
    NextStep.ALARP: _("ALARP again"),
    NextStep.QUEUE: _("Back in the queue"),
}


@dataclass(frozen=True)
class Reduction:
    """One risk before and after the works, and the fall in it that was promised. None is unknown."""

    before: float | None
    after: float | None
    promised: float | None

    @property
    def achieved(self) -> float | None:
        return None if self.before is None or self.after is None else difference(self.before, self.after)

    @property
    def share_of_promise(self) -> float | None:
        if self.achieved is None or self.promised is None or self.promised <= 0:
            return None
        return self.achieved / self.promised


@dataclass(frozen=True)
class Outcome:
    assessment: Assessment
    life_risk: Reduction  # lives a year
    economic_risk: Reduction  # yuan a year
    risk_index: Reduction
    zone_before: str | None
    zone_promised: str | None
    zone_achieved: str | None

    @property
    def next_step(self) -> NextStep | None:
        return after_works(self.zone_achieved)


def outcome_of(project: Project) -> Outcome | None:
    """None until it has been recorded. Both sides are judged by the criteria of the programme's ranking."""
    if (assessment := project.assessment_after) is None:
        return None
    line, entry = project.line, project.line.entry
    signed = assessment.as_submitted  # so that a later change to the register does not move the outcome
    risk = dam_risk(assessment.content, province=signed["province"], capacity_m3=signed["capacity_m3"])
    result = damrisk.evaluate(risk, entry.run.criteria_used)

    def reduction(name: str) -> Reduction:
        return Reduction(getattr(entry, name), getattr(result, name), getattr(line, name))

    return Outcome(
        assessment,
        life_risk=reduction("life_risk"),
        economic_risk=reduction("economic_risk"),
        risk_index=reduction("risk_index"),
        zone_before=entry.zone or None,
        zone_promised=line.zone_after or None,
        zone_achieved=str(result.zone) if result.zone else None,
    )


def obstacle(project: Project) -> str:
    """Why the dam's approved assessment cannot stand as the outcome. Empty if it can."""
    if project.accepted_on is None:
        return str(_("The works have not been accepted yet."))
    assessment = project.dam.assessments.approved().first()
    if (
        assessment is None
        or assessment.pk == project.line.entry.assessment_id
        or timezone.localdate(assessment.created_at) < project.accepted_on
    ):
        return str(_("The dam needs an approved assessment that was begun after the works were accepted."))
    if assessment.is_screened:
        return str(_("A screening cannot show what the works achieved. The dam needs an engineer's assessment."))
    later = Project.objects.filter(dam=project.dam_id, pk__gt=project.pk)
    if later.filter(accepted_on__lte=timezone.localdate(assessment.created_at)).exists():
        return str(_("The dam's approved assessment also covers later works, so it cannot show what these achieved."))
    return ""


def awaiting_assessment(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Accepted, with no outcome yet. Later accepted works, or the dam's retirement, end the wait."""
    later = Project.objects.filter(dam=OuterRef("dam"), pk__gt=OuterRef("pk"), stage=Project.Stage.ACCEPTED)
    accepted = projects.filter(~Exists(later), stage=Project.Stage.ACCEPTED, assessment_after=None)
    return accepted.exclude(dam__status=Dam.Status.RETIRED)


def back_in_queue(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Those that left their dam worse than tolerable, until it is funded again or retires."""
    later = Project.objects.live().filter(dam=OuterRef("dam"), pk__gt=OuterRef("pk"))
    assessed = projects.filter(~Exists(later), assessment_after__isnull=False).exclude(dam__status=Dam.Status.RETIRED)

    def queued() -> list[int]:
        outcomes = {project.pk: outcome_of(project) for project in with_figures(assessed)}
        return [pk for pk, found in outcomes.items() if found and found.next_step == NextStep.QUEUE]

    # An outcome follows from a signed line and a signed assessment, both frozen.
    sources = list(assessed.values_list("pk", "line", "assessment_after"))
    return projects.filter(pk__in=remembered(["back in the queue", sources], queued) if sources else [])


def with_figures(projects: QuerySet[Project]) -> QuerySet[Project]:
    """Loads what `outcome_of` reads. Projects of one ranking share its row, so its criteria are parsed once."""
    rows = projects.select_related("line__entry", "assessment_after")
    return rows.prefetch_related("line__entry__run")
