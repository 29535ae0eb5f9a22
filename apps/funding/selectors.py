"""Reads of what programmes have funded, and of their part of the audit log."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from operator import itemgetter
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from django.utils.timezone import localdate

from apps.approvals.models import Approval
from apps.approvals.signable import PENDING, Status, kind_of
from apps.assessments.models import Assessment
from apps.audit.models import AuditEvent
from apps.core.among import among
from apps.dams.records import merged_groups, surviving_id
from apps.funding import project_outcomes
from apps.funding.models import Dossier, Line, Payment, Plan, PlanDossier, Programme, ProgressReport, Project, Variation
from apps.measures.models import Measure
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.phasing import last_year
from apps.portfolio.scenarios import commitments
from apps.portfolio.scenarios.commitments import Commitments, FundedLine, Identity, Work
from damrisk import Zone

_FEW_DAMS = 20_000  # a larger ranking has most of the funded dams anyway


def works_at(run: RankingRun, own: tuple[int, int] | None = None) -> Iterator[Work]:
    """The works at a ranking's dams, and perhaps others. Those at a merged reservoir are given for each of its records.

    Those of `own`, a region's id and a year, are given only where a record has been merged or voided.
    """
    rows = _committing().values_list("pk", "region", "region__name", "year", "scenario")
    groups, programmes = merged_groups(), {pk: facts for pk, *facts in rows}
    apart = {pk for pk, (region, _name, year, _scenario) in programmes.items() if (region, year) == own}
    ranked = list(run.entries.order_by().values_list("dam", flat=True)[: _FEW_DAMS + 1])
    is_ranked = among("dam", [*ranked, *groups]) if len(ranked) <= _FEW_DAMS else Q()
    is_gone = among("dam", [*groups, *commitments.removed_ids()] if apart else ())
    lines = Line.objects.funded().filter(
        among("programme", programmes.keys() - apart) & is_ranked | among("programme", apart) & is_gone
    )
    # An amendment that is being signed repeats lines that are approved already.
    amendments = _committing().filter(status__in=PENDING, amends__isnull=False).values_list("pk", "amends")
    repeated = {pk: Line.objects.filter(programme=amends).amounts_by_measure() for pk, amends in amendments}
    early = lines.overclaiming() if _committing().filter(scenario__method_version=1).exists() else lines.none()
    lacking = dict(early.values_list("pk", F("measure__capital_cost_fen") - F("amount_fen")))
    heads = ("pk", "programme", "dam", "measure", "measure_name", "measure_kind", "short_fen")
    facts = ("zone_after", "leaves_unresolved", "entry__assessment", "project__assessment_after")
    begun = Coalesce("project__works_on", "project__accepted_on")
    found = sorted(
        lines.order_by().values_list("project__stage", "project__accepted_on", *heads, *facts, begun), key=itemgetter(2)
    )
    built = Measure.objects.filter(among("pk", (row[5] for row in found if row[0] == Project.Stage.ACCEPTED)))
    measures: dict[int, Any] = {pk: rest for pk, *rest in built.values_list("pk", "origin", "capital_cost_fen")}
    for stage, accepted_on, pk, programme, dam, measure, name, kind, short_fen, *row in found:
        if measure in repeated.get(programme, ()):
            continue
        state, identity = commitments.UNDER_WAY if stage else commitments.PENDING, None
        if stage == Project.Stage.ACCEPTED:
            origin, cost_fen = measures[measure]
            state, identity = commitments.ACCEPTED, Identity(measure, origin, name, kind, cost_fen)
        work = Work._make((dam, identity, state, *programmes[programme], *row, lacking.get(pk, short_fen), False, pk))
        yield work
        # Whoever assessed the other record may not have known of the works, so only a later assessment shows them.
        for other in groups.get(dam, ()):
            if other != dam:
                shown_from = accepted_on and accepted_on + timedelta(days=1)
                yield work._replace(dam=other, begun_on=shown_from, is_of_other_record=True)


def finish_year(
    start: int, phasing: Sequence[int], planned_on: date | None, accepted_on: date | None, *, this_year: int
) -> int:
    """The year in which works were accepted, or are now expected to be. That is never before the present one."""
    if accepted_on:
        return accepted_on.year
    return max(planned_on.year if planned_on else last_year(start, phasing), this_year)


def funded_lines(ids: Iterable[int]) -> dict[int, FundedLine]:
    timing = ("programme__year", "phasing", "project__planned_finish_on", "project__accepted_on")
    rows = Line.objects.filter(among("pk", ids)).values_list("pk", "measure_kind", "inputs_after", *timing)
    now = localdate().year
    return {pk: FundedLine(kind, inputs, finish_year(*rest, this_year=now)) for pk, kind, inputs, *rest in rows}


def works_state() -> list[Any]:
    """These programmes' lines are frozen, and each change of a project raises its version."""
    programmes = _committing().values_list("pk", "status", "version", "region", "region__name")
    return [list(programmes), Project.objects.aggregate(Count("pk"), Sum("version"))]


def _committing() -> QuerySet[Programme]:
    return Programme.objects.filter(status__in=(*PENDING, Status.APPROVED))


def extreme_but_for_blanks(run: RankingRun) -> Iterable[int]:
    assessed = Project.objects.live().filter(assessment_after__isnull=False)
    entries = run.entries.filter(among("dam", assessed.values_list("assessment_after__dam", flat=True)))
    ranked = entries.exclude(zone=Zone.EXTREME).order_by().values_list("assessment", flat=True)
    projects = assessed.filter(among("assessment_after", ranked))
    return project_outcomes.extreme_despite_blanks(projects).values_list("assessment_after__dam", flat=True)


def other_works(programme: Programme) -> Commitments:
    """All but the works of the programme's own region and year, which are its own or those that it amends."""
    return Commitments(programme.scenario.run, own=(programme.region_id, programme.year))


def dams_accepted_between(start: datetime, end: datetime) -> Iterable[int]:
    """Also where only the assessment of the finished works was approved then, since that is what moves the rank.

    An acceptance has a date but no time, so the days of both moments count.
    """
    signed = Approval.objects.filter(
        kind=kind_of(Assessment),
        status=Approval.Status.APPROVED,
        closed_at__range=(start, end),
        items__subject_id=OuterRef("assessment_after"),
    )
    days = (localdate(start), localdate(end))
    between = Q(accepted_on__range=days) | Q(Exists(signed))
    accepted = Project.objects.filter(between, stage=Project.Stage.ACCEPTED)
    return {pk for pair in accepted.values_list("dam", surviving_id()) for pk in pair}


def events_of(subject: Programme | Plan, *, with_previous_plan: bool = False) -> QuerySet[AuditEvent]:
    """Its own, and those of its approvals, ranking, scenario and dossier.

    A programme also has those of its lines, its year's projects and its five-year plan.
    """
    subjects: list[tuple[Any, Any]] = [(RankingRun, [subject.scenario.run_id]), *_signing_of(subject)]
    if isinstance(subject, Programme):
        plan = subject.plan
        projects = Project.objects.filter(line__programme__region=subject.region_id, line__programme__year=subject.year)
        subjects += [
            (Scenario, [subject.scenario_id]),
            (Line, subject.lines.values("pk")),
            (Dossier, Dossier.objects.filter(programme=subject).values("pk")),
            (Project, projects.values("pk")),
            *(
                (model, model.objects.filter(project__in=projects).values("pk"))
                for model in (Payment, Variation, ProgressReport)
            ),
            *_signing_of(plan),
        ]
    else:
        plan = subject
    if plan:
        # Each change of the draft gave it a new scenario, and only its events name the earlier ones.
        drafts = _about([(Plan, [plan.pk])]).values_list("after", flat=True)
        subjects += [
            (Scenario, [after["scenario"] for after in drafts if after and "scenario" in after]),
            (PlanDossier, PlanDossier.objects.filter(plan=plan).values("pk")),
            *_signing_of(plan.previous if with_previous_plan else None),
        ]
    return _about(subjects)


def _signing_of(subject: Programme | Plan | None) -> list[tuple[Any, Any]]:
    return [(type(subject), [subject.pk]), (Approval, Approval.objects.of(subject).values("pk"))] if subject else []


def _about(subjects: Iterable[tuple[Any, Any]]) -> QuerySet[AuditEvent]:
    """Each subject is a model and some of its ids."""
    each = (Q(object_type=model._meta.label_lower, object_id__in=ids) for model, ids in subjects)
    return AuditEvent.objects.filter(Q(*each, _connector=Q.OR))
