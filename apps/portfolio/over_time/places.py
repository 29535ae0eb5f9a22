"""How many places of a move in rank each cause accounts for.

The earlier ranking is turned into the later one a cause at a time, so the places add up to the move.
"""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from django.db import models
from django.utils.translation import gettext_lazy as _

from damrisk.ranking import TIE_TOLERANCE


class Cause(models.TextChoices):
    """In the order in which they are applied."""

    METHOD = "method", _("Method of calculation changed")
    PROGRAM = "program", _("Program version changed")
    PROBABILITY = "probability", _("Own probability changed")
    CONSEQUENCES = "consequences", _("Own consequences changed")
    OTHERS = "others", _("Other dams' figures changed")
    OTHERS_LEFT = "others_left", _("Other dams left the ranking")
    OTHERS_ENTERED = "others_entered", _("Other dams entered the ranking")
    CRITERIA = "criteria", _("Criteria changed")


BY_OTHERS = (Cause.OTHERS.value, Cause.OTHERS_LEFT.value, Cause.OTHERS_ENTERED.value)
_BETWEEN = (Cause.PROBABILITY.value, Cause.CONSEQUENCES.value, *BY_OTHERS, Cause.CRITERIA.value)


class Course(NamedTuple):
    """A dam's figure under the earlier criteria and the later method. None on a side where it is not ranked."""

    start: float | None  # from the earlier inputs
    middle: float | None  # from the earlier consequences and the later probabilities
    end: float | None  # from the later inputs


class _Field:
    def __init__(self, values: Iterable[float]) -> None:
        self.values = sorted(values)

    def above(self, value: float) -> int:
        return len(self.values) - bisect_right(self.values, value * (1 + TIE_TOLERANCE))


def places_by_cause(
    courses: Mapping[int, Course], ranks: Mapping[int, tuple[int, int]], recalculation: str
) -> dict[int, dict[str, int]]:
    """Return by dam the places risen through each cause that moved it.

    `ranks` has the earlier and the later rank of each dam that has both. `recalculation` is the cause to which a
    change of the earlier ranking, recalculated from its own inputs, is put down.
    """
    pairs = [(course.start, course.end) for course in courses.values()]
    stayed = _Field(start for start, end in pairs if start is not None and end is not None)
    changed = _Field(end for start, end in pairs if start is not None and end is not None)
    left = _Field(start for start, end in pairs if start is not None and end is None)
    entered = _Field(end for start, end in pairs if start is None and end is not None)
    found, causes = {}, (recalculation, *_BETWEEN)
    for dam, (first, last) in ranks.items():
        start, middle, end = (value or 0.0 for value in courses[dam])
        alone = [  # only this dam has changed, and does not count as above itself
            1 + stayed.above(value) + left.above(value) - (start > value * (1 + TIE_TOLERANCE))
            for value in (start, middle, end)
        ]
        among = 1 + changed.above(end)
        steps = (first, *alone, among + left.above(end), among, among + entered.above(end), last)
        found[dam] = {cause: a - b for cause, a, b in zip(causes, steps, steps[1:], strict=False) if a != b}
    return found
