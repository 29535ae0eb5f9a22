"""Limit states as functions of independent standard normal variables u."""

import copy
from collections.abc import Sequence
from itertools import chain
from typing import Self

import numpy as np

from . import intervals
from .arrays import Array, Indices, Values
from .distributions import RANDOM
from .formula import formula
from .nataf import FIXED_SHAPES, cholesky_factor
from .problem import Problem

_BLOCK = 8192  # points evaluated at once, so that intermediate values stay in the cache


def families(problems: Sequence[Problem]) -> list[list[int]]:
    """The places of the problems that can be `Cases` together."""
    found: dict[tuple[str, ...], list[int]] = {}
    last: list[str] = []
    for index, problem in enumerate(problems):
        key = [problem.limit_state]
        for variable in problem.variables:
            key.append(variable.name)
            key.append(variable.distribution if variable.std else "constant")
        if key != last:  # neighbours are usually alike
            last, members = key, found.setdefault(tuple(key), [])
        members.append(index)
    return list(found.values())


class Cases:
    """Problems of one family. Column j of u is a point of case j; a single case takes any number of columns."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        variables = problems[0].variables
        self.size = len(problems)
        self.names = tuple(variable.name for variable in variables)
        self.formula = formula(problems[0].limit_state, self.names)
        self.random = [index for index, variable in enumerate(variables) if variable.std]
        self.dimension = len(self.random)
        self._distributions = [RANDOM[variables[index].distribution] for index in self.random]
        flat = list(chain.from_iterable([problem.variables for problem in problems]))
        means = _rows([variable.mean for variable in flat], self.size)
        stds = _rows([variable.std for variable in flat], self.size)
        skewed = any(variable.distribution == "pearson3" for variable in variables)
        skews = _rows([variable.skew or 0.0 for variable in flat], self.size) if skewed else np.zeros_like(means)
        self._means = list(means)
        self._parameters = [
            distribution.parameters(means[index], stds[index], skews[index])
            for index, distribution in zip(self.random, self._distributions, strict=True)
        ]
        fixed_shapes = all(variables[index].distribution in FIXED_SHAPES for index in self.random)
        correlations = problems[0].correlations
        if fixed_shapes and all(problem.correlations == correlations for problem in problems):
            problems = problems[:1]
        self._factor = _stacked([cholesky_factor(problem) for problem in problems], self.dimension)

    def take(self, chosen: Indices) -> Self:
        """Some of the cases, in ascending order."""
        if len(chosen) == self.size or self.size == 1:
            return self
        part = copy.copy(self)
        part.size = len(chosen)
        part._means = [mean[chosen] for mean in self._means]
        part._parameters = [tuple(values[chosen] for values in parameters) for parameters in self._parameters]
        if self._factor is not None and self._factor.ndim == 3:
            part._factor = self._factor[..., chosen]
        return part

    def g(self, u: Array) -> Array:
        """Shape (n,) for u of shape (dimension, n); NaN where g is undefined."""
        result = np.empty(u.shape[1])
        block = max(_BLOCK, self.size)
        for start in range(0, u.shape[1], block):
            z = self._correlated(u[:, start : start + block])
            result[start : start + block] = self.formula.value(self._values(z))
        return result

    def physical(self, u: Array) -> Array:
        """A row for each of `names`, constants included. One point of shape (dimension,) gives one number each."""
        points = u[:, None] if u.ndim == 1 else u
        result = np.empty((len(self.names), points.shape[1]))
        for row, values in zip(result, self._values(self._correlated(points)), strict=True):
            row[:] = values
        return result[:, 0] if u.ndim == 1 else result

    def gradient(self, u: Array) -> tuple[Array, Array]:
        """g and its derivatives by u."""
        g, by_z = self.sensitivity(u)
        if self._factor is None:
            return g, by_z
        return g, self._factor.T @ by_z if self._factor.ndim == 2 else np.einsum("ijn,in->jn", self._factor, by_z)

    def sensitivity(self, u: Array) -> tuple[Array, Array]:
        """g and its derivatives by the correlated normal variables, which are proportional to Der Kiureghian's γ."""
        z = self._correlated(u)
        x = self._values(z)
        g, by_x = self.formula.gradient(x)
        by_z = np.empty(u.shape)
        with np.errstate(all="ignore"):
            for row, index in enumerate(self.random):
                by_z[row] = by_x[index] * self._distributions[row].slope(z[row], x[index], self._parameters[row])
        return np.full(u.shape[1], g), by_z

    def _correlated(self, u: Array) -> Array:
        if self._factor is None:
            return u
        return self._factor @ u if self._factor.ndim == 2 else np.einsum("ijn,jn->in", self._factor, u)

    def _values(self, z: Array) -> list[Values]:
        x = list(self._means)
        with np.errstate(all="ignore"):
            for row, index in enumerate(self.random):
                x[index] = self._distributions[row].value(z[row], self._parameters[row])
        return x


class StandardModel(Cases):
    """One problem."""

    def __init__(self, problem: Problem) -> None:
        super().__init__([problem])
        self.problem = problem

    def g_bounds(self) -> tuple[float, float]:
        """Failure is impossible if the first is ≥ 0, and certain if the second is < 0."""
        supports = [
            RANDOM[v.distribution].support(v.mean, v.std, v.skew or 0.0) if v.std else (float(v.mean), float(v.mean))
            for v in self.problem.variables
        ]
        return intervals.bounds(self.formula, supports)


def _rows(values: list[float], cases: int) -> Array:
    """A row for each variable, from values listed case by case."""
    return np.fromiter(values, float, len(values)).reshape(cases, -1).T.copy()


def _stacked(factors: list[Array | None], dimension: int) -> Array | None:
    """One matrix if the cases share it, otherwise one for each along the last axis."""
    if all(factor is factors[0] for factor in factors):
        return factors[0]
    identity = np.eye(dimension)
    return np.stack([identity if factor is None else factor for factor in factors], axis=-1)
