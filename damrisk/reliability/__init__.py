"""Structural reliability: the probability that a limit state g is negative. See docs/methods/reliability.md."""

from .distributions import DISTRIBUTIONS
from .gravity import GravityDam, Section
from .problem import Problem, Variable
from .results import Iteration, Result
from .solving import METHODS, check, solve, solve_many

__all__ = [
    "DISTRIBUTIONS",
    "METHODS",
    "GravityDam",
    "Iteration",
    "Problem",
    "Result",
    "Section",
    "Variable",
    "check",
    "solve",
    "solve_many",
]
