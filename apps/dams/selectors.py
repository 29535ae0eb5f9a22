"""What the home page counts in the register."""

from dataclasses import dataclass

from django.db.models import BigIntegerField, Count, F, Q, Sum
from django.db.models.functions import Cast
from django.utils import timezone

from apps.accounts.models import Area
from apps.core.caching import once
from apps.dams.models import Dam
from apps.dams.schedule import Due, condition

_STEPS_PER_DEGREE = 100_000  # about a metre


@dataclass(frozen=True)
class Census:
    dams: int
    overdue: int
    #: Changes when a dam comes, goes, retires or is moved, and not with other edits.
    places: tuple[int, ...]


def census(area: Area) -> Census:
    """Count the area's dams in one pass, once for all parts of a page."""

    def weighted(field: str) -> Sum:
        steps = Cast(F(field) * _STEPS_PER_DEGREE, BigIntegerField())
        # An earlier release may have stored an infinity, which has no whole number.
        return Sum(F("pk") * steps, filter=Q(**{f"{field}__range": (-1e4, 1e4)}), default=0)

    def compute() -> Census:
        dams = Dam.objects.filter(area.holds_by_id())
        found = dams.standing().aggregate(
            dams=Count("*"),
            overdue=Count("pk", filter=condition(Due.OVERDUE, timezone.localdate())),
            placed=Count("latitude") + Count("longitude"),
            north=weighted("latitude"),
            east=weighted("longitude"),
        )
        places = tuple(int(found[name]) for name in ("dams", "placed", "north", "east"))
        return Census(found["dams"] + dams.retired().count(), found["overdue"], places)

    return once(("census", area.paths), compute)
