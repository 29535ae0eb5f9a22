"""The best use of a budget: at most one measure a dam, for the largest reduction of risk, with a proven bound.

Money is in whole units of the caller's choice, such as fen, and every plan is checked again in integers.
"""

from .planning import allocate, budget_curve
from .portfolio import Choice, InfeasibleError, Mandate, Option, Plan, Portfolio, Timing, Unmet
from .risk_order import risk_order_plan
from .running_costs import running_cost_price

__all__ = [
    "Choice",
    "InfeasibleError",
    "Mandate",
    "Option",
    "Plan",
    "Portfolio",
    "Timing",
    "Unmet",
    "allocate",
    "budget_curve",
    "risk_order_plan",
    "running_cost_price",
]
