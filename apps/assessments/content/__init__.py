"""An assessment's content: its failure modes as JSON, which is what gets signed and ranked.

docs/assessments.md gives the format.
"""

from .cleaning import clean
from .comparison import compare
from .fields import MAX_MODES, MODE_FIGURES, Content
from .figures import best_estimates, dam_risk, from_figures, same_figures, to_figures
from .methods import METHODS
from .reader import ContentError, Problem

__all__ = [
    "MAX_MODES",
    "METHODS",
    "MODE_FIGURES",
    "Content",
    "ContentError",
    "Problem",
    "best_estimates",
    "clean",
    "compare",
    "dam_risk",
    "from_figures",
    "same_figures",
    "to_figures",
]
