"""An assessment's content: its failure modes as JSON, which is what gets signed and ranked.

docs/assessments.md gives the format.
"""

from .cleaning import ContentError, clean, gaps
from .comparison import compare
from .fields import MAX_MODES, MODE_FIGURES, Content
from .figures import best_estimates, dam_risk, from_figures, same_figures, to_figures
