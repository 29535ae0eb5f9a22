"""Parting the log into its older events, of which a page may remember anything, and the few since."""

from collections.abc import Collection
from typing import Any, NamedTuple

from django.db.models import Max, Q, QuerySet

from apps.audit import chain
from apps.audit.models import AuditEvent
from apps.core.among import among
from apps.core.caching import remembered
from apps.core.db import read_snapshot
from apps.core.roles import OVERSEERS

STEP = 2000
_SAMPLE = 50


class Mark(NamedTuple):
    """An event. Events commit in order and never change, so its hash stands for all that came before it."""

    number: int
    hash: str

    @property
    def later(self) -> Q:
        """The events after it. A database without statistics expects few only in a range with two ends."""
        return Q(pk__range=(self.number + 1, 2**62))


def last_mark() -> Mark:
    """Return the newest event whose number is a multiple of `STEP`, or the start of the log."""
    number = chain.head()[0] // STEP * STEP
    return Mark(number, AuditEvent.objects.filter(pk=number).values_list("hash", flat=True).first() or chain.GENESIS)


def last_change(area: Any, object_types: Collection[str]) -> list[Any]:
    """Return a value that changes with each event about such an object in the area, and otherwise seldom."""
    mark = last_mark()
    recent = AuditEvent.objects.filter(mark.later).values_list("pk", "object_type", "region_id")
    regions = set(area.regions.values_list("pk", flat=True))
    return [mark, max((pk for pk, kind, region in recent if kind in object_types and region in regions), default=0)]


def count_visible(user: Any) -> int:
    """Count the events that are `visible_to` the user."""
    mark, area = last_mark(), user.area(OVERSEERS)
    events = AuditEvent.objects.all() if user.is_superuser else AuditEvent.objects.filter(area.holds_by_id("region_id"))
    later = events.filter(mark.later)

    def count_earlier() -> int:
        if user.is_superuser:
            return mark.number  # events are numbered without gaps
        sample = range(1, mark.number, max(mark.number // _SAMPLE, 1))
        seen = AuditEvent.objects.filter(among("pk", sample)).values_list("region_id", flat=True)
        if 2 * sum(map(set(regions).__contains__, seen)) <= len(sample):
            return _count_until(mark, events)
        # A province sees nearly all the log, so the events that it does not see are quicker to count.
        last = AuditEvent.objects.aggregate(last=Max("region_id"))["last"]
        others = (among("region_id", {*range(1, last + 1)} - {*regions}), Q(region_id=None))
        return mark.number - sum(_count_until(mark, AuditEvent.objects.filter(unseen)) for unseen in others)

    regions = sorted(area.regions.values_list("pk", flat=True))  # a deleted one takes its events out of sight
    return remembered(["events", mark, user.is_superuser, regions], count_earlier, scope=area) + later.count()


def _count_until(mark: Mark, events: QuerySet[AuditEvent]) -> int:
    with read_snapshot():  # a difference, since all can be counted from the regions' index alone
        return events.count() - events.filter(mark.later).count()
