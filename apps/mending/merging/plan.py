"""What merging one record into another would do to the rows of each, and what stands in its way.

Signed rows never change their dam. They stay with the merged record, and pages read them through `Dam.record_ids`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.approvals.signable import OPEN, PENDING, Signable, Status, signable_models
from apps.assessments.evidence import strength
from apps.assessments.labels import grade_label
from apps.assessments.models import Assessment
from apps.assessments.selectors import explain
from apps.core.stored_json import fingerprint
from apps.core.text import named
from apps.dams.models import Dam, DistinctPair
from apps.fmeca.models import Review
from apps.funding.application_results import Outcomes, Result
from apps.funding.models import Application, Line, Project, Retention
from apps.measures.models import Measure


@dataclass
class Plan:
    survivor: Dam
    other: Dam
    #: Unsigned rows that go to the survivor.
    moved: list[Any] = field(default_factory=list)
    discarded: list[Signable] = field(default_factory=list)
    withdrawn: list[Application] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)

    @property
    def key(self) -> list[Any]:
        """What the user was shown, in no language."""
        rows = [
            [(row._meta.label_lower, row.pk) for row in rows] for rows in (self.moved, self.discarded, self.withdrawn)
        ]
        approved = getattr(_approved(self.survivor), "pk", None)
        return [self.survivor.pk, self.survivor.version, rows, approved, len(self.warnings)]


def seen_of(plans: list[Plan]) -> str:
    return fingerprint(sorted(plan.key for plan in plans))[:16]


def signables_of(dam: Dam) -> Iterator[Signable]:
    """The record's rows of every kind that is signed, whatever their status."""
    for model in signable_models().values():
        if any(each.name == "dam" for each in model._meta.fields):
            rows: Any = model.with_relations()
            yield from rows.filter(dam=dam).order_by("pk")


def plans_for(first: Dam, second: Dam) -> list[Plan]:
    """One with each as the survivor. The recommended one is first."""

    def merit(plan: Plan) -> tuple[Any, ...]:
        dam, approved = plan.survivor, _approved(plan.survivor)
        signed = (_strength(approved), approved.created_at.timestamp()) if approved else (-1, 0)
        opened = _strength(dam.assessments.open().first())
        return not plan.refusals, *signed, dam.projects.exists(), opened, bool(dam.code), -dam.pk

    return sorted([plan_of(first, second), plan_of(second, first)], key=merit, reverse=True)


def plan_of(survivor: Dam, other: Dam) -> Plan:
    plan = Plan(survivor, other)
    if survivor == other:
        return Plan(survivor, other, refusals=[_("A dam cannot be merged with itself.")])
    if survivor.province_id != other.province_id:
        plan.refusals.append(_("The records are in different provinces. Correct the region of one of them first."))
    if DistinctPair.objects.filter(Q(first=survivor, second=other) | Q(first=other, second=survivor)).exists():
        plan.warnings.append(_("Somebody has declared these to be two different dams."))
    for step in (_approved_assessments, _open_work, _appraisals, _applications, _funding):
        step(plan)
    if plan.moved:
        plan.effects.append(_("These move to the record that stays: %(rows)s.") % {"rows": _listed(plan.moved)})
    if closed := [*plan.discarded, *plan.withdrawn]:
        plan.warnings.append(_("These are closed, and stay on file: %(rows)s.") % {"rows": _listed(closed)})
    return plan


def _listed(rows: list[Any]) -> str:
    kinds = {"safetyappraisal": _("Safety appraisal"), "application": _("Application for funding")}
    return named([f"{kinds.get(row._meta.model_name, '')} {row}".strip() for row in rows], most=10)


def _approved(dam: Dam) -> Assessment | None:
    return dam.assessments.approved().first()


def _strength(assessment: Assessment | None) -> int:
    return strength(assessment.grade) if assessment else -1


def _described(assessment: Assessment) -> str:
    facts = (timezone.localdate(assessment.created_at), grade_label(assessment.grade))
    return " · ".join(map(str, (assessment, *facts, explain(assessment).summary.zone_label)))


def _approved_assessments(plan: Plan) -> None:
    kept, lost = _approved(plan.survivor), _approved(plan.other)
    if lost and _strength(lost) > _strength(kept):
        message = _(
            "The best approved assessment is on the other record (%(assessment)s), and would be lost. "
            "Keep that record; it can still take any value from this one."
        )
        plan.refusals.append(message % {"assessment": _described(lost)})
        return
    if kept:
        plan.effects.append(_("This assessment stays in force: %(assessment)s.") % {"assessment": _described(kept)})
    if kept and lost:
        message = _("This assessment stays on file, but rankings no longer use it: %(assessment)s.")
        plan.warnings.append(message % {"assessment": _described(lost)})
        if lost.created_at > kept.created_at:
            plan.warnings.append(_("It is newer than the one that stays in force."))
    if count := Measure.objects.live().filter(dam=plan.other).count():
        message = _("The other record's measures become outdated (%(count)d). Carry over those that are still wanted.")
        plan.effects.append(message % {"count": count})
    if Retention.objects.filter(dam=plan.other, status=Status.APPROVED).exists():
        plan.warnings.append(_("The decision to keep the other record's tolerable risk lapses with its assessment."))


def _open_work(plan: Plan) -> None:
    for row in signables_of(plan.other):
        if row.status in PENDING:
            message = _("“%(subject)s” is being signed. Have it signed or withdrawn first.")
            plan.refusals.append(message % {"subject": row})
        elif row.is_draft and isinstance(row, Assessment):
            _draft_assessment(plan, row)
        elif row.is_draft:
            (plan.moved if isinstance(row, Review) else plan.discarded).append(row)


def _draft_assessment(plan: Plan, draft: Assessment) -> None:
    """A dam has one open assessment. A ledger's or a screening's must not come to supersede an approved one."""
    opened, approved = plan.survivor.assessments.open().first(), _approved(plan.survivor)
    is_needed = draft.source == Assessment.Source.WRITTEN or _strength(draft) > max(map(_strength, (opened, approved)))
    if not is_needed:
        plan.discarded.append(draft)
    elif opened is None:
        plan.moved.append(draft)
    else:
        message = _(
            "Both records have an open assessment, and “%(draft)s” would be lost. Finish or discard one of them first."
        )
        plan.refusals.append(message % {"draft": draft})


def _appraisals(plan: Plan) -> None:
    classes = dict(plan.survivor.appraisals.values_list("appraised_on", "safety_class"))
    for row in plan.other.appraisals.all():
        if row.appraised_on not in classes:
            plan.moved.append(row)
        elif classes[row.appraised_on] != row.safety_class:
            message = _("Both records have a safety appraisal of %(date)s, with different classes. Correct one first.")
            plan.refusals.append(message % {"date": row.appraised_on})
        else:
            message = _("Both have the safety appraisal of %(date)s. The second copy stays with the merged record.")
            plan.effects.append(message % {"date": row.appraised_on})


def _applications(plan: Plan) -> None:
    """One that has been decided stays with the record on which it was decided."""
    rows = list(plan.other.applications.filter(is_withdrawn=False).order_by("year"))
    outcome, years = Outcomes(rows), set(plan.survivor.applications.filter(is_withdrawn=False).values_list("year"))
    for row in rows:
        if outcome(row).result == Result.PENDING:
            (plan.withdrawn if (row.year,) in years else plan.moved).append(row)


def _funding(plan: Plan) -> None:
    """No programme is named, since it may be that of a region above the user's."""
    own, others = (Project.objects.live().filter(dam__in=dam.record_ids()) for dam in (plan.survivor, plan.other))
    if others.exists():
        plan.effects.append(_("The other record's projects go on, and count as works at the dam that stays."))
    if own.exists() and others.exists():
        plan.warnings.append(
            _("Both records have been funded. If the same works are paid for twice, amend the programme to drop one.")
        )
    if plan.survivor.region_id != plan.other.region_id and (own | others).under_way().exists():
        plan.warnings.append(
            _("Works are under way. Only the region that you choose, and those above it, will see and pay for them.")
        )
    lines = Line.objects.funded().filter(dam=plan.other, programme__status__in=OPEN)
    approved = Line.objects.funded().filter(dam=plan.other, programme__status=Status.APPROVED)
    if lines.exclude(programme__amends__in=approved.values("programme")).exists():
        plan.warnings.append(
            _("A programme that is not approved yet funds the other record. It must drop that line to be approved.")
        )
