"""How many places of a move in rank each cause accounts for.

The earlier ranking is turned into the later one a cause at a time, so the places add up to the move.
"""

from typing import Any, NamedTuple

import numpy as np
from django.db import models
from django.utils.translation import gettext_lazy as _
from numpy.typing import NDArray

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
#: The causes after the first, which is the method or the program.
LATER_CAUSES = (Cause.PROBABILITY.value, Cause.CONSEQUENCES.value, *BY_OTHERS, Cause.CRITERIA.value)


class Course(NamedTuple):
    """A dam's figure under the earlier criteria and the later method. None on a side where it is not ranked."""

    start: float | None  # from the earlier inputs
    middle: float | None  # from the earlier consequences and the later probabilities
    end: float | None  # from the later inputs


def places_by_cause(courses: NDArray[Any], first: NDArray[Any], last: NDArray[Any]) -> NDArray[Any]:
    """Return for each dam the places risen through recalculating the earlier ranking, then through `LATER_CAUSES`.

    `courses` has a `Course` in each row, with NaN for None. `first` and `last` are the earlier and the later ranks.
    A dam that lacks one of them has 0 there, and rises no places.
    """
    start, _middle, end = courses.T
    was, now = ~np.isnan(start), ~np.isnan(end)
    stayed, changed, left, entered = map(
        np.sort, (start[was & now], end[was & now], start[was & ~now], end[~was & now])
    )
    figures = np.nan_to_num(courses.T)
    start, end = figures[0], figures[2]

    def above(field: NDArray[Any], values: NDArray[Any]) -> Any:
        return len(field) - np.searchsorted(field, values * (1 + TIE_TOLERANCE), side="right")

    # Only this dam has changed, and does not count as above itself.
    alone = [1 + above(stayed, each) + above(left, each) - (start > each * (1 + TIE_TOLERANCE)) for each in figures]
    among = 1 + above(changed, end)
    steps = np.column_stack([first, *alone, among + above(left, end), among, among + above(entered, end), last])
    places: NDArray[Any] = -np.diff(steps) * ((first > 0) & (last > 0))[:, None]
    return places.astype(np.int32)
