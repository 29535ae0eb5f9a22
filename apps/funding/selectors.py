"""Reads of what programmes have funded, and of their part of the audit log."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.timezone import localdate

from apps.approvals.models import Approval
from apps.approvals.signable import PENDING, Status, kind_of
from apps.assessments.models import Assessment
from apps.audit.models import AuditEvent
from apps.dams.records import answering_to, merged_groups, surviving_id
from apps.funding import project_outcomes
from apps.funding.models import Dossier, Line, Payment, Programme, Project
from apps.portfolio.models import RankingRun
from apps.portfolio.scenarios import commitments
from apps.portfolio.scenarios.commitments import Commitments, Identity, Work
from damrisk import Zone

_MEASURE = ("measure", "measure__origin", "measure_name", "measure_kind", "measure__capital_cost_fen")
_FACTS = (
    *("programme__region", "programme__region__name", "programme__year", "programme__scenario"),
    *("zone_after", "leaves_unresolved", "entry__assessment", "project__assessment_after"),
)


def works_at(dams: Any) -> Iterator[Work]:
    """`dams` is a subquery of ids. Works at one record of a merged reservoir are given for each of its records."""
    groups = merged_groups()
    is_wanted = Q(dam__in=dams) | Q(dam__in=answering_to(Q(merged_into__isnull=False))) if groups else Q(dam__in=dams)
    lines = Line.objects.funded().filter(is_wanted, programme__status__in=(*PENDING, Status.APPROVED))
    # An amendment that is being signed repeats lines that are approved already.
    repeated = Line.objects.filter(programme=OuterRef("programme__amends"), measure=OuterRef("measure"))
    lines = lines.exclude(Exists(repeated), programme__status__in=PENDING)
    lacking = dict(lines.overclaiming().values_list("pk", F("measure__capital_cost_fen") - F("amount_fen")))
    fields = (*_MEASURE, *_FACTS, Coalesce("project__works_on", "project__accepted_on"))
    heads = ("pk", "dam", "project__stage", "project__accepted_on", "short_fen")
    for pk, dam, stage, accepted_on, short_fen, *row in lines.values_list(*heads, *fields):
        state = commitments.ACCEPTED if stage == Project.Stage.ACCEPTED else commitments.UNDER_WAY
        measure, facts = Identity(*row[: len(_MEASURE)]), [*row[len(_MEASURE) :], lacking.get(pk, short_fen)]
        yield (work := Work(dam, measure, state if stage else commitments.PENDING, *facts))
        # Whoever assessed the other record may not have known of the works, so only a later assessment shows them.
        shown_from = accepted_on and accepted_on + timedelta(days=1)
        for other in set(groups.get(dam, ())) - {dam}:
            yield work._replace(dam=other, begun_on=shown_from, is_of_other_record=True)


def extreme_but_for_blanks(run: RankingRun) -> Iterable[int]:
    ranked = run.entries.exclude(zone=Zone.EXTREME).exclude(assessment=None).values("assessment")
    projects = Project.objects.live().filter(assessment_after__in=ranked)
    return project_outcomes.extreme_despite_blanks(projects).values_list("assessment_after__dam", flat=True)


def other_works(programme: Programme) -> Commitments:
    """All but the works of the programme's own region and year, which are its own or those that it amends."""
    own = programme.region_id, programme.year
    return Commitments(programme.scenario.run, lambda work: (work.programme_region, work.year) == own)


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


def events_of(programme: Programme) -> QuerySet[AuditEvent]:
    """Its own, and those of its lines, approvals, ranking, scenario and dossier, and of its year's projects."""
    projects = Project.objects.filter(line__programme__region=programme.region_id, line__programme__year=programme.year)
    subjects: dict[str, Any] = {
        "funding.programme": [programme.pk],
        "funding.line": programme.lines.values("pk"),
        "approvals.approval": Approval.objects.of(programme).values("pk"),
        "portfolio.rankingrun": [programme.scenario.run_id],
        "portfolio.scenario": [programme.scenario_id],
        "funding.dossier": Dossier.objects.filter(programme=programme).values("pk"),
        "funding.project": projects.values("pk"),
        "funding.payment": Payment.objects.filter(project__in=projects).values("pk"),
    }
    return AuditEvent.objects.filter(
        Q(*(Q(object_type=kind, object_id__in=ids) for kind, ids in subjects.items()), _connector=Q.OR)
    )
