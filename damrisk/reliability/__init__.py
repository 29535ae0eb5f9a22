"""Structural reliability: the probability that a limit state g is negative. See docs/methods/reliability.md."""

from .distributions import DISTRIBUTIONS
from .problem import Problem, Variable
from .results import Iteration, Result
from .solving import METHODS, check, solve, solve_many

__all__ = ["DISTRIBUTIONS", "METHODS", "Iteration", "Problem", "Result", "Variable", "check", "solve", "solve_many"]
