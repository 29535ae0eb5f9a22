"""Appraising a dam's measures: ALARP (Peng 2014a), the life quality index (Chen 2019) and the cost of saving a life.

docs/methods/appraisal.md has the formulas. None always means unknown or undefined.
"""

from .alarp import GRADES, NextStep, after_works, annual_cost, cost_per_life, is_worthwhile
from .constants import Constants
from .horizon import HORIZON_YEARS, Outlook, Year, outlook
from .indicators import Appraisal, Option, Risk, appraise
from .recommendation import Advice, advise, best

__all__ = [
    "GRADES",
    "HORIZON_YEARS",
    "Advice",
    "Appraisal",
    "Constants",
    "NextStep",
    "Option",
    "Outlook",
    "Risk",
    "Year",
    "advise",
    "after_works",
    "annual_cost",
    "appraise",
    "best",
    "cost_per_life",
    "is_worthwhile",
    "outlook",
]
