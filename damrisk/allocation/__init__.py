"""The best use of a budget: at most one measure a dam, for the largest reduction of risk, with a proven bound.

Money is in whole units of the caller's choice, such as fen, and every plan is checked again in integers.
"""

from .planning import allocate, budget_curve
from .portfolio import Choice, InfeasibleError, Mandate, Option, Plan, Portfolio, Unmet
from .risk_order import risk_order_plan

__all__ = [
    "Choice",
    "InfeasibleError",
    "Mandate",
    "Option",
    "Plan",
    "Portfolio",
    "Unmet",
    "allocate",
    "budget_curve",
    "risk_order_plan",
]
