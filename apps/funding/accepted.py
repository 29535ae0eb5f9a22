"""Finding the dams whose works were accepted between two rankings."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Exists, OuterRef, Q
from django.utils.timezone import localdate

from apps.approvals.models import Approval
from apps.approvals.signable import kind_of
from apps.assessments.models import Assessment
from apps.funding.models import Project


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
    return Project.objects.filter(between, stage=Project.Stage.ACCEPTED).values_list("dam", flat=True)
