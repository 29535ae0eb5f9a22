"""Whether a dam's verified appraisal (安全鉴定核查) and approved preliminary design (初步设计批复) still count."""

from datetime import date

FIELDS = ("appraisal_verified_on", "design_approved_on")


def counts(day: date | None, appraised_on: date | None, reinforced_on: date | None, year_completed: int | None) -> bool:
    """Both steps rest on an appraisal and lead to works, so a later appraisal or finished works end them.

    Works finished in a year or month that holds the step are taken for later, and so is the building of the dam.
    """
    if day is None or (appraised_on and is_before(day, appraised_on)) or is_of_building(day, year_completed):
        return False
    return reinforced_on is None or is_before(reinforced_on, day)


def is_of_building(day: date | None, year_completed: int | None) -> bool:
    return day is not None and day.year <= (year_completed or 0)


def is_before(day: date, other: date) -> bool:
    """Ledgers give a year or a month as its first day, so `day` may mean any day in it."""
    known = 3 if day.day > 1 else 2 if day.month > 1 else 1
    return day.timetuple()[:known] < other.timetuple()[:known]
