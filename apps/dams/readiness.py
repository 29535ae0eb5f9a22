"""Whether a dam's verified appraisal (安全鉴定核查) and approved preliminary design (初步设计批复) still count."""

from datetime import date

FIELDS = ("appraisal_verified_on", "design_approved_on")


def counts(day: date | None, appraised_on: date | None, reinforced_on: date | None) -> bool:
    """Both steps rest on an appraisal and lead to works, so a later appraisal or finished works end them."""
    return day is not None and not is_before(day, appraised_on) and not is_used(day, reinforced_on)


def is_before(day: date, other: date | None) -> bool:
    """Ledgers give a year or a month as its first day, so `day` may mean any day in it."""
    known = _known_parts(day)
    return other is not None and day.timetuple()[:known] < other.timetuple()[:known]


def is_used(day: date, reinforced_on: date | None) -> bool:
    """Whether works were finished after it, or in a year or month that holds it: new steps take longer than that."""
    return reinforced_on is not None and not is_before(reinforced_on, day)


def _known_parts(day: date) -> int:
    return 3 if day.day > 1 else 2 if day.month > 1 else 1
