"""What a comparison of two rankings asks of funding."""

from collections.abc import Iterable
from datetime import datetime

from django.utils.timezone import localdate

from apps.funding.models import Project


def dams_accepted_between(start: datetime, end: datetime) -> Iterable[int]:
    """An acceptance has a date but no time, so the days of both moments count."""
    days = (localdate(start), localdate(end))
    return Project.objects.filter(stage=Project.Stage.ACCEPTED, accepted_on__range=days).values_list("dam", flat=True)
