"""When a dam's next safety appraisal (安全鉴定) is due: as a date for one dam, and as SQL conditions for many."""

import calendar
from datetime import MAXYEAR, MINYEAR, date, timedelta
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Case, F, Q, When
from django.db.models.functions import Cast, Extract
from django.utils.translation import gettext_lazy as _

FIRST_YEARS = 5
_REINFORCED_LAST = Q(appraised_on=None) | Q(appraised_on__lt=F("reinforced_on"))


class Due(models.TextChoices):
    OVERDUE = "overdue", _("Overdue")
    SOON = "within_year", _("Due within a year")
    UNKNOWN = "unknown", _("Due date unknown")


def add_years(day: date, years: int) -> date:
    year = day.year + years
    return date(year, day.month, min(day.day, calendar.monthrange(year, day.month)[1]))


def due_date(year_completed: int | None, reinforced_on: date | None, appraised_on: date | None) -> date | None:
    if reinforced_on and (appraised_on is None or appraised_on < reinforced_on):
        return add_years(reinforced_on, FIRST_YEARS)
    if appraised_on:
        return add_years(appraised_on, settings.APPRAISAL_YEARS)
    if year_completed is None:
        return None
    # Only the year of completion is known, so the dam is not called overdue before that year's end.
    return date(min(max(year_completed + FIRST_YEARS, MINYEAR), MAXYEAR), 12, 31)


def state_of(due: date | None, today: date) -> Due | None:
    if due is None:
        return Due.UNKNOWN
    if due < today:
        return Due.OVERDUE
    return Due.SOON if due < _past_next_year(today) else None


def condition(state: Due, today: date) -> Q:
    """The dams whose `due_date` has this `state_of`."""
    if state == Due.UNKNOWN:
        return Q(year_completed=None, reinforced_on=None, appraised_on=None)
    overdue = _due_before(today)
    return overdue if state == Due.OVERDUE else _due_before(_past_next_year(today)) & ~overdue


def due_order() -> Case:
    """`due_date` as the number YYYYMMDD, to sort by: the two databases add years to a date differently."""

    def whole(value: Any) -> Cast:
        return Cast(value, models.IntegerField())

    def after(field: str, years: int) -> Any:
        year, month, day = (whole(Extract(field, part)) for part in ("year", "month", "day"))
        return (year + years) * 10_000 + month * 100 + day

    return Case(
        When(Q(_REINFORCED_LAST, reinforced_on__isnull=False), then=after("reinforced_on", FIRST_YEARS)),
        When(appraised_on__isnull=False, then=after("appraised_on", settings.APPRAISAL_YEARS)),
        default=(whole("year_completed") + FIRST_YEARS) * 10_000 + 1231,
    )


def _past_next_year(today: date) -> date:
    return add_years(today, 1) + timedelta(days=1)


def _due_before(day: date) -> Q:
    appraised_last = Q(reinforced_on=None) | Q(appraised_on__gte=F("reinforced_on"))
    return (
        Q(_REINFORCED_LAST, reinforced_on__lt=_first_start(day, FIRST_YEARS))
        | Q(appraised_last, appraised_on__lt=_first_start(day, settings.APPRAISAL_YEARS))
        | Q(reinforced_on=None, appraised_on=None, year_completed__lt=day.year - FIRST_YEARS)
    )


def _first_start(day: date, years: int) -> date:
    """The earliest start of a term that has not run out before `day`. Only 29 February needs the correction."""
    start = add_years(day, -years)
    return start if add_years(start, years) >= day else start + timedelta(days=1)
