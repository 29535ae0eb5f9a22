"""Whether a measure is reasonably practicable, and what follows the works (Peng 2014a)."""

from collections.abc import Sequence
from enum import StrEnum

from damrisk.enums import Zone
from damrisk.messages import N_
from damrisk.tolerance import TOLERANCE, above

from .constants import Constants

# The upper bounds of grades 1 to 3.
COST_LINES_YUAN = (3e6, 1e7, 1e8)
DISPROPORTION_LINES = (5.0, 16.7, 167.0)
GRADES = {1: N_("necessary"), 2: N_("fairly necessary"), 3: N_("largely unnecessary"), 4: N_("unnecessary")}
LAST_JUSTIFIED_GRADE = 2


class NextStep(StrEnum):
    """After the works: nothing more, ALARP again, or back in the queue."""

    DONE = "done"
    ALARP = "alarp"
    QUEUE = "queue"


def difference(first: float, second: float) -> float:
    """Exactly 0 where the two differ only by rounding, which would otherwise be divided by, or decide a sign."""
    return 0.0 if abs(first - second) <= TOLERANCE * max(abs(first), abs(second)) else first - second


def annual_cost(capital_yuan: float, yearly_yuan: float, discount_rate: float) -> float:
    """c₁: the interest on the capital, plus the yearly cost with any lost benefit."""
    return discount_rate * capital_yuan + yearly_yuan


def cost_per_life(annual_cost_yuan: float, lives_saved: float | None, value_of_life_yuan: float) -> float | None:
    """R_L in yuan, or None unless the measure is known to save lives."""
    if lives_saved is None or lives_saved <= 0:
        return None
    return max(0.0, difference(annual_cost_yuan, value_of_life_yuan * lives_saved)) / lives_saved


def grade(value: float | None, lines: Sequence[float]) -> int | None:
    return None if value is None else 1 + sum(above(value, line) for line in lines)


def is_worthwhile(
    annual_cost_yuan: float, lives_saved: float | None, loss_avoided_yuan: float | None, constants: Constants
) -> bool:
    """The rule for a tolerable dam: a cost per life of grade 1 or 2, or an avoided loss that alone exceeds c₁."""
    cost = cost_per_life(annual_cost_yuan, lives_saved, constants.value_of_life_yuan)
    if cost is not None and not above(cost, COST_LINES_YUAN[LAST_JUSTIFIED_GRADE - 1]):
        return True
    return loss_avoided_yuan is not None and above(loss_avoided_yuan, annual_cost_yuan)


def after_works(zone: Zone | str | None) -> NextStep | None:
    """What a residual zone calls for (Peng 2014a, §4)."""
    if zone is None:
        return None
    return {Zone.ACCEPTABLE: NextStep.DONE, Zone.TOLERABLE: NextStep.ALARP}.get(Zone(zone), NextStep.QUEUE)
