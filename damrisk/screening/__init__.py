"""A first estimate of dams' risk from the facts in a register. It says where to look first, and is no assessment.

    >>> from damrisk.screening import Facts, screen
    >>> dam = screen([Facts("均质土坝", height_m=18, capacity_m3=1.5e6, safety_class=3)]).rows()[0]
    >>> print(f"{dam['failure_probability']:.0e}", dam["population_at_risk"], dam["next_fact"])
    2e-04 1200.0 population_at_risk

Needs NumPy. docs/methods/screening.md gives the method, and says which constants are judgement.
"""

from .constants import Constants
from .dam_types import FAMILIES, family
from .estimating import METHOD_VERSION, Screened, fitted_people_rate, screen
from .facts import ANSWERS, MODES, QUESTIONS, Facts
from .planning import Offer, WorksPlan, offers, plan_works
from .ranges import Range, product_range, zone_spans
from .works import CATALOGUE, Work

__all__ = [
    "ANSWERS",
    "CATALOGUE",
    "FAMILIES",
    "METHOD_VERSION",
    "MODES",
    "QUESTIONS",
    "Constants",
    "Facts",
    "Offer",
    "Range",
    "Screened",
    "Work",
    "WorksPlan",
    "family",
    "fitted_people_rate",
    "offers",
    "plan_works",
    "product_range",
    "screen",
    "zone_spans",
]
